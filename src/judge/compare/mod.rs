//! Holds two images against each other: metrics, and a verdict. It knows images, and not rays.

mod coverage;
mod criteria;
mod evidence;
mod fireflies;
mod flip;
mod meeting;
mod pair;
mod plane;
mod verdict;
mod windows;

pub use criteria::Criteria;
pub(crate) use pair::Pair;

use crate::error::Result;
use crate::imaging::Image;

/// The PSNR of equal images. JSON has no infinity.
const HIGHEST_PSNR: f64 = 200.0;

/// How far apart two images are, and whether that is a difference.
///
/// The metrics are over red, green and blue: linear values if both images have them, and else sRGB codes from 0 to 1.
#[derive(Clone, serde::Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The mean of FLIP, from 0 to 1: HDR-FLIP for linear values, and else LDR-FLIP.
    pub flip: f64,
    /// The same mean, over the pixels alone where either image shows a surface. It is `None` if there are none, or if
    /// neither image tells them from the background: by alpha, by a layer, or by a flat colour.
    pub flip_covered: Option<f64>,
    /// The root of the mean squared difference.
    pub rmse: f64,
    /// The mean of `difference² / (reference² + 0.01)`.
    pub relmse: f64,
    /// In decibels, for a peak of 1. Equal images have 200.
    pub psnr: f64,
    /// The greatest difference.
    pub max_abs: f64,
    /// The verdict.
    pub differs: bool,
    /// Why, in words.
    pub reason: String,
    /// Left, top, width and height of the part where the difference is the most certain, if there is one.
    pub region: Option<[u32; 4]>,
    /// The greatest difference in any window, over what is allowed there: above 1, they differ. It is `None` where
    /// limits on the metrics decide alone.
    pub excess: Option<f64>,
    /// What was assumed to bring the images together: an exposure from a stamp, or the encoding of a layer.
    pub notes: Vec<String>,
    #[serde(skip)]
    pub(crate) pair: Pair,
    #[serde(skip)]
    errors: Vec<f32>,
}

impl Comparison {
    /// Compares an image with its reference. Sizes that differ are an error, and a NaN is a difference.
    ///
    /// ```
    /// use gltf_trace::{Comparison, Criteria, Image};
    ///
    /// let [grey, lighter] = [0.5, 0.51].map(|value| Image::new(1, 1, vec![[value, value, value, 1.0]]));
    /// let (grey, lighter, mut criteria) = (grey?, lighter?, Criteria::default());
    /// assert!(Comparison::new(&grey, &lighter, &criteria)?.differs);
    /// criteria.tolerance = Some(0.05);
    /// assert!(!Comparison::new(&grey, &lighter, &criteria)?.differs);
    /// # Ok::<(), gltf_trace::Error>(())
    /// ```
    pub fn new(reference: &Image, image: &Image, criteria: &Criteria) -> Result<Comparison> {
        let pair = Pair::new(reference, image, criteria)?;
        let [expected, found] = pair.colors();
        let errors = match pair.on_screen {
            _ if expected == found => vec![0.0; found.len()],
            true => flip::ldr(&expected, &found, pair.width),
            false => flip::hdr(&expected, &found, pair.width),
        };
        let (mut count, mut flip, mut squares, mut relative, mut max_abs) = (0.0f64, 0.0, 0.0, 0.0, 0.0f64);
        for pixel in (0..errors.len()).filter(|&pixel| pair.is_sound(pixel)) {
            let [expected, found] = pair.sides.each_ref().map(|side| side.values[pixel].truncate().as_dvec3());
            let squared = (found - expected) * (found - expected);
            (count, flip) = (count + 1.0, flip + f64::from(errors[pixel]));
            squares += squared.element_sum() / 3.0;
            relative += (squared / (expected * expected + 0.01)).element_sum() / 3.0;
            max_abs = max_abs.max((found - expected).abs().max_element());
        }
        let [flip, mse, relmse] = [flip, squares, relative].map(|sum| sum / count.max(1.0));
        let mut comparison = Comparison {
            flip,
            flip_covered: coverage::of([reference, image]).and_then(|covered| mean_where(&covered, &errors, &pair)),
            rmse: mse.sqrt(),
            relmse,
            psnr: (-10.0 * mse.log10()).min(HIGHEST_PSNR),
            max_abs,
            differs: false,
            reason: String::new(),
            region: None,
            excess: None,
            notes: pair.notes.clone(),
            pair,
            errors,
        };
        verdict::reach(&mut comparison, criteria, [reference, image]);
        Ok(comparison)
    }

    /// FLIP at each pixel, top row first.
    pub fn errors(&self) -> &[f32] {
        &self.errors
    }

    /// Each metric by its name, rounded for reading.
    pub fn metrics(&self) -> Vec<(&'static str, String)> {
        let values = [self.flip, self.rmse, self.relmse, self.psnr, self.max_abs];
        ["flip", "rmse", "relmse", "psnr", "max_abs"].into_iter().zip(values.map(rounded)).collect()
    }

    /// Such as `FLIP 0.02, and 0.11 over the covered pixels`.
    pub fn describe_flip(&self) -> String {
        match self.flip_covered {
            Some(covered) => format!("FLIP {}, and {} over the covered pixels", rounded(self.flip), rounded(covered)),
            None => format!("FLIP {}", rounded(self.flip)),
        }
    }

    /// The metrics, and after them `flip_covered` if it is known.
    pub(crate) fn all_metrics(&self) -> Vec<(&'static str, String)> {
        let mut metrics = self.metrics();
        metrics.extend(self.flip_covered.map(|flip| ("flip_covered", rounded(flip))));
        metrics
    }
}

/// The mean of the errors of the `chosen` pixels that count.
fn mean_where(chosen: &[bool], errors: &[f32], pair: &Pair) -> Option<f64> {
    let pixels = || (0..errors.len()).filter(|&pixel| chosen[pixel] && pair.is_sound(pixel));
    let count = pixels().count();
    (count > 0).then(|| pixels().map(|pixel| f64::from(errors[pixel])).sum::<f64>() / count as f64)
}

impl std::fmt::Debug for Comparison {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("Comparison");
        fields.field("differs", &self.differs).field("reason", &self.reason).field("metrics", &self.metrics());
        fields.finish_non_exhaustive()
    }
}

/// To four significant digits.
fn rounded(value: f64) -> String {
    let short = format!("{value:.3e}");
    match short.parse::<f64>() {
        Ok(value) if value == 0.0 || (1e-4..1e6).contains(&value.abs()) => value.to_string(),
        _ => short,
    }
}
