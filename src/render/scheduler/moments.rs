//! When each sample is taken, while a shutter is open.
//!
//! Every path sees the scene as it is posed at one *moment*, so whatever can be animated blurs by its own motion. A
//! moment must be built, so many paths share it: the pixels are dealt into classes at random, and each class has one
//! moment for each of its samples.

use std::ops::Range;

use crate::engine::sensor::PixelPosition;
use crate::engine::{mix64, spread_seed};

/// A moment serves at least this many paths, if the picture has them; and this many for each triangle that it builds.
const FEWEST_PATHS: usize = 2048;
const PATHS_PER_TRIANGLE: usize = 16;

const MOST_CLASSES: usize = 64;

/// Moments are numbered by sample, and then by class.
pub(crate) struct Moments {
    /// A power of two.
    pub classes: u64,
    seconds: f64,
    seed: u64,
}

impl Moments {
    /// For a whole frame of so many `pixels`, where each moment takes as much `work` as so many triangles do.
    pub fn new(seconds: f64, seed: u64, pixels: usize, work: usize) -> Moments {
        let affordable = pixels / FEWEST_PATHS.max(PATHS_PER_TRIANGLE * work);
        let [low, high] = spread_seed(seed).map(u64::from);
        Moments { classes: 1 << affordable.clamp(1, MOST_CLASSES).ilog2(), seconds, seed: high << 32 | low }
    }

    pub fn class_of(&self, pixel: PixelPosition) -> usize {
        (mix64(self.seed ^ u64::from(pixel)) % self.classes) as usize
    }

    /// The seconds from the shutter's opening to a moment.
    ///
    /// It is the second coordinate of an Owen-scrambled Sobol point, whose first would be the class. So the moments of
    /// each class are evenly spread, and those of all the classes together are too.
    pub fn delay(&self, moment: u64) -> f64 {
        let mut point = 0;
        let mut direction = 1u32 << 31;
        for bit in 0..32 {
            point ^= direction * (moment >> bit & 1) as u32;
            direction ^= direction >> 1;
        }
        // Each bit is flipped by a hash of the bits above it.
        let above = |bit: u32| (1 << 32 | u64::from(point)) >> (bit + 1);
        let flips: u32 = (0..32).map(|bit| (mix64(!self.seed ^ above(bit)) as u32 & 1) << bit).sum();
        self.seconds * (f64::from(point ^ flips) + 0.5) / (1u64 << 32) as f64
    }

    /// The light paths that go with a moment, if each sample has so many.
    pub fn light_paths(&self, moment: u64, per_sample: u64) -> Range<u64> {
        let first =
            |moment: u64| moment / self.classes * per_sample + moment % self.classes * per_sample / self.classes;
        first(moment)..first(moment + 1)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn each_class_and_all_together_have_one_moment_in_every_part_of_the_time() {
        let moments = Moments::new(1.0, 7, 8 * FEWEST_PATHS, 0);
        assert_eq!(moments.classes, 8);
        let parts = |numbers: Vec<u64>| {
            let part = |&moment: &u64| (moments.delay(moment) * numbers.len() as f64) as usize;
            numbers.iter().map(part).collect::<HashSet<_>>().len()
        };
        assert_eq!(parts((256..512).collect()), 256);
        for class in 0..8 {
            assert_eq!(parts((256 + class..512).step_by(8).collect()), 32);
        }
    }
}
