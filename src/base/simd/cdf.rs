//! Choosing an index in proportion to its weight, in a way that keeps nearby random numbers nearby.

use crate::base::simd::{BELOW_ONE, Float, Int, LANES, Simd};

/// Several distributions of the same length. Each is a cumulative sum, searched as a sixteen-way tree: one vector
/// comparison a level, and no branch.
#[derive(Debug)]
pub(crate) struct Cdfs {
    /// Where each level starts within one distribution, coarsest first. The last level is the whole sum.
    levels: Vec<usize>,
    stride: usize,
    blocks: Vec<[f32; LANES]>,
}

impl Cdfs {
    pub fn new(length: usize) -> Cdfs {
        let mut sizes = vec![length.div_ceil(LANES)];
        while sizes[0] > 1 {
            sizes.insert(0, sizes[0].div_ceil(LANES));
        }
        let levels = sizes.iter().scan(0, |start, size| Some(std::mem::replace(start, *start + size))).collect();
        Cdfs { levels, stride: sizes.iter().sum(), blocks: Vec::new() }
    }

    /// Adds a distribution, and returns the sum of its weights.
    pub fn push(&mut self, weights: &[f32]) -> f64 {
        let total: f64 = weights.iter().map(|&weight| f64::from(weight)).sum();
        let mut sum = 0.0;
        let first = self.blocks.len();
        let mut level: Vec<f32> = Vec::with_capacity(weights.len());
        for &weight in weights {
            sum += f64::from(weight);
            level.push(if total > 0.0 { (sum / total) as f32 } else { 1.0 });
        }
        self.blocks.resize(first + self.stride, [1.0; LANES]);
        for &start in self.levels.iter().rev() {
            self.blocks[first + start..].as_flattened_mut()[..level.len()].copy_from_slice(&level);
            level = level.chunks(LANES).map(|block| block[block.len() - 1]).collect();
        }
        total
    }

    /// The index that `u` falls on in one distribution, and the sums before and after it. `u` is below 1.
    #[inline(always)]
    pub fn find<S: Simd>(&self, s: S, which: usize, u: f32) -> (usize, [f32; 2]) {
        let mut index = 0;
        for &level in &self.levels {
            index = self.descend(s, which, level, index, u);
        }
        (index, self.span(which, index))
    }

    /// The child of a block that `u` falls on.
    #[inline(always)]
    fn descend<S: Simd>(&self, s: S, which: usize, level: usize, block: usize, u: f32) -> usize {
        let sums = Float::load(s, &self.blocks[which * self.stride + level + block]);
        block * LANES + sums.le(u).bits().count_ones() as usize
    }

    #[inline(always)]
    pub fn span(&self, which: usize, index: usize) -> [f32; 2] {
        let sums = self.blocks[which * self.stride + self.levels[self.levels.len() - 1]..].as_flattened();
        [sums[index.saturating_sub(1)] * f32::from(index > 0), sums[index]]
    }

    /// For each lane, the index that `u` falls on, and where in that index's span it falls.
    #[inline(always)]
    pub fn sample<S: Simd>(&self, which: Int<S>, u: Float<S>) -> (Int<S>, Float<S>) {
        let s = u.token();
        let which = which.to_array();
        let numbers = u.clamp(0.0, BELOW_ONE).to_array();
        let mut indices = [0; LANES];
        let mut starts = [0.0; LANES];
        let mut ends = [0.0; LANES];
        // Level by level, so that all the lanes wait for memory at once.
        for &level in &self.levels {
            for lane in 0..LANES {
                indices[lane] =
                    self.descend(s, which[lane] as usize, level, indices[lane] as usize, numbers[lane]) as u32;
            }
        }
        for lane in 0..LANES {
            [starts[lane], ends[lane]] = self.span(which[lane] as usize, indices[lane] as usize);
        }
        let start = Float::load(s, &starts);
        let end = Float::load(s, &ends);
        (Int::load(s, &indices), ((u - start) / (end - start)).clamp(0.0, BELOW_ONE))
    }
}
