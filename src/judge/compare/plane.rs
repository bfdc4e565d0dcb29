//! One number for each pixel, and separable filters over them.

use rayon::prelude::*;

#[derive(Clone)]
pub(super) struct Plane {
    pub width: usize,
    /// Top row first.
    pub values: Vec<f32>,
}

impl Plane {
    /// Applies one kernel along the rows and another down the columns. Both are centred, and the border pixels repeat.
    pub fn filtered(&self, across: &[f32], down: &[f32]) -> Plane {
        let width = self.width;
        let height = self.values.len() / self.width;
        let mut values = vec![0.0; self.values.len()];
        values.par_chunks_mut(width).enumerate().for_each_init(Vec::new, |padded, (y, row)| {
            let margin = across.len() / 2;
            padded.clear();
            padded.resize(width + 2 * margin, 0.0);
            for (tap, &weight) in down.iter().enumerate() {
                let source = (y + tap).saturating_sub(down.len() / 2).min(height - 1);
                add_scaled(&mut padded[margin..], &self.values[source * width..][..width], weight);
            }
            let first = padded[margin];
            let last = padded[margin + width - 1];
            padded[..margin].fill(first);
            padded[margin + width..].fill(last);
            across.iter().enumerate().for_each(|(tap, &weight)| add_scaled(row, &padded[tap..], weight));
        });
        Plane { width, values }
    }
}

/// The pixels within `reach` of one, in a `width` by `height` image.
pub(super) fn around(pixel: usize, reach: usize, [width, height]: [usize; 2]) -> impl Iterator<Item = usize> {
    let span = move |at: usize, size: usize| at.saturating_sub(reach)..size.min(at + reach + 1);
    span(pixel / width, height).flat_map(move |y| span(pixel % width, width).map(move |x| y * width + x))
}

fn add_scaled(sums: &mut [f32], values: &[f32], weight: f32) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += weight * value);
}
