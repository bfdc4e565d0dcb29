//! Tables of how much light a lobe scatters in all. Each is integrated from the lobe itself, when first needed.

use super::lobes::Draw;
use crate::base::simd::{Engine, Float, Int, LANES, Simd, Vec3, dispatch, kernel, load_rows};

const AXES: usize = 4;

/// What a table holds.
pub(super) trait Integrand {
    /// The number of entries along each axis. The first is the square root of `N·V`, to resolve grazing angles.
    const SIZE: [usize; AXES];
    /// The number of samples for each entry: a Fibonacci number.
    const SAMPLES: usize;

    /// One sample of three integrals, at the table's other `coordinates`. `v` is in the plane of X and Z, and `draw`
    /// covers only the half turn on one side of that.
    fn sample<S: Simd>(v: Vec3<S>, coordinates: [f32; AXES - 1], draw: Draw<S>) -> [Float<S>; 3];
}

/// Four numbers at each point of a grid over the unit cube, read with linear interpolation.
pub(super) struct Table {
    size: [usize; AXES],
    values: Vec<[f32; 4]>,
}

impl Table {
    /// This runs on one thread: a worker that waited on a pool from inside the table's lock could be handed a job
    /// that needs the same table.
    pub fn integrate<I: Integrand>() -> Table {
        let engine = Engine::best();
        let coordinate = |index: usize, axis: usize| index as f32 / (I::SIZE[axis] - 1).max(1) as f32;
        let mut values = Vec::new();
        for row in 0..I::SIZE[1..].iter().product() {
            let stride = |axis: usize| I::SIZE[1..axis].iter().product::<usize>();
            let others = [1, 2, 3].map(|axis| coordinate(row / stride(axis) % I::SIZE[axis], axis));
            for first in (0..I::SIZE[0]).step_by(LANES) {
                let x = std::array::from_fn(|lane| coordinate(first + lane, 0));
                values.extend(dispatch!(engine, s => integrate::<_, I>(s, x, others)));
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

    /// The `others` are from 0 to 1, and there is one for each further axis that has more than one entry.
    #[inline(never)]
    pub fn at<S: Simd>(&self, s: S, cosine: Float<S>, others: &[Float<S>]) -> [Float<S>; 4] {
        kernel!(s, {
            let mut index = Int::splat(s, 0);
            let mut stride = 1;
            let mut t = [cosine.abs().sqrt(); AXES];
            t[1..=others.len()].copy_from_slice(others);
            let mut strides = [0; AXES];
            for (axis, size) in self.size.into_iter().enumerate().take(1 + others.len()) {
                let scaled = t[axis].saturate() * (size - 1) as f32;
                let cell = scaled.floor().min(size.saturating_sub(2) as f32);
                index += cell.to_int() * stride;
                strides[axis] = stride as usize;
                stride *= size as u32;
                t[axis] = scaled - cell;
            }
            let flat = self.values.as_flattened();
            let mut sum = [Float::splat(s, 0.0); 4];
            for corner in 0..1 << others.len() {
                let mut offset = 0;
                let mut weight = Float::splat(s, 1.0);
                for axis in 1..=others.len() {
                    let is_far = corner >> (axis - 1) & 1 == 1;
                    offset += usize::from(is_far) * strides[axis];
                    weight *= if is_far { t[axis] } else { 1.0 - t[axis] };
                }
                // One row holds a cell and its neighbour along the first axis.
                let mut rows = [&[0.0; 8]; LANES];
                for (row, index) in rows.iter_mut().zip(index.to_array()) {
                    *row = flat[4 * (index as usize + offset)..].first_chunk().unwrap_or(row);
                }
                let pairs = load_rows(s, rows);
                for channel in 0..4 {
                    sum[channel] += pairs[channel].mix(pairs[channel + 4], t[0]) * weight;
                }
            }
            sum
        })
    }
}

/// A point of a Fibonacci lattice, squeezed toward the steep microfacets, which are few and lose most of the light.
pub(super) struct LatticePoint {
    pub u: f32,
    pub turns: f32,
    pub weight: f32,
}

impl LatticePoint {
    #[inline(always)]
    pub fn new(index: usize, count: usize) -> LatticePoint {
        let step = (count as f64 * 0.618_033_988_75).round() as usize;
        let [t, turns] = [index, index * step % count].map(|place| (place as f32 + 0.5) / count as f32);
        LatticePoint { u: 1.0 - (1.0 - t) * (1.0 - t), turns, weight: 2.0 * (1.0 - t) / count as f32 }
    }
}

#[inline(never)]
fn integrate<S: Simd, I: Integrand>(s: S, x: [f32; LANES], others: [f32; AXES - 1]) -> [[f32; 4]; LANES] {
    kernel!(s, {
        let zero = Float::splat(s, 0.0);
        let cosine = Float::load(s, &x).squared().max(1e-4);
        let v = Vec3::new((1.0 - cosine.squared()).sqrt(), zero, cosine);
        let mut sums = [zero; 3];
        for index in 0..I::SAMPLES {
            let LatticePoint { u, turns, weight } = LatticePoint::new(index, I::SAMPLES);
            // The lobes are symmetric about the plane of incidence, so half a turn is enough.
            let terms = I::sample(v, others, Draw::new(Float::splat(s, u), Float::splat(s, turns / 2.0)));
            for channel in 0..3 {
                sums[channel] += terms[channel] * weight;
            }
        }
        let columns = [sums[0].to_array(), sums[1].to_array(), sums[2].to_array()];
        std::array::from_fn(|lane| [columns[0][lane], columns[1][lane], columns[2][lane], 0.0])
    })
}
