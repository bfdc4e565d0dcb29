//! One image of a comparison, with what is known of its error.

use glam::{Vec3, Vec4};
use rayon::prelude::*;

use super::shutter::Shutter;
use crate::image::output::{Display, quantize};
use crate::image::{Image, Storage, srgb};
use crate::judge::compare::plane::Plane;

/// Rounding, as a share of a value: enough for 16-bit floats.
const FLOAT_ROUNDING: f32 = 1.0 / 2048.0;

/// What an image with no noise counts as having.
const COUNTLESS_SAMPLES: f64 = 1e9;

/// The samples of a pixel, where an image has a variance and does not say.
pub(crate) const USUAL_SAMPLES: f64 = 16.0;

/// With a relative error below this, a pixel's samples as good as agree.
const AGREEMENT: f64 = 2e-3;

pub(crate) fn agrees(value: f64, variance: f64) -> bool {
    variance < AGREEMENT * AGREEMENT * (value * value + 0.01)
}

/// Where the camera's rays for one pixel went.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Sampling {
    /// All the same way.
    Point,
    /// Over the pixel, a lens or a shutter.
    Spread,
}

/// One image, in the space of the comparison.
#[derive(Clone)]
pub(crate) struct Side {
    /// Premultiplied. They are sRGB codes from 0 to 1 if the pair is `on_screen`, and else linear.
    pub values: Vec<Vec4>,
    /// Of the colour.
    pub(crate) variance: Option<Vec<Vec3>>,
    /// How far the colour may be off for other reasons than noise. Unlike noise, this does not average out.
    pub(crate) slack: Vec<Vec3>,
    /// Known if `trace` rendered it.
    pub(crate) samples: Option<f64>,
    /// Known from a stamp.
    pub(crate) sampling: Option<Sampling>,
    /// `None` unless its pixels share their moments.
    pub(crate) shutter: Option<Shutter>,
    /// Whether the user vouches that it has no noise.
    pub(crate) is_exact: bool,
}

impl Side {
    pub(crate) fn linear(image: &Image) -> Side {
        let values: Vec<Vec4> = image.pixels.iter().map(|&pixel| pixel.into()).collect();
        let slack = |value: &Vec4| match image.storage {
            Storage::SharedExponent => Vec3::splat(value.truncate().max_element() / 128.0),
            _ => value.truncate().abs() * FLOAT_ROUNDING + 1e-7,
        };
        let [r, g, b] = ["variance.R", "variance.G", "variance.B"].map(|name| image.channel(name));
        let sound = |variance: f32| if variance > 0.0 { variance.min(f32::MAX) } else { 0.0 };
        let variance = r
            .zip(g)
            .zip(b)
            .map(|((r, g), b)| (0..values.len()).map(|i| Vec3::new(r[i], g[i], b[i]).map(sound)).collect());
        // The verdict's limits were measured with a count from an EXR or from --image-spp alone.
        let samples = image.attribute("samples").filter(|_| image.storage == Storage::Float);
        let samples = samples.and_then(|samples| samples.parse::<u32>().ok());
        let samples = samples.filter(|&samples| samples > 0).map(f64::from);
        let shutter = Shutter::of(image);
        let sampling = image.attribute("settings").map(|settings| {
            let is_point =
                settings.contains("--filter point") && !settings.contains("--aperture ") && shutter.is_none();
            if is_point { Sampling::Point } else { Sampling::Spread }
        });
        Side {
            slack: values.iter().map(slack).collect(),
            values,
            variance,
            samples,
            sampling,
            shutter,
            is_exact: false,
        }
    }

    /// Whether a pixel's samples may have missed a part of it.
    pub(crate) fn is_spread(&self) -> bool {
        self.sampling != Some(Sampling::Point)
    }

    pub(crate) fn has_factors(&self) -> bool {
        self.shutter.as_ref().is_some_and(|shutter| shutter.factors.is_some())
    }

    /// Whether a pixel's samples are known to agree.
    pub(super) fn agrees_at(&self, pixel: usize) -> bool {
        let Some(variance) = &self.variance else { return false };
        (0..3).all(|channel| agrees(self.values[pixel][channel].into(), variance[pixel][channel].into()))
    }

    pub(crate) fn add_slack(&mut self, more: Vec<Vec3>) {
        self.slack.iter_mut().zip(more).for_each(|(slack, more)| *slack += more);
    }

    /// Whether a pixel states more variance than the rounding of its sums gives.
    pub(crate) fn is_noisy_at(&self, pixel: usize) -> bool {
        let rounding = 1e-12 * self.values[pixel].truncate().length_squared().max(1.0);
        self.variance.as_ref().is_some_and(|variance| variance[pixel].max_element() > rounding)
    }

    pub(crate) fn make_exact(&mut self) {
        self.variance = Some(vec![Vec3::ZERO; self.values.len()]);
        self.samples = Some(COUNTLESS_SAMPLES);
        self.shutter = None;
        self.is_exact = true;
    }

    /// A picture with no noise is the same at any count of samples, and so must its verdict be.
    pub(crate) fn forget_count_if_noiseless(&mut self) {
        if self.shutter.is_none() && !(0..self.values.len()).any(|pixel| self.is_noisy_at(pixel)) {
            self.samples = Some(if self.is_spread() { USUAL_SAMPLES } else { COUNTLESS_SAMPLES });
        }
    }

    /// A few pixels may all have missed some rare, bright path that a better image shows. If that image has no variance
    /// to say so, only the pixels around them can.
    pub(crate) fn borrow_variance(&mut self, width: usize) {
        const BOX: [f32; 9] = [1.0 / 9.0; 9];
        let Some(variance) = &mut self.variance else { return };
        for channel in 0..3 {
            let plane = Plane { width, values: variance.iter().map(|each| each[channel]).collect() };
            let pooled = plane.filtered(&BOX, &BOX).values;
            variance
                .iter_mut()
                .zip(pooled)
                .for_each(|(own, pooled)| own[channel] = own[channel].max(pooled.min(f32::MAX)));
        }
    }

    /// As a PNG of its `image` would look over black.
    pub(crate) fn shown(&self, image: &Image, display: &Display) -> Side {
        let show = image.screen(display);
        let over_black = |[r, g, b, alpha]: [f32; 4]| (Vec3::new(r, g, b) * alpha).map(srgb::encode).extend(alpha);
        let stored = |pixel: [f32; 4]| {
            let [r, g, b, alpha] = quantize(pixel);
            let [r, g, b] = [r, g, b].map(|code| srgb::EIGHT_BIT[usize::from(code)]);
            [r, g, b, f32::from(alpha) / 255.0]
        };
        let value = |&value: &Vec4| match value.is_finite() {
            false => value,
            true if image.is_tone_mapped() => value.truncate().map(srgb::encode).extend(value.w),
            true => over_black(stored(show(value.into()))),
        };
        // Tone mappers mix the channels, so each channel's noise is carried through on its own, and they add up.
        let deviation = |(&value, variance): (&Vec4, &Vec3)| -> Vec3 {
            let steps = [Vec4::X, Vec4::Y, Vec4::Z].map(|axis| axis * variance.map(f32::sqrt).extend(0.0));
            let change = |step: Vec4| over_black(show((value + step).into())) - over_black(show((value - step).into()));
            steps.into_iter().map(|step| change(step).truncate().abs() / 2.0).sum()
        };
        let deviations: Option<Vec<Vec3>> =
            self.variance.as_ref().map(|variance| self.values.par_iter().zip(variance).map(deviation).collect());
        // The curve is not straight, so noise that goes through it moves the mean too: most where it is cut off at one end.
        let bend = |value: Vec4, variance: Vec3| {
            let step = variance.map(f32::sqrt).extend(0.0);
            let [below, at, above] = [value - step, value, value + step].map(|value| over_black(show(value.into())));
            (above + below - 2.0 * at).truncate().abs()
        };
        let slack = |i: usize| {
            let noise = deviations.as_ref().zip(self.variance.as_ref());
            let moved =
                noise.map(|(deviations, variance)| (deviations[i] / 2.0).max(bend(self.values[i], variance[i])));
            let carried = noise.map(|_| {
                let [at, above] =
                    [Vec3::ZERO, self.slack[i]].map(|more| show((self.values[i] + more.extend(0.0)).into()));
                (over_black(above) - over_black(at)).truncate().abs()
            });
            moved.unwrap_or(Vec3::ZERO) + carried.unwrap_or(Vec3::ZERO) + 0.501 / 255.0
        };
        let slack = (0..image.pixels.len()).into_par_iter().map(slack).collect();
        let mut shutter = self.shutter.clone();
        let factors = shutter.as_mut().and_then(|shutter| shutter.factors.as_mut());
        if let (Some(factors), Some(before), Some(after)) = (factors, &self.variance, &deviations) {
            for ((factors, before), after) in factors.iter_mut().zip(before).zip(after) {
                let slope = Vec3::select(before.cmpgt(Vec3::ZERO), *after / before.map(f32::sqrt), Vec3::ZERO);
                *factors = factors.map(|factor| factor * slope);
            }
        }
        Side {
            values: self.values.par_iter().map(value).collect(),
            slack,
            variance: deviations.map(|deviations| deviations.into_iter().map(|each| each * each).collect()),
            shutter,
            ..*self
        }
    }
}
