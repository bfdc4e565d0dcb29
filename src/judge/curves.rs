//! The curves that renderers put between light and a file, right and wrong, and the undoing of them.
//!
//! A *code* is what an sRGB file holds, from 0 to 1. A linear file's values are given the codes that they would have.

use glam::Vec3;

use super::digits::figure;
use super::listed::listed;
use crate::image::output::Tonemap;
use crate::image::srgb;

listed! {
    /// A tone mapper.
    pub(super) enum Mapper {
        None = "no tone mapper",
        Neutral = "Khronos PBR Neutral",
        Aces = "ACES (Hill's fit)",
        Agx = "AgX",
        Reinhard = "Reinhard's tone mapper",
        Narkowicz = "ACES (Narkowicz's fit)",
        Hable = "Hable's filmic curve (Uncharted 2)",
        Exponential = "an exponential tone mapper",
    }
}

impl Mapper {
    pub fn of(tonemap: Tonemap) -> Mapper {
        match tonemap {
            Tonemap::Neutral => Mapper::Neutral,
            Tonemap::Aces => Mapper::Aces,
            Tonemap::Agx => Mapper::Agx,
            Tonemap::None => Mapper::None,
        }
    }

    /// Ours, if `--tonemap` has it.
    pub fn tonemap(self) -> Option<Tonemap> {
        [Tonemap::Neutral, Tonemap::Aces, Tonemap::Agx, Tonemap::None].into_iter().find(|&own| Mapper::of(own) == self)
    }

    fn apply(self, light: Vec3) -> Vec3 {
        let hable = |x: f32| (x * (0.15 * x + 0.05) + 0.004) / (x * (0.15 * x + 0.5) + 0.06) - 0.02 / 0.3;
        match self {
            Mapper::None => light,
            Mapper::Neutral => Tonemap::Neutral.apply(light),
            Mapper::Aces => Tonemap::Aces.apply(light),
            Mapper::Agx => Tonemap::Agx.apply(light),
            Mapper::Reinhard => light / (1.0 + light),
            Mapper::Narkowicz => light.map(|x| x * (2.51 * x + 0.03) / (x * (2.43 * x + 0.59) + 0.14)),
            Mapper::Hable => light.map(|x| hable(x) / hable(11.2)),
            Mapper::Exponential => 1.0 - (-light).exp(),
        }
    }
}

/// From a screen's linear value to its code.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Transfer {
    Srgb,
    /// The value to the power of one over this.
    Power(f32),
    Missing,
    Twice,
    Inverted,
    Rec709,
}

impl Transfer {
    pub const USUAL: [Transfer; 9] = {
        use Transfer::*;
        [Srgb, Missing, Twice, Inverted, Rec709, Power(2.2), Power(2.4), Power(2.0), Power(1.8)]
    };

    fn encode(self, value: f32) -> f32 {
        match self {
            Transfer::Srgb => srgb::encode(value),
            Transfer::Power(gamma) => libm::powf(value, 1.0 / gamma),
            Transfer::Missing => value,
            Transfer::Twice => srgb::encode(srgb::encode(value)),
            Transfer::Inverted => srgb::decode(value.into()) as f32,
            Transfer::Rec709 if value < 0.018 => 4.5 * value,
            Transfer::Rec709 => 1.099 * libm::powf(value, 0.45) - 0.099,
        }
    }

    pub fn exponent(self) -> Option<f64> {
        if let Transfer::Power(gamma) = self { Some(gamma.into()) } else { None }
    }

    /// What it means to find this in a file that should be sRGB, or else linear.
    pub fn describe(self, is_linear_file: bool) -> String {
        match self {
            Transfer::Srgb if is_linear_file => "the values are linear".to_owned(),
            Transfer::Srgb => "the output is encoded with the sRGB curve".to_owned(),
            Transfer::Missing if is_linear_file => "linear values are decoded as if they were sRGB".to_owned(),
            Transfer::Missing => "the output is linear: the sRGB curve is missing".to_owned(),
            Transfer::Twice if is_linear_file => "the sRGB curve is applied to a file that should be linear".to_owned(),
            Transfer::Twice => "the sRGB curve is applied twice".to_owned(),
            Transfer::Inverted => "the sRGB curve is applied backwards: it decodes where it should encode".to_owned(),
            Transfer::Rec709 => "the output has the curve of Rec. 709 in place of sRGB's".to_owned(),
            Transfer::Power(gamma) => {
                format!("the output has a power curve, with a gamma of {}, in place of sRGB's", figure(gamma.into()))
            }
        }
    }
}

/// All the way from light to codes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Curve {
    pub gain: f32,
    pub mapper: Mapper,
    pub transfer: Transfer,
}

impl Curve {
    pub const PLAIN: Curve = Curve { gain: 1.0, mapper: Mapper::None, transfer: Transfer::Srgb };

    /// Codes are not clipped at 1.
    pub fn encode(&self, light: Vec3) -> Vec3 {
        let shown = self.mapper.apply(light.max(Vec3::ZERO) * self.gain);
        shown.max(Vec3::ZERO).map(|value| self.transfer.encode(value))
    }

    pub fn encode_grey(&self, light: f64) -> f64 {
        self.encode(Vec3::splat(light as f32)).y.min(1.0).into()
    }
}

/// A point of a curve, for grey.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub light: f64,
    pub code: f64,
}

/// From codes back to light.
pub(super) struct Inverse {
    /// Both numbers rise all the way.
    steps: Vec<Step>,
    /// If it is known, and mixes the channels.
    mixing: Option<Curve>,
}

impl Inverse {
    /// For light up to `brightest`.
    pub fn of(curve: Curve, brightest: f64) -> Inverse {
        let light = |index: i32| brightest * (f64::from(index) / 1024.0).powi(3);
        let steps = (0..=1024).map(|index| Step { light: light(index), code: curve.encode_grey(light(index)) });
        let mixes = matches!(curve.mapper, Mapper::Neutral | Mapper::Aces | Mapper::Agx);
        Inverse { mixing: mixes.then_some(curve), ..Inverse::through(steps.collect()) }
    }

    /// Of a curve that is known only at some steps, in rising order.
    pub fn through(measured: Vec<Step>) -> Inverse {
        let mut steps: Vec<Step> = Vec::new();
        for step in measured {
            if steps.last().is_none_or(|last| step.code > last.code) {
                steps.push(step);
            }
        }
        Inverse { steps, mixing: None }
    }

    /// No code above this can be undone.
    pub fn highest_code(&self) -> f64 {
        self.steps.last().map_or(0.0, |step| step.code)
    }

    pub fn grey(&self, code: f64) -> f64 {
        let above = self.steps.partition_point(|step| step.code < code);
        match (above.checked_sub(1).map(|below| self.steps[below]), self.steps.get(above)) {
            (Some(low), Some(high)) => {
                let share = (code - low.code) / (high.code - low.code);
                if low.light == 0.0 {
                    return high.light * share;
                }
                // Above their toe, codes go by about the square root of light.
                (low.light.sqrt() * (1.0 - share) + high.light.sqrt() * share).powi(2)
            }
            (Some(last), None) => last.light,
            (None, _) => 0.0,
        }
    }

    pub fn light(&self, code: Vec3) -> Vec3 {
        let by_channel = |code: Vec3| code.map(|code| self.grey(code.into()) as f32);
        let first_guess = by_channel(code);
        let Some(curve) = self.mixing.filter(|_| code.max_element() - code.min_element() > 2.5 / 255.0) else {
            return first_guess;
        };
        let mut light = first_guess;
        for _ in 0..12 {
            light = (light + 0.8 * (first_guess - by_channel(curve.encode(light)))).max(Vec3::ZERO);
        }
        light
    }
}
