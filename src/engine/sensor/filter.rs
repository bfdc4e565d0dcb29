//! The pixel filter. It places each sample, so all samples weigh the same.

use std::f32::consts::TAU;

use crate::base::simd::{Float, Mask, Simd};
use crate::settings::Filter;

/// The Gaussian filter's deviation, and where it is cut off, in pixels.
const DEVIATION: f32 = 0.5;
const RADIUS: f32 = 2.0;

/// A pixel whose filter covers a place of the image, in each lane.
pub(super) struct Covering<S: Simd> {
    /// Its column and row.
    pub pixel: [Float<S>; 2],
    /// The lanes where there is one.
    pub lanes: Mask<S>,
}

/// How far a sample lies from its pixel's centre, to the right and down.
#[inline(always)]
pub(super) fn offset<S: Simd>(filter: Filter, [u, v]: [Float<S>; 2]) -> [Float<S>; 2] {
    match filter {
        Filter::Box => [u - 0.5, v - 0.5],
        Filter::Point => [Float::splat(u.token(), 0.0); 2],
        Filter::Gaussian => {
            // Box and Muller's transform, over the part of the bell within the radius.
            let radius = (-2.0 * (1.0 - u * gaussian_share()).ln()).sqrt() * DEVIATION;
            let (sin, cos) = v.sin_cos_turns();
            [radius * cos, radius * sin]
        }
    }
}

/// Chooses a pixel for a `place`, and multiplies `importance` by its filter there over its chance. A point filter is
/// taken as a box.
#[inline(always)]
pub(super) fn choose_pixel<S: Simd>(
    filter: Filter,
    place: [Float<S>; 2],
    random: [Float<S>; 2],
    importance: &mut Float<S>,
) -> Covering<S> {
    let s = importance.token();
    let mut covering = Covering { pixel: [place[0].floor(), place[1].floor()], lanes: Mask::splat(s, true) };
    if filter == Filter::Gaussian {
        let mut squared_distance = Float::splat(s, 0.0);
        for axis in 0..2 {
            let (chosen, total) = choose_by_gaussian(place[axis], random[axis]);
            covering.pixel[axis] = chosen;
            *importance *= total;
            squared_distance += (chosen + 0.5 - place[axis]).squared();
        }
        *importance *= 1.0 / (TAU * DEVIATION * DEVIATION * gaussian_share());
        covering.lanes = squared_distance.le(RADIUS * RADIUS);
    }
    covering
}

/// The share of the bell that lies within its radius.
#[inline]
fn gaussian_share() -> f32 {
    1.0 - libm::expf(-RADIUS * RADIUS / (2.0 * DEVIATION * DEVIATION))
}

/// One of the four pixels around a coordinate, in proportion to the height of its bell there; and the sum of those.
#[inline(always)]
fn choose_by_gaussian<S: Simd>(exact: Float<S>, u: Float<S>) -> (Float<S>, Float<S>) {
    let first = (exact - 0.5).floor() - 1.0;
    let mut sums = [first; 4];
    let mut total = Float::splat(u.token(), 0.0);
    for (step, sum) in sums.iter_mut().enumerate() {
        total += ((first + (step as f32 + 0.5) - exact).squared() * (-0.5 / (DEVIATION * DEVIATION))).exp();
        *sum = total;
    }
    let mut chosen = first;
    for sum in &sums[..3] {
        chosen = (u * total).ge(*sum).select(chosen + 1.0, chosen);
    }
    (chosen, total)
}
