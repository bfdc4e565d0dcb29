//! How bright a picture is, and what exposure would suit it.

use crate::image::output::tone::Display;
use crate::image::{Image, srgb};
use crate::render::Renderer;

/// What lit an image. The units of punctual lights are often mistaken.
#[derive(Clone, Copy, PartialEq)]
enum Lights {
    Punctual,
    Unknown,
}

impl Image {
    /// The luminances of the pixels that have any light, in rising order.
    pub(crate) fn lit_luminances(&self) -> Vec<f32> {
        let straight = |&[r, g, b, a]: &[f32; 4]| srgb::luminance([r, g, b]) / if a > 0.0 { a } else { 1.0 };
        let step = self.pixels.len().div_ceil(1 << 18) | 1;
        let mut lit: Vec<f32> =
            self.pixels.iter().step_by(step).map(straight).filter(|&y| y > 0.0 && y.is_finite()).collect();
        lit.sort_unstable_by(f32::total_cmp);
        lit
    }

    /// The exposure, in stops, that brings the lit part of the image to a middle grey without burning out much of it.
    /// Black pixels do not count, and an image that is `k` times as bright gets `log2(k)` stops fewer.
    pub fn auto_exposure(&self) -> f32 {
        let lit = self.lit_luminances();
        let Some(&bright) = lit.get(lit.len() * 9 / 10) else { return 0.0 };
        // What is a thousand times dimmer than the bright parts is background, and the brightest few are lamps.
        let body = &lit[lit.partition_point(|&y| y < bright / 1000.0)..=lit.len() * 49 / 50];
        let middle = body.iter().map(|&y| libm::log2(y.into())).sum::<f64>() / body.len() as f64;
        (libm::log2(0.22) - middle).min(libm::log2(1.0 / f64::from(bright))).clamp(-120.0, 120.0) as f32
    }

    /// If the picture is all but black or blown out: that, and the flag that helps. [`Renderer::advice`] knows more.
    pub fn advice(&self, display: &Display) -> Option<String> {
        self.exposure_advice(display, Lights::Unknown)
    }

    fn exposure_advice(&self, display: &Display, lights: Lights) -> Option<String> {
        let lit = self.lit_luminances();
        let scale = libm::exp2f(display.stops(self));
        let quantile = |percent: usize| lit.get(lit.len() * percent / 100).map(|y| y * scale);
        // A lamp or two may be in view of a dark scene, and a blown-out model may fill only a part of the frame.
        let (trouble, guess) = match (quantile(40)?, quantile(85)?, quantile(95)?) {
            (_, _, ..0.01) => {
                ("all but black", " (its lights may be in watts: glTF's candela and lux are 683 times as many)")
            }
            (4.0.., _, _) | (_, 30.0.., _) => {
                ("blown out", " (its lights are bright: some exporters multiply watts by 683)")
            }
            _ => return None,
        };
        let guess = if lights == Lights::Punctual { guess } else { "" };
        let stops = self.auto_exposure();
        Some(format!("the image is {trouble}{guess}; try --exposure auto, which gives {stops:+.1} stops"))
    }
}

impl Renderer<'_> {
    /// If the picture is empty, all but black or blown out: why, and which flag helps.
    pub fn advice(&self, image: &Image, display: &Display) -> Option<String> {
        if image.is_unfinished() {
            return None;
        }
        if let Some(reason) = self.why_empty() {
            return Some(format!("the image is empty: {reason}"));
        }
        let is_black = image.lit_luminances().is_empty();
        match self.why_dark(image) {
            Some(reason) => Some(format!("the image is {}: {reason}", if is_black { "black" } else { "dark" })),
            None if is_black => Some(format!("the image is black: {}", self.why_black())),
            None if self.has_punctual_lights() => image.exposure_advice(display, Lights::Punctual),
            None => image.advice(display),
        }
    }
}
