//! The path tracer, with more care for direct light at the first surface.
//!
//! On a lone object most of the noise is in how the sky meets the BSDF, and little is in the shadows. So the first
//! surface draws several light samples and several BSDF samples, and sums what each kind would bring with nothing in
//! the way. One of each kind, chosen by its part of that sum, then casts a shadow ray for all of them (Talbot, Cline and
//! Egbert 2005, "Importance Resampling for Global Illumination").

use super::path::{DirectLighting, OneSample, direct_light, escape, scatter, shade, sky_light};
use super::tracer::{Batch, Tracer};
use crate::base::simd::{BELOW_ONE, Float, Mask, Simd, Vec3, kernel};
use crate::engine::light::{LightChoice, LightSample};
use crate::engine::material::Bsdf;
use crate::engine::wavefront::sampler::Purpose;
use crate::engine::wavefront::sort::Interaction;
use crate::engine::wavefront::vertex::Vertex;

const CANDIDATES: u32 = 4;

/// For a scene without glass, where only the first step has camera rays.
pub(crate) fn trace<S: Simd>(s: S, tracer: &mut Tracer, batch: &Batch) {
    tracer.leave_camera(s, batch);
    while let Some(cast) = tracer.wave.cast(s) {
        let step = tracer.wave.step;
        for interaction in cast.interactions() {
            match (interaction, step) {
                (Interaction::Surface(group), 0) => shade::<S, Resampled>(s, tracer, &group),
                (Interaction::Surface(group), _) => shade::<S, OneSample>(s, tracer, &group),
                // The first surface has had the sky's light from all but its mirror directions.
                (Interaction::Escape(group), 1) => {
                    tracer.wave.paths.specular_among(&group).into_iter().for_each(|group| escape(s, tracer, &group));
                }
                (Interaction::Escape(group), _) => escape(s, tracer, &group),
            }
        }
        tracer.finish_step(s, cast);
    }
    tracer.gather_caustics(s);
}

struct Resampled;

impl DirectLighting for Resampled {
    #[inline(always)]
    fn gather<S: Simd>(s: S, tracer: &mut Tracer, vertex: &Vertex<S>, bsdf: &Bsdf<S>) {
        let sampler = &vertex.path.sampler;
        let [light_coin, bsdf_coin] = sampler.pair(Purpose::Shadow, 0);
        for choice in tracer.world.lights.choices() {
            let count = if choice == LightChoice::Shared { CANDIDATES } else { 1 };
            let mut reservoir = Reservoir::new(light_coin);
            for which in 0..count {
                let light = tracer.sample_light(choice, vertex, bsdf, &sampler.one_of(count, which));
                if let Some(radiance) = direct_light(s, tracer, vertex, bsdf, &light) {
                    reservoir.offer(&light, radiance / count as f32);
                }
            }
            reservoir.queue_shadow_ray(tracer, choice, vertex);
        }
        sky_by_bsdf(s, tracer, vertex, bsdf, bsdf_coin);
    }
}

#[inline(always)]
fn sky_by_bsdf<S: Simd>(s: S, tracer: &mut Tracer, vertex: &Vertex<S>, bsdf: &Bsdf<S>, coin: Float<S>) {
    let mut reservoir = Reservoir::new(coin);
    for which in 0..CANDIDATES {
        let path = scatter(tracer, vertex, bsdf, &vertex.path.sampler.one_of(CANDIDATES, which)).path;
        let radiance = sky_light(tracer, &path);
        let light = LightSample { direction: path.direction, is_distant: Mask::splat(s, true), ..LightSample::none(s) };
        reservoir.offer(&light, (path.lanes & !path.is_delta()).select(radiance / CANDIDATES as f32, 0.0));
    }
    reservoir.queue_shadow_ray(tracer, LightChoice::Shared, vertex);
}

/// Keeps one of the samples that it is offered, with a chance in proportion to its brightness.
struct Reservoir<S: Simd> {
    kept: LightSample<S>,
    /// That of the kept sample, with a brightness of 1.
    color: Vec3<S>,
    total_brightness: Float<S>,
    /// What is left of a random number.
    coin: Float<S>,
}

impl<S: Simd> Reservoir<S> {
    #[inline(always)]
    fn new(coin: Float<S>) -> Self {
        let s = coin.token();
        Reservoir { kept: LightSample::none(s), color: Vec3::zero(s), total_brightness: Float::splat(s, 0.0), coin }
    }

    #[inline(always)]
    fn offer(&mut self, light: &LightSample<S>, radiance: Vec3<S>) {
        let radiance = radiance.max(0.0);
        let brightness = radiance.mean();
        self.total_brightness += brightness;
        let chance = brightness.gt(0.0).select(brightness / self.total_brightness, 0.0);
        let is_kept = self.coin.lt(chance);
        self.coin = is_kept.select(self.coin / chance, (self.coin - chance) / (1.0 - chance)).min(BELOW_ONE);
        self.kept.take(is_kept, light, Float::splat(chance.token(), 1.0), light.source);
        is_kept.set(&mut self.color, radiance / brightness);
    }

    #[inline(never)]
    fn queue_shadow_ray(&self, tracer: &mut Tracer, choice: LightChoice, vertex: &Vertex<S>) {
        kernel!(
            self.coin.token(),
            tracer.queue_shadow_ray(choice, vertex, &self.kept, self.color * self.total_brightness)
        )
    }
}
