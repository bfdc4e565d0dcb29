//! The variance of a pixel whose samples all agree, where other pixels show that rare samples are about.
//!
//! A faint veil, a speck or a small lamp behind a lens is met by one sample in many. A pixel that met none states no
//! variance. But if each such sample moves a pixel by `step`, then to miss a mean of `d` has the variance `step × d`,
//! as any count of rare things has. The step is read off the pixels that met just one.

use glam::Vec3;
use rayon::prelude::*;

use super::side::Side;
use crate::judge::compare::plane::{Plane, around};

/// A lone pixel stands out this many times as far as those around it differ.
const PROMINENCE: f32 = 30.0;

/// A pixel's samples are cut into at least so many blocks. If those agree, each has met as many rare samples.
const BLOCKS: f64 = 4.0;

/// How far one rare sample has moved a pixel, up if it is above 0. It is 0 unless the pixel stands alone, and is noisy.
fn step_at(side: &Side, pixel: usize, width: usize) -> Vec3 {
    let size = [width, side.values.len() / width];
    let others = around(pixel, 1, size).filter(|&near| near != pixel).map(|near| side.values[near].truncate());
    let [low, high] =
        others.fold([Vec3::INFINITY, Vec3::NEG_INFINITY], |[low, high], value| [low.min(value), high.max(value)]);
    let step = side.values[pixel].truncate() - (low + high) / 2.0;
    let deviation = side.variance.as_ref().map_or(Vec3::INFINITY, |variance| variance[pixel].map(f32::sqrt));
    let is_lone = step.abs().cmpgt(PROMINENCE * (high - low)) & step.abs().cmplt(4.0 * deviation);
    Vec3::select(is_lone, step, Vec3::ZERO)
}

/// A tone curve flattens the pixels that met a rare sample, so they no longer make up for those that met none. This is
/// the light that those may lack: a few times what the lone pixels hold, near them or over the whole picture.
pub(crate) fn unseen_light(own: &Side, other: &Side, width: usize) -> Vec<Vec3> {
    const BOX: [f32; 33] = [1.0 / 33.0; 33];
    let count = own.values.len();
    let step = |pixel: usize| {
        let is_among_agreeing =
            || around(pixel, 1, [width, count / width]).all(|near| near == pixel || own.agrees_at(near));
        let step = step_at(own, pixel, width).max(Vec3::ZERO);
        // What stands alone in both images is a detail of the picture.
        let is_rare = step != Vec3::ZERO && is_among_agreeing() && step_at(other, pixel, width) == Vec3::ZERO;
        if is_rare { step } else { Vec3::ZERO }
    };
    let steps: Vec<Vec3> = (0..count).into_par_iter().map(step).collect();
    let greatest = steps.iter().copied().fold(Vec3::ZERO, Vec3::max);
    if greatest == Vec3::ZERO {
        return steps;
    }
    let everywhere = (2.0 * steps.iter().sum::<Vec3>() + 6.0 * greatest) / count as f32;
    let near =
        [0, 1, 2].map(|c| Plane { width, values: steps.iter().map(|step| step[c]).collect() }.filtered(&BOX, &BOX));
    let light = |pixel: usize| everywhere.max(3.0 * Vec3::from(near.each_ref().map(|plane| plane.values[pixel])));
    (0..count).map(|pixel| if own.agrees_at(pixel) { light(pixel) } else { Vec3::ZERO }).collect()
}

/// Under a shutter, a patch of pixels meets a rare moment together. What has passed one patch may have passed any other
/// between two moments, so a pixel whose samples agree may be off by two such steps.
pub(crate) fn missed_moments(side: &Side, width: usize) -> Vec<Vec3> {
    let count = side.values.len();
    let Some(variance) = &side.variance else { return Vec::new() };
    let in_common =
        |pixel| around(pixel, 1, [width, count / width]).map(|near| variance[near]).fold(Vec3::MAX, Vec3::min);
    let step = (0..count).into_par_iter().map(in_common).reduce(|| Vec3::ZERO, Vec3::max).map(f32::sqrt);
    (0..count).map(|pixel| if side.agrees_at(pixel) { 2.0 * step } else { Vec3::ZERO }).collect()
}

/// The greatest steps of one image, in each channel.
#[derive(Clone, Copy, Default)]
struct Steps {
    up: Vec3,
    down: Vec3,
}

impl Steps {
    fn or_greater(self, other: Steps) -> Steps {
        Steps { up: self.up.max(other.up), down: self.down.max(other.down) }
    }

    fn of(own: &Side, other: &Side, counted: &[bool], width: usize) -> Steps {
        if own.is_exact || (own.variance.is_none() && own.sampling.is_none()) {
            return Steps::default();
        }
        let at = |pixel: usize| {
            let step = step_at(own, pixel, width);
            // What both images show is a detail of the picture.
            let apart = (own.values[pixel] - other.values[pixel]).truncate().abs();
            let step = Vec3::select(apart.cmpgt(step.abs() / 2.0), step, Vec3::ZERO);
            Steps { up: step.max(Vec3::ZERO), down: (-step).max(Vec3::ZERO) }
        };
        let pixels = (0..counted.len()).into_par_iter().filter(|&pixel| counted[pixel]);
        pixels.map(at).reduce(Steps::default, Steps::or_greater)
    }
}

pub(crate) struct RareSamples<'a> {
    sides: &'a [Side; 2],
    samples: [f64; 2],
    steps: [Steps; 2],
}

impl<'a> RareSamples<'a> {
    pub fn new(sides: &'a [Side; 2], samples: [f64; 2], counted: &[bool], width: usize) -> RareSamples<'a> {
        let steps = [0, 1].map(|side| Steps::of(&sides[side], &sides[1 - side], counted, width));
        RareSamples { sides, samples, steps }
    }

    /// For one `side`, at a pixel whose samples agree. `contrasts` are each image's, between the pixel and those around it.
    pub fn variance(&self, side: usize, pixel: usize, channel: usize, contrasts: [f64; 2]) -> f64 {
        let [own, other] = [&self.sides[side], &self.sides[1 - side]];
        if own.is_exact {
            return 0.0;
        }
        let missing = f64::from(other.values[pixel][channel]) - f64::from(own.values[pixel][channel]);
        let ratio = self.samples[1 - side] / self.samples[side];
        let seen = |steps: Steps| f64::from(if missing > 0.0 { steps.up } else { steps.down }[channel]);
        let step = seen(self.steps[side]).max(seen(self.steps[1 - side]) * ratio);
        if other.is_exact || other.variance.is_none() {
            return step * missing.abs();
        }
        // The other image would state a variance, unless each of its blocks had met such a sample.
        let greatest_step = missing.abs() * ratio.max(1.0) / BLOCKS;
        let may_be_a_speck = own.is_spread() && contrasts[1 - side] > (4.0 * contrasts[side]).max(missing.abs() / 2.0);
        missing.abs() * if may_be_a_speck { greatest_step } else { step.min(greatest_step) }
    }
}
