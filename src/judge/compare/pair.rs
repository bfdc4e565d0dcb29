//! Brings two images into one space, with what is known of the error of each.

use glam::{Vec3, Vec4};
use rayon::prelude::*;

use super::conversion::{denoised, display, layers};
use super::criteria::{Criteria, ImageNoise};
use super::plane::Plane;
use crate::error::{Error, Result};
use crate::imaging::{Image, Storage, srgb};
use crate::output::{Display, Exposure, Tonemap, quantize};

/// Rounding, as a share of a value: enough for 16-bit floats.
const FLOAT_ROUNDING: f32 = 1.0 / 2048.0;

/// What an image with no noise counts as having.
const COUNTLESS_SAMPLES: f64 = 1e9;

/// One image, in the space of the comparison.
#[derive(Clone)]
pub(crate) struct Side {
    /// Premultiplied. They are sRGB codes from 0 to 1 if the pair is `on_screen`, and else linear.
    pub values: Vec<Vec4>,
    /// Of the colour.
    pub(super) variance: Option<Vec<Vec3>>,
    /// How far the colour may be off for other reasons than noise. Unlike noise, this does not average out.
    pub(super) slack: Vec<Vec3>,
    /// Known if `trace` rendered it.
    pub(super) samples: Option<f64>,
}

#[derive(Clone)]
pub(crate) struct Pair {
    pub width: usize,
    /// The reference, and the image under test.
    pub sides: [Side; 2],
    /// False where the mask leaves a pixel out.
    pub counted: Vec<bool>,
    /// Whether either image had 8 bits, so that both are now as a screen would show them.
    pub on_screen: bool,
    /// The exposure that shows the reference.
    pub stops: f32,
    pub(super) tonemap: Tonemap,
    /// 3 if either format has no alpha.
    pub(super) channels: usize,
    /// What was assumed on the way here.
    pub(super) notes: Vec<String>,
    pub(super) reference_is_denoised: bool,
}

impl Pair {
    pub(super) fn new(reference: &Image, image: &Image, criteria: &Criteria) -> Result<Pair> {
        let size = |image: &Image| format!("{}x{}", image.width, image.height);
        for (name, other) in [("image", Some(image)), ("mask", criteria.mask.as_ref())] {
            if let Some(other) = other.map(size).filter(|other| *other != size(reference)) {
                return Err(Error::usage(format!(
                    "the sizes differ: the reference is {}, and the {name} is {other}; make them at one size",
                    size(reference)
                )));
            }
        }
        let mut notes = Vec::new();
        let layers = match &criteria.layer {
            Some(name) => layers([reference, image], name, &mut notes)?,
            None => [None, None],
        };
        let images = [layers[0].as_ref().unwrap_or(reference), layers[1].as_ref().unwrap_or(image)];
        notes.extend(denoised(images));
        let on_screen = images.iter().any(|image| image.is_tone_mapped());
        let display = display(images, criteria, &mut notes);
        let stops = display.stops(images.iter().find(|image| !image.is_tone_mapped()).unwrap_or(&reference));
        let display = Display::new(Exposure::Stops(stops), display.tonemap);

        let counted: Vec<bool> = match &criteria.mask {
            Some(mask) => mask.pixels.iter().map(|pixel| Vec3::from_slice(pixel).max_element() > 0.2).collect(),
            None => vec![true; reference.pixels.len()],
        };
        if !counted.contains(&true) {
            return Err(Error::usage("the mask leaves out every pixel; paint it white where the images should count"));
        }
        let has_alpha = |image: &&Image| matches!(image.storage, Storage::Float | Storage::Lossless);
        let mut sides = images.map(Side::linear);
        sides[1].samples = criteria.image_samples.map(f64::from).or(sides[1].samples);
        for (own, other) in [(0, 1), (1, 0)] {
            if sides[other].variance.is_none() && (on_screen || sides[other].samples > sides[own].samples) {
                sides[own].borrow_variance(reference.width as usize);
            }
        }
        if criteria.image_noise == ImageNoise::None && sides[0].variance.is_some() && sides[1].variance.is_none() {
            sides[1].variance = Some(vec![Vec3::ZERO; counted.len()]);
            sides[1].samples = Some(COUNTLESS_SAMPLES);
        }
        if on_screen {
            sides.iter_mut().zip(images).for_each(|(side, image)| *side = side.shown(image, &display));
        }
        Ok(Pair {
            width: reference.width as usize,
            sides,
            counted,
            on_screen,
            stops,
            tonemap: display.tonemap,
            channels: if images.iter().all(has_alpha) && criteria.layer.is_none() { 4 } else { 3 },
            notes,
            reference_is_denoised: images[0].is_denoised(),
        })
    }

    /// Whether a pixel counts, and is a number in both images.
    pub(super) fn is_sound(&self, pixel: usize) -> bool {
        self.counted[pixel] && self.sides.iter().all(|side| side.values[pixel].is_finite())
    }

    /// The two images as linear colours. What does not count is the same in both.
    pub(super) fn colors(&self) -> [Vec<Vec3>; 2] {
        [0, 1].map(|side| {
            let color = |pixel: usize| {
                let value = self.sides[if self.is_sound(pixel) { side } else { 0 }].values[pixel].truncate();
                match value.is_finite() {
                    true if self.on_screen => value.map(|code| srgb::decode(code.into()) as f32),
                    true => value,
                    false => Vec3::ZERO,
                }
            };
            (0..self.counted.len()).into_par_iter().map(color).collect()
        })
    }
}

impl Side {
    fn linear(image: &Image) -> Side {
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
        Side { slack: values.iter().map(slack).collect(), values, variance, samples }
    }

    /// A few pixels may all have missed some rare, bright path that a better image shows. If that image has no variance
    /// to say so, only the pixels around them can.
    fn borrow_variance(&mut self, width: usize) {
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
    fn shown(&self, image: &Image, display: &Display) -> Side {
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
        // The curve is not straight, so noise that goes through it moves the mean too.
        let slack = |i: usize| deviations.as_ref().map_or(Vec3::ZERO, |deviations| deviations[i] / 2.0) + 0.501 / 255.0;
        Side {
            values: self.values.par_iter().map(value).collect(),
            slack: (0..image.pixels.len()).map(slack).collect(),
            variance: deviations.map(|deviations| deviations.into_iter().map(|each| each * each).collect()),
            samples: self.samples,
        }
    }
}
