//! The statistical verdict: is there a window, of any size and anywhere, where the images differ by more than noise?
//!
//! Each window is put to two tests. A light that is a little too bright moves the sum of a large window, which Welch's
//! t-test finds. A shift or a wrong normal map moves pixels both ways and leaves the sum alone, so the second test asks
//! whether the pixels are, one by one, too surprising. The chance of a false alarm is shared out among all the tests.

use rayon::prelude::*;

use super::evidence::{Evidence, NoiseModel};
use super::fireflies;
use crate::judge::compare::criteria::Criteria;
use crate::judge::compare::pair::Pair;
use crate::judge::compare::sensitivity::Sensitivity;

/// The chance of a false alarm in one comparison, were the noise Gaussian. It is not, so this is set far too low.
const FALSE_ALARM: f64 = 1e-5;

/// The mean surprise of a pixel of pure noise is about 0.2, and 0.25 for a firefly. This leaves a margin.
const USUAL_SURPRISE: f64 = 0.35;

/// A window is this many cells each way, and cells double from one scale to the next.
const SPAN: usize = 4;

/// The window that comes nearest to differing, or goes furthest.
#[derive(Clone, Copy, Default)]
pub(crate) struct Finding {
    /// Above 1, the images differ.
    pub excess: f64,
    /// Left, top, width and height.
    pub region: [usize; 4],
    pub channel: usize,
    /// Whether it is the pixels one by one that differ, and not their sum.
    pub scattered: bool,
    pub evidence: Evidence,
}

struct Grid {
    /// The side of a cell, in pixels.
    scale: usize,
    size: [usize; 2],
    cells: Vec<Evidence>,
}

impl Grid {
    fn sum(&self, x: usize, y: usize, span: usize) -> Evidence {
        let [width, height] = self.size;
        let rows = (y..height.min(y + span)).flat_map(|y| &self.cells[y * width + x..y * width + width.min(x + span)]);
        rows.fold(Evidence::default(), |sum, &cell| sum + cell)
    }

    fn coarser(&self) -> Grid {
        let size = self.size.map(|size| size.div_ceil(2));
        let cell = |i: usize| self.sum(i % size[0] * 2, i / size[0] * 2, 2);
        Grid { scale: 2 * self.scale, size, cells: (0..size[0] * size[1]).into_par_iter().map(cell).collect() }
    }
}

/// The side of the patch that a [`Sensitivity`] speaks of.
const PATCH: usize = 8;

/// How large a difference one window could hide, as a share like a tolerance.
#[derive(Clone, Copy, Default)]
struct Hiding {
    share: f64,
    /// The part of that which more samples would take away.
    by_noise: f64,
    region: [usize; 4],
}

impl Hiding {
    fn new(evidence: &Evidence, allowed: f64, region: [usize; 4], pair: &Pair, criteria: &Criteria) -> Hiding {
        if evidence.pixels == 0.0 {
            return Hiding::default();
        }
        let share = allowed / evidence.scale;
        let rounding = if pair.on_screen { evidence.pixels / 255.0 / evidence.scale } else { 1e-3 };
        Hiding { share, by_noise: share - rounding - criteria.tolerance.unwrap_or(0.0), region }
    }

    fn or_greater(self, other: Hiding) -> Hiding {
        if other.share > self.share { other } else { self }
    }
}

fn sensitivity(whole: Hiding, patch: Hiding, pair: &Pair, criteria: &Criteria) -> Sensitivity {
    let excess = patch.by_noise / criteria.tolerance.filter(|&tolerance| tolerance > 0.0).unwrap_or(0.01);
    let needed = |samples: f64| ((samples * excess * excess).min(1e15).ceil() as u64).next_power_of_two();
    Sensitivity {
        whole: whole.share,
        patch: patch.share,
        region: patch.region.map(|value| value as u32),
        samples: pair.sides[0].samples.filter(|_| excess > 1.0).map(needed),
    }
}

/// The worst window, and how large a difference the windows could hide.
pub(crate) fn search(pair: &Pair, model: &NoiseModel, criteria: &Criteria) -> (Finding, Sensitivity) {
    let pixels = pair.counted.len();
    let size = [pair.width, pixels / pair.width];
    let scales = size[0].max(size[1]).ilog2() as usize + 2;
    let mut worst = Finding::default();
    let mut whole = Hiding::default();
    let mut patch = Hiding::default();
    for channel in 0..pair.channels {
        let mut cells: Vec<_> = (0..pixels).into_par_iter().map(|pixel| model.at(pixel, channel)).collect();
        if model.has_unknown_noise {
            fireflies::rule_out(&mut cells, size);
        }
        let mut grid = Grid { scale: 1, size, cells };
        for span in [1, 2].into_iter().chain(std::iter::repeat(SPAN)) {
            let [across, down] = grid.size.map(|size| size.saturating_sub(span) + 1);
            let rarity = ((4 * pair.channels * scales * across * down) as f64 / FALSE_ALARM).ln();
            let chance = Chance { rarity, windows: ((across * down) as f64 / (span * span) as f64).max(1.0) };
            let judge = |i: usize| {
                let x = i % across;
                let y = i / across;
                let evidence = grid.sum(x, y, span);
                let [left, top] = [x * grid.scale, y * grid.scale];
                let side = span * grid.scale;
                let by_sum = shifted(&evidence, chance, model);
                let one_by_one = surprising(&evidence, rarity);
                let region = [left, top, side.min(size[0] - left), side.min(size[1] - top)];
                let scattered = one_by_one > by_sum && by_sum <= 1.0;
                Finding { excess: by_sum.max(one_by_one), region, channel, scattered, evidence }
            };
            worst = worse(worst, (0..across * down).into_par_iter().map(judge).reduce(Finding::default, worse));
            let is_last = span == SPAN && across * down == 1;
            if channel < 3 && (is_last || (span == SPAN && span * grid.scale == PATCH)) {
                let hiding = |i: usize| {
                    let Finding { evidence, region, .. } = judge(i);
                    // A sliver at the edge of a mask is no patch.
                    let is_patch = is_last || 2.0 * evidence.pixels >= (region[2] * region[3]) as f64;
                    let allowed = allowance(&evidence, evidence.variance, chance, model);
                    if is_patch { Hiding::new(&evidence, allowed, region, pair, criteria) } else { Hiding::default() }
                };
                let greatest = (0..across * down).map(hiding).fold(Hiding::default(), Hiding::or_greater);
                whole = if is_last { whole.or_greater(greatest) } else { whole };
                patch = patch.or_greater(greatest);
            }
            match span {
                _ if is_last => break,
                SPAN => grid = grid.coarser(),
                _ => {}
            }
        }
    }
    (worst, sensitivity(whole, patch, pair, criteria))
}

fn worse(a: Finding, b: Finding) -> Finding {
    if b.excess > a.excess { b } else { a }
}

/// How seldom noise may pass for a difference, in a window of one size.
#[derive(Clone, Copy)]
struct Chance {
    /// The chance is `exp(-rarity)`.
    rarity: f64,
    /// How many such windows fit side by side.
    windows: f64,
}

/// The most that the sums of a window may differ by, if its pixels have this `variance`.
fn allowance(evidence: &Evidence, variance: f64, chance: Chance, model: &NoiseModel) -> f64 {
    let independent = student(chance.rarity, freedom(evidence)) * variance.sqrt();
    evidence.slack + independent.hypot(model.common_reach(evidence, chance.windows))
}

/// The difference of the sums, over what is allowed.
fn shifted(evidence: &Evidence, chance: Chance, model: &NoiseModel) -> f64 {
    let unknown_noise = model.has_unknown_noise;
    let &Evidence { pixels, difference, strays, stray_squares, mut variance, .. } = evidence;
    if difference == 0.0 || (unknown_noise && pixels < 2.0 && strays != 0.0) {
        return 0.0;
    }
    // A firefly that no variance speaks of adds as much to the spread of the differences as to their sum.
    if unknown_noise {
        variance = variance.max((stray_squares - strays * strays / pixels) * pixels / (pixels - 1.0).max(1.0));
    }
    difference.abs() / allowance(evidence, variance, chance, model)
}

/// Few pixels, or one that drowns the rest, give an estimate of the variance that is itself uncertain.
fn freedom(&Evidence { variance, doubt, .. }: &Evidence) -> f64 {
    if doubt > 0.0 { variance * variance / doubt - 2.0 } else { f64::INFINITY }
}

/// A value that Student's t exceeds with a chance below `exp(-rarity)`. Wallace (1959, "Bounds on Normal Approximations
/// to Student's and the Chi-Square Distributions") bounds the normal deviate `z` that is as rare as `t` from below:
/// `z² ≥ (ν - ½) ln(1 + t² / ν)`. And the tail beyond `z` is less than `exp(-z² / 2)`.
fn student(rarity: f64, freedom: f64) -> f64 {
    let freedom = freedom.min(1e9);
    (freedom * (2.0 * rarity / (freedom - 0.5)).exp_m1()).sqrt()
}

/// The same for the sum of the surprises. They are bounded, so Hoeffding's inequality holds however wild the noise is.
fn surprising(&Evidence { pixels, surprise, .. }: &Evidence, rarity: f64) -> f64 {
    if surprise > 0.0 { surprise / (USUAL_SURPRISE * pixels + (pixels * rarity / 2.0).sqrt()) } else { 0.0 }
}

#[cfg(test)]
mod tests {
    /// With two degrees of freedom the tail has a closed form, and with many it is the normal one.
    #[test]
    fn the_bound_on_students_t_is_a_bound() {
        for rarity in [5.0, 15.0, 30.0] {
            let t = super::student(rarity, 2.0);
            assert!(1.0 / ((t * t + 2.0).sqrt() * ((t * t + 2.0).sqrt() + t)) < f64::exp(-rarity));
            let tail = libm::erfc(super::student(rarity, 1e6) / std::f64::consts::SQRT_2) / 2.0;
            assert!((0.04..1.0).contains(&(tail / f64::exp(-rarity))));
        }
    }
}
