//! The error that pixels have in common, where they were rendered at the same moments of an open shutter.
//!
//! It does not average out over a window. An image's `covariance` layers measure it for any sum of pixels, though with
//! only three degrees of freedom. For an image that lacks them, the other's stand in, or else a bound.

use glam::Vec3;

use crate::image::Image;

/// So many standard deviations are allowed for the whole image, at `MANY_SAMPLES` or more. Stratified moments have an
/// error that is bounded and overestimated, so this is far fewer than Student's t would ask for.
const DEVIATIONS: f64 = 5.0;
const MANY_SAMPLES: f64 = 256.0;

/// Where a scene only jumps, each jump puts two renders at most one moment apart, and their factors then show about that much.
const DEVIATIONS_PER_JUMP: f64 = 1.5;

/// An image that does not say may be wrong by the light of this many samples, with no sign of that in its variance.
const HIDDEN_SAMPLES: f64 = 4.0;

/// What an image says of its shutter, if anything moved while that was open.
#[derive(Clone, Default)]
pub(crate) struct Shutter {
    /// For each pixel, three factors whose squares add up to its variance.
    pub factors: Option<Vec<[Vec3; 3]>>,
    /// The share by which its light may be off, though its samples agree.
    pub hidden_error: Option<f64>,
    /// Their number, if they are all that happens.
    jumps: Option<f64>,
}

impl Shutter {
    pub fn of(image: &Image) -> Option<Shutter> {
        let record = image.attribute("shutter");
        let is_open = image.attribute("settings").is_some_and(|settings| settings.contains("--shutter "));
        if !is_open || record == Some("still") {
            return None;
        }
        let number = |name: &str| record?.split(' ').find_map(|word| word.strip_prefix(name)?.parse::<f64>().ok());
        let hidden_error = number("hidden=");
        // Whatever moves in a black picture may have crossed it between two moments.
        let is_black = image.pixels.iter().all(|pixel| pixel[..3] == [0.0; 3]);
        let hidden_error = if is_black { Some(1.0) } else { hidden_error.filter(|share| (0.0..=1.0).contains(share)) };
        Some(Shutter { factors: factors(image), hidden_error, jumps: number("jumps=").filter(|&jumps| jumps >= 1.0) })
    }
}

fn factors(image: &Image) -> Option<Vec<[Vec3; 3]>> {
    let layer = |number: usize| {
        let [r, g, b] = ["R", "G", "B"].map(|name| image.channel(&format!("covariance{number}.{name}")));
        Some([r?, g?, b?])
    };
    let layers = [layer(1)?, layer(2)?, layer(3)?];
    let sound = |factor: f32| if factor.is_finite() { factor } else { 0.0 };
    let at = |pixel: usize| layers.map(|planes| Vec3::from(planes.map(|plane| sound(plane[pixel]))));
    Some((0..image.pixels.len()).map(at).collect())
}

/// One image's factors in one channel, summed over some pixels.
#[derive(Clone, Copy, Default)]
pub(crate) struct FactorSums {
    sums: [f64; 3],
    squares: f64,
}

impl std::ops::Add for FactorSums {
    type Output = FactorSums;

    fn add(self, other: FactorSums) -> FactorSums {
        FactorSums { sums: [0, 1, 2].map(|i| self.sums[i] + other.sums[i]), squares: self.squares + other.squares }
    }
}

impl FactorSums {
    /// The variance of the pixels' sum, beyond the sum of their variances.
    fn covariance(&self) -> f64 {
        (self.sums.iter().map(|sum| sum * sum).sum::<f64>() - self.squares).max(0.0)
    }
}

/// What is known of one pixel of one image, in one channel.
#[derive(Clone, Copy)]
pub(crate) struct Reading {
    pub value: f64,
    pub variance: Option<f64>,
}

/// The common error of the reference and of the image.
pub(crate) struct CommonError<'a> {
    /// `None` for an image that has no such error.
    shutters: [Option<&'a Shutter>; 2],
    samples: [f64; 2],
    /// The share of its light that each may be off by, beyond all that the factors show.
    hidden: [f64; 2],
    deviations: f64,
}

impl<'a> CommonError<'a> {
    /// `None` if neither image has one.
    pub fn new(shutters: [Option<&'a Shutter>; 2], samples: [f64; 2]) -> Option<CommonError<'a>> {
        let mut error = CommonError { shutters, samples, hidden: [0.0; 2], deviations: 0.0 };
        error.deviations = error.deviations();
        error.hidden = [0, 1].map(|side| error.hidden_error(side));
        shutters.iter().any(Option::is_some).then_some(error)
    }

    fn factors(&self, side: usize) -> Option<&'a [[Vec3; 3]]> {
        self.shutters[side]?.factors.as_deref()
    }

    /// How many times as many samples the other image has.
    fn ratio(&self, side: usize) -> f64 {
        self.samples[1 - side] / self.samples[side]
    }

    fn hidden_error(&self, side: usize) -> f64 {
        let Some(shutter) = self.shutters[side] else { return 0.0 };
        let [own, other] = [Some(shutter), self.shutters[1 - side]].map(|shutter| shutter?.hidden_error);
        let borrowed = other.map(|other| other * self.ratio(side));
        let hidden = match [side, 1 - side].map(|side| self.factors(side).is_some()) {
            // With as many moments, two renders round the time alike, or else the factors of one show that they do not.
            [true, true] if self.ratio(side) == 1.0 && (other == own || other == Some(0.0)) => Some(0.0),
            [true, _] => own,
            [false, true] => own.into_iter().chain(borrowed).reduce(f64::max),
            [false, false] => None,
        };
        hidden
            .or(own.map(|own| own.max(HIDDEN_SAMPLES / self.samples[side])))
            .unwrap_or(HIDDEN_SAMPLES / self.samples[side])
            .min(1.0)
    }

    /// Whether the verdict must allow for all the light of an event that one image had no moment in.
    pub fn has_missed_event(&self, side: usize) -> bool {
        self.hidden[side] >= 1.0 && self.shutters[side].is_some_and(|shutter| shutter.hidden_error == Some(1.0))
    }

    pub fn factors_at(&self, pixel: usize, channel: usize) -> [FactorSums; 2] {
        [0, 1].map(|side| {
            let Some(factors) = self.factors(side).filter(|_| channel < 3) else { return FactorSums::default() };
            let sums = factors[pixel].map(|factor| f64::from(factor[channel]));
            FactorSums { sums, squares: sums.iter().map(|factor| factor * factor).sum() }
        })
    }

    /// The part of a pixel's common error that no factors measure, as a bound.
    pub fn slack(&self, readings: [Reading; 2], channel: usize) -> f64 {
        let of_side = |side: usize| {
            let [own, other] = [readings[side], readings[1 - side]];
            let [own_deviation, other_deviation] = [own, other].map(|reading| reading.variance.map(f64::sqrt));
            let other_deviation = other_deviation.unwrap_or(0.0);
            let ratio = self.ratio(side);
            let unmeasured = match [side, 1 - side].map(|side| self.factors(side).is_some()) {
                // Alpha has no factors.
                _ if channel == 3 => 2.0 * own_deviation.unwrap_or(0.0).max(other_deviation * ratio.sqrt()),
                // Fewer moments may all have missed what passes here.
                [true, _] if ratio > 1.0 && own_deviation < Some(1e-3 * other_deviation) => other_deviation * ratio,
                [true, _] => 0.0,
                // The other's factors stand in, as far as the two are alike.
                [false, true] => (own_deviation.unwrap_or(0.0) - 3.0 * other_deviation * ratio.sqrt()).max(0.0),
                [false, false] => {
                    own_deviation.filter(|&own| own > 1e-3 * other_deviation).unwrap_or(other_deviation * ratio)
                }
            };
            2.0 * unmeasured + self.hidden[side] * other.value.abs()
        };
        (0..2).filter(|&side| self.shutters[side].is_some()).map(of_side).sum()
    }

    /// The most that the common errors move the sum of a window, if there are so many `windows` of its size.
    pub fn reach(&self, factors: &[FactorSums; 2], windows: f64) -> f64 {
        let measured = factors.map(|sums| sums.covariance());
        let of_side = |side: usize| {
            let other = measured[1 - side];
            let ratio = self.ratio(side);
            match self.factors(side) {
                Some(_) if ratio > 1.0 => measured[side].max(other * ratio),
                Some(_) => measured[side],
                // At a jump, the error of stratified moments falls with their number.
                None => other * ratio.powi(2).max(1.0),
            }
        };
        let variance: f64 = (0..2).filter(|&side| self.shutters[side].is_some()).map(of_side).sum();
        // The tail of Student's t falls as a power, so the worst of many windows lies further out by a root of their number.
        self.deviations * windows.powf(1.0 / 6.0) * variance.sqrt()
    }

    /// How many standard deviations are allowed for the whole image.
    fn deviations(&self) -> f64 {
        let blurred = || (0..2).filter(|&side| self.shutters[side].is_some());
        // Few moments are hardly stratified, and their error is then no longer bounded.
        let fewest = blurred().map(|side| self.samples[side]).fold(MANY_SAMPLES, f64::min);
        let estimates = (0..2).filter(|&side| self.factors(side).is_some()).count().max(1) as f64;
        let in_general = DEVIATIONS * (MANY_SAMPLES / fewest).powf(0.25) * (2.0 / estimates).sqrt();
        let jumps = |side: usize| self.factors(side).and(self.shutters[side]?.jumps);
        in_general
            .min(DEVIATIONS_PER_JUMP * blurred().map(|side| jumps(side).unwrap_or(f64::INFINITY)).fold(0.0, f64::max))
    }
}
