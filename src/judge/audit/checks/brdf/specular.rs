//! Judges the fitted lobe: the map from roughness to α, `D` and `V`.

use super::fit::{Fit, Observation};
use super::lobe::{Distribution, Lobe, Masking};
use super::samples::{ROUGHNESSES, Sample};
use crate::judge::audit::finding::{Finding, Point, Verdict, in_the_way, too_bright};
use crate::judge::audit::reading::Estimate;
use crate::judge::digits::{figure, percent};

/// How far a lobe may be from the specification's at any swatch.
const TOLERANCE: f64 = 0.05;

const COMPENSATION_TOLERANCE: f64 = 0.1;

/// Radiance for each lux that is too faint to matter.
const FAINT: f64 = 3e-4;

pub(super) struct Specular<'a> {
    pub samples: &'a [Sample],
    pub observations: Vec<Observation>,
    pub fit: Fit,
    /// Whether the fit explains the swatches of each [`Term`].
    explains_distribution: bool,
    explains_masking: bool,
}

/// What a swatch tells of.
#[derive(Clone, Copy, PartialEq)]
enum Term {
    Distribution,
    Masking,
}

impl<'a> Specular<'a> {
    pub fn new(samples: &'a [Sample], observations: Vec<Observation>, fit: Fit) -> Specular<'a> {
        let mut own = Specular { samples, observations, fit, explains_distribution: false, explains_masking: false };
        [own.explains_distribution, own.explains_masking] =
            [Term::Distribution, Term::Masking].map(|term| !own.points(own.fit.lobe, term).iter().any(Point::is_wrong));
        own
    }

    /// Near the peak of a smooth lobe and head-on, neither masking nor compensation has much effect.
    fn term_of(&self, observation: &Observation) -> Term {
        let sample = &self.samples[observation.sample];
        let is_near_peak = sample.is_head_on() && sample.offset.degrees() <= 32.0 && sample.roughness() <= 0.45;
        if is_near_peak { Term::Distribution } else { Term::Masking }
    }

    /// The swatches of one term, against a lobe with the fit's scale and α.
    fn points(&self, lobe: Lobe, term: Term) -> Vec<Point> {
        let fit = Fit { lobe, ..self.fit.clone() };
        let point = |own: &Observation| {
            let sample = &self.samples[own.sample];
            let expected = fit.predict(own.level, &own.cosines) / fit.scale;
            let label = format!("{} the lobe", sample.describe());
            // Renderers read their compensation from coarse tables.
            let compensation = expected - fit.f0 * lobe.single(&own.cosines, fit.alpha(own.level));
            let tolerance = TOLERANCE * expected + COMPENSATION_TOLERANCE * compensation + FAINT * fit.f0;
            Point::new(label, own.found * (1.0 / fit.scale), expected, tolerance)
        };
        let chosen = self.observations.iter().filter(|own| self.term_of(own) == term);
        chosen.filter(|own| fit.is_resolved(own.level, &own.cosines)).map(point).collect()
    }

    /// Whether its shape is one that we know.
    pub fn is_known(&self) -> bool {
        self.explains_distribution && self.explains_masking
    }

    /// `gain` is the lobe's scale over that of the lights.
    pub fn distribution(&self, gain: f64) -> Verdict {
        let found = self.fit.lobe.distribution;
        let mut points = self.points(Lobe { distribution: Distribution::Ggx, ..self.fit.lobe }, Term::Distribution);
        let mistake = if !self.explains_distribution {
            "the distribution is not GGX, nor any other that is known".to_owned()
        } else if found != Distribution::Ggx {
            format!("the distribution is {}, not GGX", found.name())
        } else {
            format!("the specular lobe is {}, as if D were not normalised", too_bright(gain))
        };
        if !is_denominator(gain) {
            points.push(Point::new("the specular lobe's scale", Estimate::exact(gain), 1.0, TOLERANCE));
        }
        Ok(Finding::of(points, "the distribution is GGX")?.blaming(mistake))
    }

    pub fn masking(&self, gain: f64) -> Verdict {
        if !self.explains_distribution {
            return Err(in_the_way("specular.distribution"));
        }
        let Lobe { masking, compensation, .. } = self.fit.lobe;
        let mut points = self.points(Lobe { masking: Masking::HeightCorrelated, ..self.fit.lobe }, Term::Masking);
        let mistake = if !self.explains_masking {
            "the masking, or its energy compensation, is none that is known".to_owned()
        } else if masking != Masking::HeightCorrelated {
            format!("the masking is {}", masking.name())
        } else {
            format!("the specular lobe is {}, as by a wrong constant in V's denominator", too_bright(gain))
        };
        if is_denominator(gain) {
            points.push(Point::new("the specular lobe's scale", Estimate::exact(gain), 1.0, TOLERANCE));
        }
        let if_right = format!(
            "the masking is height-correlated Smith within {}, with {}",
            percent(TOLERANCE),
            compensation.name()
        );
        Ok(Finding::of(points, &if_right)?.blaming(mistake))
    }

    /// Whether the swatches of a level were bright enough to tell its α.
    fn is_determined(&self, level: usize) -> bool {
        self.observations.iter().filter(|own| own.level == level && own.found.is_bright()).count() >= 2
    }

    /// Of the power law that best takes roughness to α.
    fn exponent(&self) -> f64 {
        let mut across = 0.0;
        let mut squares = 0.0;
        for level in (0..ROUGHNESSES.len()).filter(|&level| self.is_determined(level)) {
            across += self.fit.alphas[level].ln() * ROUGHNESSES[level].ln();
            squares += ROUGHNESSES[level].ln().powi(2);
        }
        if squares > 0.0 { across / squares } else { 2.0 }
    }

    /// The roughness that acts, in place of each of [`ROUGHNESSES`].
    pub fn effective_roughnesses(&self) -> [f64; ROUGHNESSES.len()] {
        std::array::from_fn(|level| match self.is_determined(level) {
            true => self.fit.alphas[level].sqrt(),
            false => ROUGHNESSES[level].powf(self.exponent() / 2.0),
        })
    }

    pub fn roughness(&self) -> Verdict {
        if !self.explains_distribution {
            return Err(in_the_way("specular.distribution"));
        }
        // Masking that is not known passes for a change of α where the surface is rough.
        let roughest = if self.explains_masking { 1.0 } else { 0.45 };
        let levels =
            || (0..ROUGHNESSES.len()).filter(|&level| self.is_determined(level) && ROUGHNESSES[level] <= roughest);
        let point = |level: usize| {
            let roughness = ROUGHNESSES[level];
            let found = Estimate::exact(self.fit.alphas[level]);
            Point::new(
                format!("α at roughness {roughness}"),
                found,
                roughness * roughness,
                roughness * (0.02 + 0.05 * roughness),
            )
            .at(roughness)
        };
        let follows = |map: &dyn Fn(f64) -> f64| {
            levels().all(|level| (self.fit.alphas[level].sqrt() - map(ROUGHNESSES[level]).sqrt()).abs() < 0.03)
        };
        let exponent = self.exponent();
        let points: Vec<Point> = levels().map(point).collect();
        let is_raised = points.iter().all(|point| !point.is_wrong() || point.found.value > point.expected);
        let mistake = match () {
            _ if follows(&|r| r) => "roughness is used as alpha, not squared".to_owned(),
            _ if follows(&|r| r.powi(4)) => "roughness is squared twice".to_owned(),
            _ if follows(&|r| (1.0 - r).powi(2)) => "roughness is inverted, as if it were glossiness".to_owned(),
            _ if follows(&|r| (0.5 + r / 2.0).powi(2)) => "roughness is remapped to (roughness + 1) / 2".to_owned(),
            _ if follows(&|r| r.powf(exponent)) => format!("α is roughness to the power {}", figure(exponent)),
            _ if is_raised => "roughness is raised, as by a floor or a guard against aliasing".to_owned(),
            _ => "roughness is remapped".to_owned(),
        };
        Ok(Finding::of(points, "α is the square of the roughness")?.blaming(mistake).with_value(exponent))
    }
}

/// `V` has a 4 in its denominator, or a 2 in its height-correlated form.
fn is_denominator(gain: f64) -> bool {
    [4.0, 2.0, 0.5, 0.25].iter().any(|usual| (gain / usual - 1.0).abs() < 0.03)
}
