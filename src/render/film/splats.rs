//! The sums of light paths, which land anywhere in the picture.
//!
//! Threads and shards add to the same pixels in any order. So the sums are integers, whose addition has no order.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use glam::Vec3;
use serde::{Deserialize, Serialize};

use super::covariance::{GROUPS, covariance_factors};
use super::job::Job;
use super::pixel::group_of;
use crate::engine::wavefront::samples::column;

/// Light paths are dealt out to threads and shards in runs of this many.
pub(crate) const RUN: u64 = 2048;

/// Sums count in these parts of the picture's usual brightness, and of its square.
const SUM_STEPS: f64 = (1u64 << 24) as f64;
const SQUARE_STEPS: f64 = (1u64 << 28) as f64;

/// A pixel has the sums of red, green and blue; of their squares; and if light is split by kind, of their diffuse parts.
/// Last, if the plan `has_groups`, come red, green and blue for each group of samples.
const SQUARES: usize = 3;
const DIFFUSE: usize = 6;
const GROUP_WORDS: usize = 3 * GROUPS;

fn ungrouped_words(job: &Job) -> usize {
    if job.splits_light() { DIFFUSE + 3 } else { DIFFUSE }
}

pub(super) fn words_per_pixel(job: &Job, plan: &LightPathPlan) -> usize {
    ungrouped_words(job) + plan.group_words()
}

/// How the light paths of a render are traced and counted. Two sets of sums can be added only if this is the same.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct LightPathPlan {
    /// Light paths for each sample of the whole image.
    pub per_sample: u64,
    /// The usual brightness of a pixel.
    pub brightness: f64,
    /// A hash of all else that decides how light is shared between them and the camera's paths.
    pub weights: String,
    /// Whether groups of samples have sums of their own, for the covariance.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_groups: bool,
}

impl LightPathPlan {
    fn group_words(&self) -> usize {
        if self.has_groups { GROUP_WORDS } else { 0 }
    }
}

pub(crate) struct Splats {
    pub plan: LightPathPlan,
    /// The paths before this one are done, of those that are this film's to trace.
    pub next_path: u64,
    /// How many the sums hold.
    pub traced: u64,
    /// `stride` for each pixel of the region, row by row.
    pub(super) words: Vec<AtomicU64>,
    pub(super) stride: usize,
}

/// What light paths bring to one pixel.
#[derive(Clone, Copy, Default)]
pub(crate) struct Estimate {
    pub mean: [f64; 3],
    pub variance: [f64; 3],
    diffuse: [f64; 3],
}

impl Estimate {
    /// What it adds to the mean of a column of the camera's samples. All of its light is indirect.
    pub fn in_column(&self, column: usize) -> f64 {
        match column {
            column::DIFFUSE..column::SPECULAR => self.diffuse[column - column::DIFFUSE],
            column::SPECULAR..column::MOTION => {
                let channel = column - column::SPECULAR;
                (self.mean[channel] - self.diffuse[channel]).max(0.0)
            }
            _ => 0.0,
        }
    }
}

impl Splats {
    pub(super) fn bytes_per_pixel(job: &Job) -> usize {
        size_of::<u64>() * (ungrouped_words(job) + if job.has_covariance() { GROUP_WORDS } else { 0 })
    }

    pub(super) fn new(plan: LightPathPlan, job: &Job) -> Splats {
        let [.., width, height] = job.region;
        let stride = words_per_pixel(job, &plan);
        let words = (0..width as usize * height as usize * stride).map(|_| AtomicU64::new(0)).collect();
        Splats { plan, next_path: 0, traced: 0, words, stride }
    }

    pub(crate) fn splits_light(&self) -> bool {
        self.first_group_word() > DIFFUSE
    }

    fn first_group_word(&self) -> usize {
        self.stride - self.plan.group_words()
    }

    /// The group that a light path counts in, if there are groups. These sums cannot be dealt out again as blocks grow,
    /// so a sample stays in its first group. Its block is then smaller than a pixel's, and the variance errs further on
    /// the high side.
    pub(crate) fn group_of(&self, path: u64) -> Option<usize> {
        let sample = (path / self.plan.per_sample) as u32;
        self.plan.has_groups.then(|| group_of(sample, sample))
    }

    /// Adds what one path would make a pixel, if it were the only path. `dither` is from 0 to 1, and makes the rounding
    /// fair.
    #[inline]
    pub(crate) fn add(&self, pixel: usize, value: Vec3, diffuse: Vec3, dither: f32, group: Option<usize>) {
        let scale = 1.0 / (self.plan.per_sample as f64 * self.plan.brightness);
        let words = &self.words[pixel * self.stride..][..self.stride];
        for channel in 0..3 {
            let value = f64::from(value[channel]) * scale;
            let steps = (value * SUM_STEPS + f64::from(dither)) as u64;
            add(&words[channel], steps);
            if let Some(group) = group {
                add(&words[self.first_group_word() + 3 * group + channel], steps);
            }
            add(&words[SQUARES + channel], (value * value * SQUARE_STEPS + f64::from(dither)) as u64);
        }
        for (word, part) in words[DIFFUSE..self.first_group_word()].iter().zip(diffuse.to_array()) {
            add(word, (f64::from(part) * scale * SUM_STEPS + f64::from(dither)) as u64);
        }
    }

    pub(super) fn join(&mut self, other: &Splats) {
        self.traced += other.traced;
        for (word, more) in self.words.iter().zip(&other.words) {
            add(word, more.load(Relaxed));
        }
    }

    /// The samples of the whole image that its paths amount to.
    pub(crate) fn samples(&self) -> u32 {
        (self.next_path / self.plan.per_sample).min(u32::MAX.into()) as u32
    }

    /// How many samples each group has, if there are groups.
    pub(super) fn group_sizes(&self) -> Option<[f64; GROUPS]> {
        let first = ((self.next_path - self.traced) / self.plan.per_sample) as u32;
        // The groups have as many in each doubling, so only the samples of the first and the last need counting.
        let before = |count: u32| {
            let doubled = if count < GROUPS as u32 { 0 } else { 1 << count.ilog2() };
            let block = (doubled / GROUPS as u32).max(1);
            [0, 1, 2, 3]
                .map(|group| doubled / GROUPS as u32 + (count - doubled).saturating_sub(group * block).min(block))
        };
        let [earlier, all] = [first, self.samples()].map(before);
        self.plan.has_groups.then(|| std::array::from_fn(|group| f64::from(all[group].saturating_sub(earlier[group]))))
    }

    /// The [`covariance_factors`] of one channel of a pixel.
    pub(super) fn covariance_factors(&self, pixel: usize, channel: usize, sizes: [f64; GROUPS]) -> [f64; 3] {
        let words = &self.words[pixel * self.stride + self.first_group_word()..];
        let scale = self.plan.per_sample as f64 * self.plan.brightness / self.traced.max(1) as f64;
        let sums = std::array::from_fn(|group| words[3 * group + channel].load(Relaxed) as f64 / SUM_STEPS * scale);
        covariance_factors(sums, sizes)
    }

    pub(super) fn estimate(&self, pixel: usize) -> Estimate {
        let word = |index: usize| self.words[pixel * self.stride + index].load(Relaxed) as f64;
        let paths = self.traced.max(1) as f64;
        let scale = self.plan.per_sample as f64 * self.plan.brightness / paths;
        let mean = [0, 1, 2].map(|c| word(c) / SUM_STEPS * scale);
        let variance =
            [0, 1, 2].map(|c| (word(SQUARES + c) / SQUARE_STEPS * scale * scale - mean[c] * mean[c] / paths).max(0.0));
        let diffuse = [0, 1, 2].map(|c| if self.splits_light() { word(DIFFUSE + c) / SUM_STEPS * scale } else { 0.0 });
        Estimate { mean, variance, diffuse }
    }
}

/// A sum that overflows stays at the largest value, in whatever order it was made.
#[inline]
fn add(word: &AtomicU64, more: u64) {
    if word.fetch_add(more, Relaxed).checked_add(more).is_none() {
        word.store(u64::MAX, Relaxed);
    }
}

impl Clone for Splats {
    fn clone(&self) -> Splats {
        let words = self.words.iter().map(|word| AtomicU64::new(word.load(Relaxed))).collect();
        Splats { plan: self.plan.clone(), words, ..*self }
    }
}
