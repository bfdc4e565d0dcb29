//! Russian roulette: dim work is dropped by chance. What is kept is brightened to make up for it, so nothing is lost.

use crate::base::simd::{Float, Simd, Vec3};
use crate::engine::light::LightSample;
use crate::engine::wavefront::sampler::Purpose;
use crate::engine::wavefront::vertex::{Bounce, Vertex};

/// From this step on, even a path that has lost no light may be ended, so that every path does end.
const LONG_PATH: u32 = 256;

#[derive(Clone, Copy)]
pub(crate) struct Roulette {
    /// A path with a lower throughput may be ended.
    dim_path: f32,
    /// A shadow ray that would bring less light may be left out.
    dim_light: f32,
}

impl Default for Roulette {
    fn default() -> Self {
        Roulette { dim_path: 0.5, dim_light: 0.0 }
    }
}

impl Roulette {
    /// `openness` is the share of scattered paths that leave the scene, and `brightness` that of a usual pixel.
    ///
    /// Among lone objects a path soon ends by itself, so to cut it short saves little. In a room it never does.
    pub(crate) fn suited_to(openness: f64, brightness: f64) -> Roulette {
        Roulette { dim_path: (1.0 / (2.0 + 8.0 * openness * openness)) as f32, dim_light: (0.01 * brightness) as f32 }
    }

    #[inline(always)]
    pub(super) fn of_path<S: Simd>(&self, mut bounce: Bounce<S>, step: u32) -> Bounce<S> {
        let brightness = bounce.path.throughput.max_element();
        let survival = match step {
            0 => (brightness * 1e6).clamp(0.0, 1.0),
            1..LONG_PATH => (brightness * (1.0 / self.dim_path)).clamp(0.0, 1.0),
            _ => brightness.clamp(0.0, 0.98),
        };
        bounce.path.lanes &= bounce.roulette.lt(survival);
        bounce.path.throughput *= 1.0 / survival;
        bounce
    }

    /// Gives the radiance that the ray is to carry, which is zero if it is left out. A punctual light's never is, so
    /// that its direct light has no noise.
    #[inline(always)]
    pub(super) fn of_shadow_ray<S: Simd>(
        &self,
        vertex: &Vertex<S>,
        light: &LightSample<S>,
        radiance: Vec3<S>,
        step: u32,
    ) -> Vec3<S> {
        let brightness = radiance.max_element();
        // Direct light may be all that a dark pixel has.
        let dim =
            vertex.path.bounces.eq(0).select(Float::splat(brightness.token(), self.dim_light / 4.0), self.dim_light);
        let is_dim = brightness.gt(0.0) & brightness.lt(dim) & !light.is_delta;
        if !is_dim.any() {
            return radiance;
        }
        let survival = brightness / dim;
        let [number, _] = vertex.path.sampler.pair(Purpose::Shadow, step);
        is_dim.select(number.lt(survival).select(radiance / survival, 0.0), radiance)
    }
}
