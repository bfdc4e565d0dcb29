//! The plain mistakes, and what each would make of the reference.

use glam::{Vec2, Vec3, Vec4};

use super::likely::Likely;
use crate::image::srgb;
use crate::judge::curves::{Curve, Mapper, Transfer};
use crate::judge::digits::{figure, percent};
use crate::judge::listed::listed;

/// What is wrongly done with alpha.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Alpha {
    Right,
    /// The colour is multiplied by alpha once too often: as codes, or as light.
    CodesMultiplied,
    LightMultiplied,
    /// It is multiplied once too seldom.
    Divided,
}

/// How an image might have been made from the reference's light.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Account {
    /// Of the columns, and of the rows.
    pub flips: [bool; 2],
    /// To the right and down, in pixels.
    pub shift: Vec2,
    pub curve: Curve,
    pub alpha: Alpha,
}

listed! {
    pub(crate) enum Kind {
        Flip,
        Shift,
        Transfer,
        Tonemap,
        Gain,
        Premultiplied,
    }
}

impl Account {
    /// The codes of a pixel over black, from its premultiplied light.
    pub fn codes(&self, pixel: Vec4, on_screen: bool) -> Vec3 {
        let alpha = if on_screen && pixel.w > 0.0 { pixel.w.min(1.0) } else { 1.0 };
        let mut codes = self.curve.encode(pixel.truncate() / alpha);
        if on_screen {
            codes = codes.min(Vec3::ONE);
        }
        if alpha == 1.0 && (self.alpha == Alpha::Right || pixel.w >= 1.0) {
            return codes;
        }
        let scaled =
            |codes: Vec3, factor: f32| codes.map(|code| srgb::encode(srgb::decode(code.into()) as f32 * factor));
        let stored = match self.alpha {
            Alpha::Right => codes,
            Alpha::CodesMultiplied => codes * pixel.w,
            Alpha::LightMultiplied => scaled(codes, pixel.w),
            Alpha::Divided => scaled(codes, 1.0 / pixel.w.max(1e-3)),
        };
        scaled(if on_screen { stored.min(Vec3::ONE) } else { stored }, alpha)
    }

    /// The accounts that differ from this one in a mistake of a kind that has few forms.
    pub fn variations(&self, kind: Kind) -> Vec<Account> {
        let with_curve = |curve| Account { curve, ..*self };
        match kind {
            Kind::Flip => [[false, true], [true, false], [true, true]].map(|flips| Account { flips, ..*self }).into(),
            Kind::Transfer => Transfer::USUAL.map(|transfer| with_curve(Curve { transfer, ..self.curve })).into(),
            Kind::Tonemap => Mapper::ALL.map(|mapper| with_curve(Curve { mapper, ..self.curve })).into(),
            Kind::Premultiplied => [Alpha::CodesMultiplied, Alpha::LightMultiplied, Alpha::Divided]
                .map(|alpha| Account { alpha, ..*self })
                .into(),
            Kind::Shift | Kind::Gain => Vec::new(),
        }
    }

    /// With one kind of mistake as it is in the `right` account.
    pub fn without(mut self, kind: Kind, right: &Account) -> Account {
        match kind {
            Kind::Flip => self.flips = right.flips,
            Kind::Shift => self.shift = right.shift,
            Kind::Transfer => self.curve.transfer = right.curve.transfer,
            Kind::Tonemap => self.curve.mapper = right.curve.mapper,
            Kind::Gain => self.curve.gain = right.curve.gain,
            Kind::Premultiplied => self.alpha = right.alpha,
        }
        self
    }

    /// `explained` is a share of the squared difference.
    pub fn describe(&self, kind: Kind, right: &Account, on_screen: bool, explained: f64) -> Likely {
        let Curve { gain, mapper, transfer } = self.curve;
        let gain = f64::from(gain / right.curve.gain);
        let [x, y] = self.shift.to_array().map(|pixels| figure((f64::from(pixels) * 20.0).round() / 20.0));
        let (id, value, mistake) = match kind {
            Kind::Flip => {
                let which = match self.flips {
                    [true, true] => "rows and columns",
                    [true, false] => "columns",
                    _ => "rows",
                };
                ("image.flip", None, format!("the image's {which} are mirrored"))
            }
            Kind::Shift => (
                "image.shift",
                Some(self.shift.length().into()),
                format!("the image is shifted by {x} pixels to the right and {y} down"),
            ),
            Kind::Transfer => ("output.transfer", transfer.exponent(), transfer.describe(!on_screen)),
            Kind::Tonemap => {
                let flag =
                    mapper.tonemap().filter(|_| on_screen).map_or(String::new(), |name| format!(" (--tonemap {name})"));
                (
                    "output.tonemap",
                    None,
                    format!(
                        "the image went through {}{flag}, in place of {}",
                        mapper.name(),
                        right.curve.mapper.name()
                    ),
                )
            }
            Kind::Gain => (
                "output.gain",
                Some(gain),
                format!("the image has {} times the light, which is {:+.2} stops", figure(gain), gain.log2()),
            ),
            Kind::Premultiplied => {
                let how = if self.alpha == Alpha::Divided {
                    "not premultiplied by alpha where they should be"
                } else {
                    "premultiplied by alpha once too often"
                };
                ("output.premultiplied", None, format!("the image's colours are {how}"))
            }
        };
        let value = value.map(|value: f64| (value * 1e4).round() / 1e4);
        Likely {
            id,
            value,
            message: format!("{mistake}; that explains {} of the difference", percent(explained.min(1.0))),
        }
    }
}
