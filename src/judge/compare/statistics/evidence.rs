//! What each pixel says of whether two images differ, in a form that adds up over a window.

use rayon::prelude::*;

use crate::base::sorting;
use crate::judge::compare::criteria::Criteria;
use crate::judge::compare::noise::rare::RareSamples;
use crate::judge::compare::noise::shutter::{CommonError, FactorSums, Reading};
use crate::judge::compare::noise::side::{Sampling, Side, USUAL_SAMPLES, agrees};
use crate::judge::compare::pair::Pair;
use crate::judge::compare::plane::around;

/// The variance of a pixel comes from four to seven blocks of its samples.
const LEAST_FREEDOM: f64 = 3.0;

/// Sums over some pixels, in one channel.
#[derive(Clone, Copy, Default)]
pub(crate) struct Evidence {
    pub pixels: f64,
    /// The reference's values.
    pub level: f64,
    /// What a tolerance is a share of.
    pub scale: f64,
    /// The image less the reference.
    pub difference: f64,
    /// The differences that may be fireflies which no variance speaks of, and their squares.
    pub strays: f64,
    pub stray_squares: f64,
    /// The difference that rounding and the tolerance allow.
    pub slack: f64,
    /// The variance of the difference.
    pub variance: f64,
    /// The variance of that estimate, halved: the denominator of the Welch-Satterthwaite equation.
    pub doubt: f64,
    /// Each pixel's `d² / (d² + 3 variance)`, for its difference `d` beyond the slack. It runs from 0 to 1.
    pub surprise: f64,
    /// Of each image, under a shutter.
    pub factors: [FactorSums; 2],
}

impl std::ops::Add for Evidence {
    type Output = Evidence;

    fn add(self, other: Evidence) -> Evidence {
        Evidence {
            pixels: self.pixels + other.pixels,
            level: self.level + other.level,
            scale: self.scale + other.scale,
            difference: self.difference + other.difference,
            strays: self.strays + other.strays,
            stray_squares: self.stray_squares + other.stray_squares,
            slack: self.slack + other.slack,
            variance: self.variance + other.variance,
            doubt: self.doubt + other.doubt,
            surprise: self.surprise + other.surprise,
            factors: [0, 1].map(|side| self.factors[side] + other.factors[side]),
        }
    }
}

pub(crate) struct NoiseModel<'a> {
    pair: &'a Pair,
    tolerance: f64,
    /// `None` if neither image has a variance.
    samples: Option<[f64; 2]>,
    /// The pixels that are sound, less the outliers.
    counted: Vec<bool>,
    rare: Option<RareSamples<'a>>,
    common: Option<CommonError<'a>>,
    /// Whether one image may have noise, fireflies and all, and does not say how much.
    pub has_unknown_noise: bool,
}

impl<'a> NoiseModel<'a> {
    pub fn new(pair: &'a Pair, criteria: &Criteria) -> NoiseModel<'a> {
        let known = pair.sides.iter().find_map(|side| side.samples).unwrap_or(USUAL_SAMPLES);
        let is_noisy = pair.sides.iter().any(|side| side.variance.is_some());
        let samples = is_noisy.then(|| pair.sides.each_ref().map(|side| side.samples.unwrap_or(known)));
        let counted: Vec<bool> = (0..pair.counted.len()).map(|pixel| pair.is_sound(pixel)).collect();
        let shutters = pair.sides.each_ref().map(|side| side.shutter.as_ref());
        let mut model = NoiseModel {
            pair,
            tolerance: criteria.tolerance.unwrap_or(0.0),
            samples,
            rare: samples.map(|samples| RareSamples::new(&pair.sides, samples, &counted, pair.width)),
            common: samples.and_then(|samples| CommonError::new(shutters, samples)),
            has_unknown_noise: is_noisy && has_unknown_noise(&pair.sides),
            counted,
        };
        if let Some(share) = criteria.outliers {
            model.leave_out(share);
        }
        model
    }

    /// Drops the pixels that are furthest beyond what noise and slack allow.
    fn leave_out(&mut self, share: f64) {
        let excess = |pixel: usize| {
            let of = |e: Evidence| e.difference.abs() / (e.slack + 3.0 * e.variance.sqrt());
            (0..self.pair.channels).map(|channel| of(self.at(pixel, channel))).fold(0.0, f64::max)
        };
        let counted = (0..self.counted.len()).into_par_iter().filter(|&pixel| self.counted[pixel]);
        let mut ranked: Vec<(f64, usize)> = counted.map(|pixel| (excess(pixel), pixel)).collect();
        sorting::sort_by(&mut ranked, |a, b| b.0.total_cmp(&a.0));
        let dropped =
            ranked.iter().take((share * ranked.len() as f64) as usize).take_while(|(excess, _)| *excess > 1.0);
        dropped.for_each(|&(_, pixel)| self.counted[pixel] = false);
    }

    /// The most that errors which the pixels have in common move the sum of one of so many `windows`.
    pub fn common_reach(&self, evidence: &Evidence, windows: f64) -> f64 {
        self.common.as_ref().map_or(0.0, |common| common.reach(&evidence.factors, windows))
    }

    /// What a reader should know of an image whose shutter leaves the verdict less keen.
    pub fn notes(&self) -> Vec<String> {
        let Some(common) = &self.common else { return Vec::new() };
        let roles = ["reference", "image"].into_iter().enumerate();
        let missed = roles.filter(|&(side, _)| common.has_missed_event(side)).map(|(_, role)| {
            format!("the {role} has no sample in a brief event within its shutter, so any light that it lacks is forgiven; give it more samples")
        });
        let is_unmeasured = !self.pair.sides.iter().any(Side::has_factors);
        let unmeasured = "neither image says how its errors go together in a blur, so much is allowed for that; \
                          render the reference again, with `trace SCENE --aov variance`";
        missed.chain(is_unmeasured.then(|| unmeasured.to_owned())).collect()
    }

    pub fn at(&self, pixel: usize, channel: usize) -> Evidence {
        if !self.counted[pixel] {
            return Evidence::default();
        }
        let sides = self.pair.sides.each_ref();
        let [level, value] = sides.map(|side| f64::from(side.values[pixel][channel]));
        let rounding = |side: &Side| match channel {
            3 => 0.501 / if self.pair.on_screen { 255.0 } else { 1024.0 },
            _ => f64::from(side.slack[pixel][channel]),
        };
        let scale = (level * level + 0.01).sqrt();
        let mut slack = rounding(sides[0]) + rounding(sides[1]) + self.tolerance * scale;
        if let Some((common, samples)) = self.common.as_ref().zip(self.samples) {
            let stated = self.stated_variances(pixel, channel, samples);
            let readings = [0, 1].map(|side| Reading { value: [level, value][side], variance: stated[side] });
            slack += common.slack(readings, channel);
        }
        let variances = self.samples.map_or([0.0; 2], |samples| self.variances(pixel, channel, samples));
        let difference = value - level;
        let variance = variances[0] + variances[1];
        let beyond = (difference.abs() - slack).max(0.0).powi(2);
        let are_independent = sides.iter().all(|side| side.variance.is_some());
        let doubt = if are_independent { variances[0].powi(2) + variances[1].powi(2) } else { variance * variance };
        Evidence {
            pixels: 1.0,
            level,
            scale,
            difference,
            strays: difference,
            stray_squares: difference * difference,
            slack,
            variance,
            // The square of an estimate with k degrees of freedom is too high by (k + 2) / k.
            doubt: doubt / (LEAST_FREEDOM + 2.0),
            // Pixels that share their moments may all be surprising at once.
            surprise: if beyond > 0.0 && self.common.is_none() { beyond / (beyond + 3.0 * variance) } else { 0.0 },
            factors: self.common.as_ref().map(|common| common.factors_at(pixel, channel)).unwrap_or_default(),
        }
    }

    /// Of each image that has any.
    fn stated_variances(&self, pixel: usize, channel: usize, samples: [f64; 2]) -> [Option<f64>; 2] {
        [0, 1].map(|side| {
            let Side { values, variance, .. } = &self.pair.sides[side];
            let alpha = f64::from(values[pixel].w.clamp(0.0, 1.0));
            variance.as_ref().map(|variance| match channel {
                3 => alpha * (1.0 - alpha) / samples[side],
                _ => variance[pixel][channel].into(),
            })
        })
    }

    /// Of each image. An estimate from few samples is too low wherever they all missed something rare, so more is taken
    /// into account: the other image, the pixel's neighbours, and the rare samples that other pixels met.
    fn variances(&self, pixel: usize, channel: usize, samples: [f64; 2]) -> [f64; 2] {
        let stated = self.stated_variances(pixel, channel, samples);
        let contrasts = [0, 1].map(|side| self.contrast(side, pixel, channel));
        // An edge may cut a corner of the pixel that is too small for any sample to have landed in.
        let edge = if self.is_exact_around(pixel) { 0.0 } else { contrasts[0].min(contrasts[1]) };
        [0, 1].map(|side| {
            let other = stated[1 - side].unwrap_or(0.0);
            let ratio = samples[1 - side] / samples[side];
            let variance = match stated[side] {
                Some(own) if ratio > 1.0 => own.max(other * ratio),
                Some(own) => own,
                // The variance of stratified samples falls as the power 1.5 of their number at an edge. A longer render
                // is taken to be no better, since nothing tells what the shorter one has missed.
                None => other * ratio.powf(1.5).max(1.0),
            };
            let value = self.pair.sides[side].values[pixel][channel];
            let rare =
                self.rare.as_ref().filter(|_| channel < 3 && agrees(value.into(), stated[side].unwrap_or(other)));
            let missed = rare.map_or(0.0, |rare| rare.variance(side, pixel, channel, contrasts));
            variance.max(missed) + (edge / samples[side]).powi(2)
        })
    }

    /// Whether an exact image meets point samples that show no noise here.
    fn is_exact_around(&self, pixel: usize) -> bool {
        let [reference, image] = &self.pair.sides;
        let size = [self.pair.width, self.counted.len() / self.pair.width];
        image.is_exact && !reference.is_spread() && !around(pixel, 1, size).any(|near| reference.is_noisy_at(near))
    }

    /// The greatest difference between a pixel and the eight around it.
    fn contrast(&self, side: usize, pixel: usize, channel: usize) -> f64 {
        let values = &self.pair.sides[side].values;
        let width = self.pair.width;
        let neighbours = around(pixel, 1, [width, values.len() / width]).map(|near| values[near][channel]);
        let apart = neighbours.map(|value| (f64::from(value) - f64::from(values[pixel][channel])).abs());
        apart.filter(|apart| apart.is_finite()).fold(0.0, f64::max)
    }
}

fn has_unknown_noise(sides: &[Side; 2]) -> bool {
    let Some(bare) = sides.iter().find(|side| side.variance.is_none()) else { return false };
    let is_noisy = |side: &Side| side.variance.iter().flatten().any(|variance| variance.max_element() > 1e-12);
    // One of our renders may have met a rare sample, though the other shows no noise at all.
    sides.iter().any(is_noisy) || bare.sampling == Some(Sampling::Spread)
}
