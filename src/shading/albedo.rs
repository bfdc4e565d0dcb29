//! Tables of how much light a lobe scatters in all. Each is integrated from the lobe itself, when first needed.

use std::sync::LazyLock;

use super::fresnel::{schlick_weight, snell};
use super::ggx::Ggx;
use super::lobes::sheen::{LEAST_ROUGHNESS, Sheen};
use super::lobes::{Draw, refraction, specular};
use crate::simd::{Engine, Float, Int, LANES, Simd, Vec3, dispatch, kernel, load_rows};

/// Four numbers at each point of a grid over the unit cube, read with linear interpolation.
pub(super) struct Table {
    size: [usize; 3],
    values: Vec<[f32; 4]>,
}

/// What a table holds. The first coordinate is always the square root of `N·V`, to resolve grazing angles.
#[derive(Clone, Copy)]
enum Integrand {
    /// Over roughness: the specular lobe, and the same times Schlick's weight. Then the means of both over `V`.
    Specular,
    /// Over the square root of roughness: the sheen lobe.
    Sheen,
    /// Over roughness and [`eta_coordinate`]: reflection plus refraction, as `a + specular (b + f0 c)`.
    Glass,
}

pub(super) static SPECULAR: LazyLock<Table> =
    LazyLock::new(|| Table::integrate(Integrand::Specular, [64, 32, 1], 610).with_means());
pub(super) static SHEEN: LazyLock<Table> = LazyLock::new(|| Table::integrate(Integrand::Sheen, [48, 40, 1], 610));
pub(super) static GLASS: LazyLock<Table> = LazyLock::new(|| Table::integrate(Integrand::Glass, [32, 16, 33], 377));

/// The glass table covers ratios of indices from one over this to this.
const DENSEST: f32 = 4.0;

/// From 0 to 1. The square root puts more of the grid near a ratio of 1, where the albedo changes fastest.
#[inline(always)]
pub(super) fn eta_coordinate<S: Simd>(eta: Float<S>) -> Float<S> {
    let log = eta.ln() * (1.0 / libm::logf(DENSEST));
    0.5 + 0.5 * log.abs().sqrt().copysign(log)
}

#[inline(always)]
pub(super) fn sheen_coordinate<S: Simd>(roughness: Float<S>) -> Float<S> {
    ((roughness - LEAST_ROUGHNESS) / (1.0 - LEAST_ROUGHNESS)).sqrt()
}

impl Table {
    /// By a Fibonacci lattice of `count` points. This runs on one thread: a worker that waited on a pool from inside
    /// the lock could be handed a job that needs the same table.
    fn integrate(integrand: Integrand, size: [usize; 3], count: usize) -> Table {
        let (engine, mut values) = (Engine::best(), Vec::new());
        for row in 0..size[1] * size[2] {
            let [y, z] =
                [(row % size[1], size[1]), (row / size[1], size[2])].map(|(i, n)| i as f32 / (n - 1).max(1) as f32);
            for first in (0..size[0]).step_by(LANES) {
                let x = std::array::from_fn(|lane| (first + lane) as f32 / (size[0] - 1) as f32);
                values.extend(dispatch!(engine, s => integrate(s, integrand, x, y, z, count)));
            }
        }
        Table { size, values }
    }

    /// Fills the last two channels with the cosine-weighted means of the first two, exactly as they are interpolated.
    fn with_means(mut self) -> Table {
        const STEPS: usize = 16;
        for row in self.values.chunks_mut(self.size[0]) {
            let (count, mut means) = (STEPS * (row.len() - 1), [0.0f64; 2]);
            for step in 0..count {
                let (x, t) =
                    ((step as f64 + 0.5) / count as f64, (step % STEPS) as f64 / STEPS as f64 + 0.5 / STEPS as f64);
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
            let (mut index, mut stride, mut t) = (Int::splat(s, 0), 1, [cosine.abs().sqrt(), y, z]);
            for (axis, size) in self.size.into_iter().enumerate() {
                let scaled = t[axis].saturate() * (size - 1) as f32;
                let cell = scaled.floor().min(size.saturating_sub(2) as f32);
                (index, stride, t[axis]) = (index + cell.to_int() * stride, stride * size as u32, scaled - cell);
            }
            let (flat, mut sum) = (self.values.as_flattened(), [Float::splat(s, 0.0); 4]);
            for corner in 0..2 * self.size[2].min(2) {
                let offset = (corner % 2 + corner / 2 * self.size[1]) * self.size[0];
                // One row holds a cell and its neighbour along the first axis.
                let pair = |index: u32| flat[4 * (index as usize + offset)..].first_chunk().unwrap_or(&[0.0; 8]);
                let pairs = load_rows(s, index.to_array().map(pair));
                let weight =
                    if corner % 2 == 1 { t[1] } else { 1.0 - t[1] } * if corner / 2 == 1 { t[2] } else { 1.0 - t[2] };
                for channel in 0..4 {
                    sum[channel] += pairs[channel].mix(pairs[channel + 4], t[0]) * weight;
                }
            }
            sum
        })
    }
}

#[inline(never)]
fn integrate<S: Simd>(s: S, integrand: Integrand, x: [f32; LANES], y: f32, z: f32, count: usize) -> [[f32; 4]; LANES] {
    kernel!(s, {
        let (zero, cosine) = (Float::splat(s, 0.0), Float::load(s, &x).squared().max(1e-4));
        let v = Vec3::new((1.0 - cosine.squared()).sqrt(), zero, cosine);
        // At a roughness of 0 and a ratio of 1 the lobes have no density, so the tables hold their limits.
        let ggx = Ggx::isotropic(Float::splat(s, y.max(0.011)));
        let log_eta = (2.0 * z - 1.0) * (2.0 * z - 1.0).abs() * libm::logf(DENSEST);
        let eta = Float::splat(s, if log_eta == 0.0 { 1.002 } else { libm::expf(log_eta) });
        let sheen = Sheen::new(Float::splat(s, LEAST_ROUGHNESS + (1.0 - LEAST_ROUGHNESS) * y * y));

        let (mut sums, step) = ([zero; 4], (count as f64 * 0.618_033_988_75).round() as usize);
        for i in 0..count {
            // Every lobe is the same on both sides of the plane of `v`, so half a turn is enough.
            let (t, turn) = ((i as f32 + 0.5) / count as f32, ((i * step % count) as f32 + 0.5) / (2 * count) as f32);
            // The lattice is squeezed toward the steep microfacets, which are few and lose most of the light.
            let (u, weight) = (1.0 - (1.0 - t) * (1.0 - t), 2.0 * (1.0 - t) / count as f32);
            let draw = Draw { u: Float::splat(s, u), around: Float::splat(s, turn).sin_cos_turns() };
            let terms = match integrand {
                Integrand::Sheen => [ratio(sheen.evaluate(s, v, sheen.sample(draw))), zero, zero],
                Integrand::Specular | Integrand::Glass => {
                    let h = ggx.sample(v, draw.u, draw.around);
                    let reflected = ratio(specular::evaluate(&ggx, false, v, specular::sample(v, h), h));
                    if let Integrand::Specular = integrand {
                        [reflected, reflected * schlick_weight(v.dot(h)), zero]
                    } else {
                        let (beyond, total) = snell(v.dot(h), eta);
                        let refracted = ratio(refraction::evaluate(&ggx, eta, v, refraction::sample(eta, v, h), h));
                        let schlick = schlick_weight(eta.lt(1.0).select(beyond, v.dot(h)));
                        let gain = total.select(zero, reflected - refracted);
                        [total.select(reflected, refracted), gain * schlick, gain * (1.0 - schlick)]
                    }
                }
            };
            for channel in 0..3 {
                sums[channel] += terms[channel] * weight;
            }
        }
        let columns = [sums[0].to_array(), sums[1].to_array(), sums[2].to_array()];
        std::array::from_fn(|lane| [columns[0][lane], columns[1][lane], columns[2][lane], 0.0])
    })
}

#[inline(always)]
fn ratio<S: Simd>(lobe: super::lobes::Lobe<S>) -> Float<S> {
    lobe.pdf.gt(0.0).select(lobe.value / lobe.pdf, 0.0)
}
