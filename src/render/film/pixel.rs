//! The sums of one pixel, and the estimate of their error.

use std::ops::Range;

use super::covariance::{GROUPS, covariance_factors};
use crate::base::simd::Row;
use crate::engine::wavefront::samples::{Samples, column};

/// A pixel's samples are cut into at least this many blocks, and fewer than twice as many.
const BLOCKS: u32 = 4;

/// Samples are added in the order of their indices, so the sums do not depend on where a render was paused.
#[derive(Clone, Copy, Debug, Default, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct Pixel {
    /// Red, green, blue, and the share that is transparent.
    pub sums: [f64; 4],
    /// The sums of the colour as they stood at the end of each block.
    pub marks: [[f32; 3]; 2 * BLOCKS as usize - 1],
    pub count: u32,
}

/// The size of the blocks that `count` samples are cut into: a power of two, since those are what Sobol points stratify.
pub(crate) fn block_size(count: u32) -> u32 {
    1 << (count / BLOCKS).max(1).ilog2()
}

/// The group of a pixel's `sample`, once it has `count`. A group is made of whole blocks.
pub(crate) fn group_of(sample: u32, count: u32) -> usize {
    (sample / block_size(count)) as usize % GROUPS
}

impl Pixel {
    /// Adds the samples in some `slots` to the pixel, and to its `sums` of these `columns`.
    #[inline]
    pub(crate) fn add_samples(&mut self, samples: &Samples, slots: Range<usize>, sums: &mut [f64], columns: &[usize]) {
        for (sum, &c) in sums.iter_mut().zip(columns) {
            // Indices are not averaged: the first sample's stand.
            let is_index = c == column::NODE || c == column::MATERIAL;
            let counted = if is_index { usize::from(self.count == 0) } else { slots.len() };
            *sum = slots.clone().take(counted).fold(*sum, |sum, slot| sum + f64::from(samples.value(slot, c)));
        }
        self.add(&samples.light[slots]);
    }

    pub(crate) fn add(&mut self, mut samples: &[Row]) {
        while !samples.is_empty() {
            let block = block_size(self.count);
            let (some, rest) = samples.split_at(samples.len().min((block - self.count % block) as usize));
            self.sums = some.iter().fold(self.sums, |sums, row| std::array::from_fn(|c| sums[c] + f64::from(row[c])));
            self.count += some.len() as u32;
            samples = rest;
            if self.count == 2 * BLOCKS * block {
                (0..BLOCKS as usize - 1).for_each(|mark| self.marks[mark] = self.marks[2 * mark + 1]);
            }
            if self.count.is_multiple_of(block) {
                self.marks[(self.count / block_size(self.count)) as usize - 1] = [0, 1, 2].map(|c| self.sums[c] as f32);
            }
        }
    }

    /// Adds light to the sums, as if each sample had had its part of it.
    pub(super) fn brighten(&mut self, light: [f64; 3]) {
        let block = block_size(self.count);
        for (c, light) in light.into_iter().enumerate() {
            self.sums[c] += light;
            for (index, mark) in self.marks[..(self.count / block) as usize].iter_mut().enumerate() {
                mark[c] += (light * f64::from(block) * (index + 1) as f64 / f64::from(self.count)) as f32;
            }
        }
    }

    /// Premultiplied RGBA. A pixel with no samples is clear.
    pub(super) fn mean(&self) -> [f32; 4] {
        let [r, g, b, clear] = self.sums.map(|sum| sum / f64::from(self.count.max(1)));
        [r, g, b, if self.count == 0 { 0.0 } else { (1.0 - clear).max(0.0) }].map(|value| value as f32)
    }

    /// The variance of the mean, from how the blocks differ.
    ///
    /// Single samples differ far more than a stratified mean does. A block is stratified too, only less finely than the
    /// whole, so this errs on the high side by little. One sample says nothing of its error, and its square stands in.
    pub(super) fn variance(&self) -> [f32; 3] {
        let count = f64::from(self.count.max(1));
        let block = block_size(self.count);
        let whole_blocks = (self.count / block) as usize;
        std::array::from_fn(|c| {
            let mean = self.sums[c] / count;
            let mut before = 0.0;
            let mut squares = 0.0;
            if whole_blocks < 2 {
                return (mean * mean) as f32;
            }
            for mark in &self.marks[..whole_blocks] {
                squares += (f64::from(mark[c]) - before - mean * f64::from(block)).powi(2);
                before = mark[c].into();
            }
            squares += (self.sums[c] - before - mean * f64::from(self.count % block)).powi(2);
            (squares * whole_blocks as f64 / (whole_blocks - 1) as f64 / (count * count)) as f32
        })
    }

    /// The [`covariance_factors`] of the mean of one channel.
    pub(super) fn covariance_factors(&self, channel: usize) -> [f64; 3] {
        // With an empty group, all of the error is taken to be common to the pixels.
        if (self.count as usize) < GROUPS {
            return [(f64::from(self.variance()[channel]) / 3.0).sqrt(); 3];
        }
        let block = block_size(self.count);
        let marks = self.marks[..(self.count / block) as usize].iter().map(|mark| f64::from(mark[channel]));
        let mut sums = [0.0; GROUPS];
        let mut sizes = [0.0; GROUPS];
        let mut before = 0.0;
        for (index, mark) in (0..).zip(marks.chain([self.sums[channel]])) {
            let first = index * block;
            let group = group_of(first, self.count);
            sums[group] += mark - before;
            sizes[group] += f64::from(block.min(self.count - first));
            before = mark;
        }
        covariance_factors(sums, sizes).map(|factor| factor / f64::from(self.count))
    }
}
