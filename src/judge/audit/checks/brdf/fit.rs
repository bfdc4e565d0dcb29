//! Finds the known lobe that best explains what a renderer drew, with its scale and its α at each roughness.

use rayon::prelude::*;

use super::lobe::{Alpha, Compensation, Cosines, Distribution, Lobe, Masking};
use super::samples::ROUGHNESSES;
use crate::judge::audit::reading::Estimate;
use crate::judge::search::{least, minimise};

/// The radiance for each lux of one swatch.
pub(super) struct Observation {
    /// The index of its sample.
    pub sample: usize,
    pub level: usize,
    pub cosines: Cosines,
    pub found: Estimate,
}

#[derive(Clone)]
pub(super) struct Fit {
    pub lobe: Lobe,
    /// The Fresnel term of the swatches that were fitted.
    pub f0: f64,
    pub scale: f64,
    /// For each of [`ROUGHNESSES`].
    pub alphas: [f64; ROUGHNESSES.len()],
    pub cost: f64,
}

/// The logarithms of the least and the greatest α that are tried, and the steps between them.
const LOG_ALPHAS: [f64; 2] = [-10.0, 0.3];
const ALPHA_STEPS: usize = 80;

/// A departure from the specification is believed only if it explains this much.
const COST_OF_A_DEPARTURE: f64 = 5.0;

/// About 1 for a difference of 3%. It is bounded, so a few swatches that no lobe explains do not lead the fit astray.
fn misfit(predicted: f64, found: Estimate) -> f64 {
    (predicted - found.value).abs() / (0.015 * (predicted + found.value) + found.error)
}

impl Fit {
    /// `guess` is within a factor of 16 of the scale.
    pub fn best(observations: &[Observation], f0: f64, guess: f64) -> Option<Fit> {
        let mut lobes = Vec::new();
        for distribution in Distribution::ALL {
            for masking in Masking::ALL {
                let lobe = |compensation| Lobe { distribution, masking, compensation, compensates_as_asked: false };
                lobes.extend(Compensation::ALL.map(lobe));
                if masking == Masking::HeightCorrelated {
                    lobes.extend(
                        [Compensation::AddedLobe, Compensation::Scaled]
                            .map(|own| Lobe { compensates_as_asked: true, ..lobe(own) }),
                    );
                }
            }
        }
        let fits: Vec<Fit> = lobes.into_par_iter().map(|lobe| Fit::of(lobe, observations, f0, guess)).collect();
        let departures = |lobe: &Lobe| {
            f64::from(lobe.distribution != Distribution::Ggx)
                + f64::from(lobe.masking != Masking::HeightCorrelated)
                + f64::from(lobe.compensation != Compensation::None) / 2.0
                + f64::from(lobe.compensates_as_asked) / 2.0
        };
        least(fits, |fit| fit.cost + COST_OF_A_DEPARTURE * departures(&fit.lobe))
    }

    fn of(lobe: Lobe, observations: &[Observation], f0: f64, guess: f64) -> Fit {
        let levels: [Vec<&Observation>; ROUGHNESSES.len()] =
            std::array::from_fn(|level| observations.iter().filter(|own| own.level == level).collect());
        let predict = |own: &Observation, log_alpha: f64| {
            lobe.radiance(&own.cosines, Alpha { acting: log_alpha.exp(), asked: ROUGHNESSES[own.level].powi(2) }, f0)
        };

        // First on a coarse grid, where the lobe is worked out once for all scales.
        let step = (LOG_ALPHAS[1] - LOG_ALPHAS[0]) / ALPHA_STEPS as f64;
        let log_alpha = |index: usize| LOG_ALPHAS[0] + step * index as f64;
        let tables = levels.each_ref().map(|level| -> Vec<Vec<f64>> {
            (0..=ALPHA_STEPS).map(|index| level.iter().map(|own| predict(own, log_alpha(index))).collect()).collect()
        });
        let cost_on_grid = |level: usize, index: usize, scale: f64| -> f64 {
            tables[level][index].iter().zip(&levels[level]).map(|(value, own)| misfit(value * scale, own.found)).sum()
        };
        let best_index = |level, scale| least(0..=ALPHA_STEPS, |&index| cost_on_grid(level, index, scale)).unwrap_or(0);
        let total =
            |&scale: &f64| (0..levels.len()).map(|level| cost_on_grid(level, best_index(level, scale), scale)).sum();
        let coarse = least((-16..=16).map(|quarter| guess * (f64::from(quarter) / 4.0).exp2()), total).unwrap_or(guess);
        let starts: [f64; ROUGHNESSES.len()] = std::array::from_fn(|level| log_alpha(best_index(level, coarse)));

        let at_scale = |scale: f64| {
            let mut fit = Fit { lobe, f0, scale, alphas: starts, cost: 0.0 };
            for (level, alpha) in levels.iter().zip(&mut fit.alphas) {
                let cost = |log_alpha| level.iter().map(|own| misfit(predict(own, log_alpha) * scale, own.found)).sum();
                let best = minimise([*alpha - 2.0 * step, *alpha + 2.0 * step], 2, &cost);
                fit.cost += cost(best);
                *alpha = best.exp();
            }
            fit
        };
        at_scale(coarse * minimise([-0.3, 0.3], 2, &|change| at_scale(coarse * change.exp()).cost).exp())
    }

    /// Whether the lobe is even across a swatch. A sharp one is not, at its peak.
    pub fn is_resolved(&self, level: usize, cosines: &Cosines) -> bool {
        self.alphas[level] >= 0.03 || cosines.n_h < 2f64.to_radians().cos()
    }

    pub fn alpha(&self, level: usize) -> Alpha {
        Alpha { acting: self.alphas[level], asked: ROUGHNESSES[level].powi(2) }
    }

    pub fn predict(&self, level: usize, cosines: &Cosines) -> f64 {
        self.scale * self.lobe.radiance(cosines, self.alpha(level), self.f0)
    }
}
