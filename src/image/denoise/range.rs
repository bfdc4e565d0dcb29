//! Keeps a denoised picture within the range of the noisy one nearby.
//!
//! The network leaves faint patterns in a flat colour, above all at the picture's corners. But a mean of some values
//! lies between them, so a colour that had no noise comes back as it was.

use glam::Vec3;

/// A pixel's range is that of its own block and of the eight around it.
const BLOCK: usize = 8;

#[derive(Clone, Copy)]
struct Range {
    low: Vec3,
    high: Vec3,
}

impl Range {
    const EMPTY: Range = Range { low: Vec3::INFINITY, high: Vec3::NEG_INFINITY };

    fn joined(self, other: Range) -> Range {
        Range { low: self.low.min(other.low), high: self.high.max(other.high) }
    }
}

pub(crate) struct LocalRanges {
    width: usize,
    /// Row by row.
    blocks: Vec<Range>,
}

impl LocalRanges {
    pub fn of(width: usize, colors: &[[f32; 3]]) -> LocalRanges {
        let across = width.div_ceil(BLOCK);
        let down = (colors.len() / width).div_ceil(BLOCK);
        let mut own = vec![Range::EMPTY; across * down];
        for (pixel, &color) in colors.iter().enumerate() {
            let range = &mut own[block_of(pixel, width)];
            *range = range.joined(Range { low: color.into(), high: color.into() });
        }
        let near = |at: usize, count: usize| at.saturating_sub(1)..count.min(at + 2);
        let widened = |block: usize| {
            let blocks =
                near(block / across, down).flat_map(|y| near(block % across, across).map(move |x| y * across + x));
            blocks.map(|other| own[other]).fold(Range::EMPTY, Range::joined)
        };
        LocalRanges { width, blocks: (0..own.len()).map(widened).collect() }
    }

    pub fn clamp(&self, colors: &mut [[f32; 3]]) {
        for (pixel, color) in colors.iter_mut().enumerate() {
            let Range { low, high } = self.blocks[block_of(pixel, self.width)];
            *color = Vec3::from(*color).max(low).min(high).into();
        }
    }
}

fn block_of(pixel: usize, width: usize) -> usize {
    pixel / width / BLOCK * width.div_ceil(BLOCK) + pixel % width / BLOCK
}
