//! Measures two images against each other.

use super::comparison::Comparison;
use super::criteria::Criteria;
use super::mistakes::diagnosis;
use super::pair::Pair;
use super::{coverage, flip, verdict};
use crate::base::error::Result;
use crate::image::Image;

/// The PSNR of equal images. JSON has no infinity.
const HIGHEST_PSNR: f64 = 200.0;

impl Comparison {
    /// Compares an image with its reference. Sizes that differ are an error, and a NaN is a difference.
    ///
    /// ```
    /// use gltf_trace::{Comparison, Criteria, Image};
    ///
    /// let grey = Image::new(1, 1, vec![[0.5, 0.5, 0.5, 1.0]])?;
    /// let lighter = Image::new(1, 1, vec![[0.51, 0.51, 0.51, 1.0]])?;
    /// let mut criteria = Criteria::default();
    /// assert!(Comparison::new(&grey, &lighter, &criteria)?.differs);
    /// criteria.tolerance = Some(0.05);
    /// assert!(!Comparison::new(&grey, &lighter, &criteria)?.differs);
    /// # Ok::<(), gltf_trace::Error>(())
    /// ```
    pub fn new(reference: &Image, image: &Image, criteria: &Criteria) -> Result<Comparison> {
        let mut comparison = Comparison::undiagnosed(reference, image, criteria)?;
        comparison.diagnose(reference, criteria);
        Ok(comparison)
    }

    /// With no likely mistakes, which take long to find.
    pub(crate) fn undiagnosed(reference: &Image, image: &Image, criteria: &Criteria) -> Result<Comparison> {
        Ok(Comparison::of(Pair::new(reference, image, criteria)?, [reference, image], "reference", criteria))
    }

    /// Finds the likely mistakes.
    pub(crate) fn diagnose(&mut self, reference: &Image, criteria: &Criteria) {
        if self.differs && criteria.layer.is_none() {
            let light = (!reference.is_tone_mapped()).then(|| reference.pixels());
            self.likely = diagnosis::diagnose(&self.pair, light);
        }
    }

    /// Holds the same image against an earlier one of its renderer. The reference says how noisy both may be.
    pub(crate) fn with_baseline(
        &self,
        reference: &Image,
        baseline: &Image,
        image: &Image,
        criteria: &Criteria,
    ) -> Result<Comparison> {
        let criteria = &criteria.for_baseline();
        let mut pair = self.pair.clone();
        let [_, earlier] = Pair::new(reference, baseline, criteria)?.sides;
        if earlier.variance.is_some() {
            pair.sides[0] = earlier;
        } else {
            pair.sides[0].values = earlier.values;
        }
        Ok(Comparison::of(pair, [baseline, image], "baseline", criteria))
    }

    fn of(pair: Pair, [reference, image]: [&Image; 2], standard: &'static str, criteria: &Criteria) -> Comparison {
        let [expected, found] = pair.colors();
        let errors = match pair.on_screen {
            _ if expected == found => vec![0.0; found.len()],
            true => flip::ldr(&expected, &found, pair.width),
            false => flip::hdr(&expected, &found, pair.width),
        };
        let mut count = 0.0f64;
        let mut flip = 0.0;
        let mut squares = 0.0;
        let mut relative = 0.0;
        let mut max_abs = 0.0f64;
        for pixel in (0..errors.len()).filter(|&pixel| pair.is_sound(pixel)) {
            let [expected, found] = pair.sides.each_ref().map(|side| side.values[pixel].truncate().as_dvec3());
            let squared = (found - expected) * (found - expected);
            count += 1.0;
            flip += f64::from(errors[pixel]);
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
            reference_is_denoised: pair.reference_is_denoised,
            likely: Vec::new(),
            sensitivity: None,
            settings: reference.attribute("settings").map(str::to_owned),
            standard,
            pair,
            errors,
        };
        verdict::reach(&mut comparison, criteria, [reference, image]);
        comparison
    }
}

/// The mean of the errors of the `chosen` pixels that count.
fn mean_where(chosen: &[bool], errors: &[f32], pair: &Pair) -> Option<f64> {
    let pixels = || (0..errors.len()).filter(|&pixel| chosen[pixel] && pair.is_sound(pixel));
    let count = pixels().count();
    (count > 0).then(|| pixels().map(|pixel| f64::from(errors[pixel])).sum::<f64>() / count as f64)
}
