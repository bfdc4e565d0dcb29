//! How noisy and how costly each part of a tile is, by pairs of paths that are then thrown away.
//!
//! A render's own samples must not decide how many more a pixel gets: one that had been lucky would stop early, and so
//! stay too dark or too bright.

use glam::Vec4;

use crate::engine::integrator::camera::tracer::{Batch, Tracer};
use crate::engine::integrator::dispatch::trace;
use crate::engine::sensor::PixelPosition;
use crate::engine::wavefront::sampler::spread_seed;

/// The side of a tile, in pixels. A cell is two pixels each way.
pub(crate) const TILE: u32 = 32;
const SIDE: usize = TILE as usize / 2;

/// A path that meets no surface costs this much, and each vertex adds 1.
const COST_OF_A_MISS: f32 = 0.1;

/// The background has only smooth changes, which stratified samples follow far better than a pair suggests.
const BACKGROUND_DISCOUNT: f32 = 0.3;

/// The stated error all but ignores dark pixels. A higher exposure would not, so their relative noise counts this much.
const DARK_WEIGHT: f32 = 0.01;

/// One firefly must not take all of the samples.
const MOST_VARIANCE: f32 = 20.0;

/// Sums over pairs of paths. Colours have the transparency as their fourth.
#[derive(Clone, Copy, Default)]
struct Cell {
    pairs: f32,
    color: Vec4,
    variance: Vec4,
    vertices: f32,
}

/// Of one path through a cell.
#[derive(Clone, Copy)]
pub(crate) struct Noise {
    /// Relative to the pixel, as in the stated error.
    pub variance: f32,
    pub cost: f32,
    /// Whether no path nearby met a surface.
    pub is_background: bool,
}

pub(crate) struct NoiseTile {
    left: u32,
    top: u32,
    /// Each round takes one path for each pixel.
    pub rounds: u32,
    cells: Vec<Cell>,
}

impl NoiseTile {
    pub(crate) const BYTES: usize = SIDE * SIDE * (size_of::<Cell>() + size_of::<Option<Noise>>());

    /// The first pixel of the tile that a pixel is in.
    #[inline]
    pub(crate) fn corner_of(pixel: PixelPosition) -> PixelPosition {
        pixel & !((TILE - 1) << 16 | (TILE - 1))
    }

    /// The place in [`Self::noise`] of a pixel's cell.
    #[inline]
    pub(crate) fn cell_of(pixel: PixelPosition) -> usize {
        ((pixel >> 16) % TILE / 2) as usize * SIDE + (pixel % TILE / 2) as usize
    }

    pub(crate) fn new(corner: PixelPosition) -> NoiseTile {
        NoiseTile { left: corner & 0xffff, top: corner >> 16, rounds: 0, cells: vec![Cell::default(); SIDE * SIDE] }
    }

    /// Takes a pair of paths in every other pixel, as on a chessboard whose colours change with each round.
    pub(crate) fn add_round(&mut self, tracer: &mut Tracer) {
        let view = &tracer.world.view;
        let mut batch = Batch { seed: spread_seed(u64::MAX / 2), counts_vertices: true, ..Batch::default() };
        for y in self.top..view.height.min(self.top + TILE) {
            for x in (self.left + (y + self.rounds) % 2..view.width.min(self.left + TILE)).step_by(2) {
                batch.pixels.extend([y << 16 | x; 2]);
                batch.indices.extend([self.rounds / 2 * 2, self.rounds / 2 * 2 + 1]);
            }
        }
        self.rounds += 1;
        trace(tracer, &batch);
        for slot in (0..batch.pixels.len()).step_by(2) {
            let [first, second] = [slot, slot + 1].map(|slot| Vec4::from_slice(&tracer.sink.samples.light[slot]));
            let vertices = tracer.vertex_counts[slot] + tracer.vertex_counts[slot + 1];
            let discount = if vertices == 0 { BACKGROUND_DISCOUNT } else { 1.0 };
            let cell = &mut self.cells[NoiseTile::cell_of(batch.pixels[slot])];
            cell.pairs += 1.0;
            cell.color += (first + second) / 2.0;
            cell.variance += ((first - second) * (first - second)).min(Vec4::splat(1e30)) * (discount / 2.0);
            cell.vertices += vertices as f32 / 2.0;
        }
    }

    /// For each cell. It is `None` outside the image.
    pub(crate) fn noise(&self) -> Vec<Option<Noise>> {
        let pairs: Vec<f32> = self.cells.iter().map(|cell| cell.pairs).collect();
        let vertices: Vec<f32> = self.cells.iter().map(|cell| cell.vertices).collect();
        let colors = window_sums(&self.cells.iter().map(|cell| cell.color).collect::<Vec<_>>());
        let near_pairs = window_sums(&pairs);
        let relative = |(index, cell): (usize, &Cell)| {
            let color = colors[index] / near_pairs[index].max(1.0);
            let square = (color * color).with_w(1.0);
            let variance = cell.variance / (square + 0.01)
                + DARK_WEIGHT * cell.variance.with_w(0.0) / (square.truncate().max_element() + 1e-6);
            (variance.element_sum() / 3.0).min(MOST_VARIANCE * cell.pairs)
        };
        let variances: Vec<f32> = self.cells.iter().enumerate().map(relative).collect();

        // The more rounds there are, the more a cell can speak for itself.
        let own = self.rounds as f32;
        let blurred = |values: &[f32]| -> Vec<f32> {
            let near = window_sums(values);
            let far = window_sums(&near);
            (0..values.len()).map(|index| own * values[index] + near[index] + 0.5 * far[index]).collect()
        };
        let [weights, variances, vertices] = [&pairs, &variances, &vertices].map(|values| blurred(values));
        let noise = |index: usize| Noise {
            variance: variances[index] / weights[index],
            cost: COST_OF_A_MISS + vertices[index] / weights[index],
            is_background: vertices[index] == 0.0,
        };
        (0..pairs.len()).map(|index| (pairs[index] > 0.0).then(|| noise(index))).collect()
    }
}

/// For each cell, the sum over it and its eight neighbours within the tile.
fn window_sums<T: Copy + Default + std::ops::AddAssign>(values: &[T]) -> Vec<T> {
    let around = |at: usize| at.saturating_sub(1)..SIDE.min(at + 2);
    let sum = |index: usize| {
        let mut sum = T::default();
        for y in around(index / SIDE) {
            around(index % SIDE).for_each(|x| sum += values[y * SIDE + x]);
        }
        sum
    };
    (0..values.len()).map(sum).collect()
}
