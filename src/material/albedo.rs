//! Tables of how much light a lobe scatters in all. Each is integrated from the lobe itself, when first needed.

use super::lobes::Draw;
use crate::simd::{Engine, Float, Int, LANES, Simd, Vec3, dispatch, kernel, load_rows};

/// What a table holds.
pub(super) trait Integrand {
    /// The number of entries along each axis. The first is the square root of `N·V`, to resolve grazing angles.
    const SIZE: [usize; 3];
    /// The number of samples for each entry: a Fibonacci number.
    const SAMPLES: usize;

    /// One sample of three integrals, at the table's coordinates `y` and `z`.
    fn sample<S: Simd>(v: Vec3<S>, y: f32, z: f32, draw: Draw<S>) -> [Float<S>; 3];
}

/// Four numbers at each point of a grid over the unit cube, read with linear interpolation.
pub(super) struct Table {
    size: [usize; 3],
    values: Vec<[f32; 4]>,
}

impl Table {
    /// This runs on one thread: a worker that waited on a pool from inside the table's lock could be handed a job
    /// that needs the same table.
    pub fn integrate<I: Integrand>() -> Table {
        let engine = Engine::best();
        let coordinate = |index: usize, axis: usize| index as f32 / (I::SIZE[axis] - 1).max(1) as f32;
        let mut values = Vec::new();
        for row in 0..I::SIZE[1] * I::SIZE[2] {
            let y = coordinate(row % I::SIZE[1], 1);
            let z = coordinate(row / I::SIZE[1], 2);
            for first in (0..I::SIZE[0]).step_by(LANES) {
                let x = std::array::from_fn(|lane| coordinate(first + lane, 0));
                values.extend(dispatch!(engine, s => integrate::<_, I>(s, x, y, z)));
            }
        }
        Table { size: I::SIZE, values }
    }

    /// Fills the last two channels with the cosine-weighted means of the first two, exactly as they are interpolated.
    pub fn with_means(mut self) -> Table {
        const STEPS: usize = 16;
        for row in self.values.chunks_mut(self.size[0]) {
            let count = STEPS * (row.len() - 1);
            let mut means = [0.0f64; 2];
            for step in 0..count {
                let x = (step as f64 + 0.5) / count as f64;
                let t = (step % STEPS) as f64 / STEPS as f64 + 0.5 / STEPS as f64;
                for (channel, mean) in means.iter_mut().enumerate() {
                    let [a, b] = [0, 1].map(|next| f64::from(row[step / STEPS + next][channel]));
                    *mean += (a + (b - a) * t) * 4.0 * x * x * x / count as f64;
                }
            }
            row.iter_mut().for_each(|cell| [cell[2], cell[3]] = means.map(|mean| mean as f32));
        }
        self
    }

    /// `y` and `z` are from 0 to 1.
    #[inline(never)]
    pub fn at<S: Simd>(&self, s: S, cosine: Float<S>, y: Float<S>, z: Float<S>) -> [Float<S>; 4] {
        kernel!(s, {
            let mut index = Int::splat(s, 0);
            let mut stride = 1;
            let mut t = [cosine.abs().sqrt(), y, z];
            for (axis, size) in self.size.into_iter().enumerate() {
                let scaled = t[axis].saturate() * (size - 1) as f32;
                let cell = scaled.floor().min(size.saturating_sub(2) as f32);
                index += cell.to_int() * stride;
                stride *= size as u32;
                t[axis] = scaled - cell;
            }
            let flat = self.values.as_flattened();
            let mut sum = [Float::splat(s, 0.0); 4];
            for corner in 0..2 * self.size[2].min(2) {
                let offset = (corner % 2 + corner / 2 * self.size[1]) * self.size[0];
                // One row holds a cell and its neighbour along the first axis.
                let mut rows = [&[0.0; 8]; LANES];
                for (row, index) in rows.iter_mut().zip(index.to_array()) {
                    *row = flat[4 * (index as usize + offset)..].first_chunk().unwrap_or(row);
                }
                let pairs = load_rows(s, rows);
                let along_y = if corner % 2 == 1 { t[1] } else { 1.0 - t[1] };
                let along_z = if corner / 2 == 1 { t[2] } else { 1.0 - t[2] };
                for channel in 0..4 {
                    sum[channel] += pairs[channel].mix(pairs[channel + 4], t[0]) * (along_y * along_z);
                }
            }
            sum
        })
    }
}

/// By a Fibonacci lattice.
#[inline(never)]
fn integrate<S: Simd, I: Integrand>(s: S, x: [f32; LANES], y: f32, z: f32) -> [[f32; 4]; LANES] {
    kernel!(s, {
        let zero = Float::splat(s, 0.0);
        let cosine = Float::load(s, &x).squared().max(1e-4);
        let v = Vec3::new((1.0 - cosine.squared()).sqrt(), zero, cosine);
        let count = I::SAMPLES;
        let step = (count as f64 * 0.618_033_988_75).round() as usize;
        let mut sums = [zero; 3];
        for i in 0..count {
            // Every lobe is the same on both sides of the plane of `v`, so half a turn is enough.
            let turn = ((i * step % count) as f32 + 0.5) / (2 * count) as f32;
            // The lattice is squeezed toward the steep microfacets, which are few and lose most of the light.
            let t = (i as f32 + 0.5) / count as f32;
            let u = 1.0 - (1.0 - t) * (1.0 - t);
            let weight = 2.0 * (1.0 - t) / count as f32;
            let terms = I::sample(v, y, z, Draw::new(Float::splat(s, u), Float::splat(s, turn)));
            for channel in 0..3 {
                sums[channel] += terms[channel] * weight;
            }
        }
        let columns = [sums[0].to_array(), sums[1].to_array(), sums[2].to_array()];
        std::array::from_fn(|lane| [columns[0][lane], columns[1][lane], columns[2][lane], 0.0])
    })
}
