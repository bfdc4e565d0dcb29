//! Brings two images into one space, with what is known of the error of each.

use glam::Vec3;
use rayon::prelude::*;

use super::conversion::{denoised, display, layers};
use super::criteria::{Criteria, ImageNoise};
use super::noise::rare;
use super::noise::shutter::Shutter;
use super::noise::side::Side;
use crate::base::error::{Error, Result};
use crate::image::output::{Display, Exposure, Tonemap};
use crate::image::{Image, Storage, srgb};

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
        let is_exact = criteria.image_noise == ImageNoise::None && sides[1].variance.is_none();
        share_knowledge(&mut sides, reference.width as usize, on_screen, is_exact);
        if is_exact && sides[0].variance.is_some() {
            sides[0].forget_count_if_noiseless();
            sides[1].make_exact();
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

/// Makes up for what one image does not say of its noise, or its samples have missed. The image may be `exact`.
fn share_knowledge(sides: &mut [Side; 2], width: usize, on_screen: bool, exact: bool) {
    for (own, other) in [(0, 1), (1, 0)] {
        // An image from elsewhere is taken to be as noisy as the other in this way too.
        if sides[own].sampling.is_none() && sides[other].shutter.is_some() && !(exact && own == 1) {
            sides[own].shutter = Some(Shutter::default());
        }
    }
    let are_alike = sides.iter().all(Side::has_factors) && sides[0].samples == sides[1].samples;
    for (own, other) in [(0, 1), (1, 0)] {
        let is_bare = sides[other].variance.is_none();
        if is_bare && on_screen && sides[own].variance.is_some() {
            let unseen = rare::unseen_light(&sides[own], &sides[other], width);
            sides[own].add_slack(unseen);
        }
        if is_bare && sides[own].shutter.is_some() {
            let missed = rare::missed_moments(&sides[own], width);
            sides[own].add_slack(missed);
        }
        let is_outdone = is_bare && (on_screen || sides[other].samples > sides[own].samples);
        // Whole bands of pixels may agree by chance behind a moving edge.
        if is_outdone || (sides[own].shutter.is_some() && !are_alike) {
            sides[own].borrow_variance(width);
        }
    }
}
