//! The path tracer.
//!
//! A batch of paths leaves the camera, and all of them take each step together: cast, shade, test shadows. At each
//! surface light is looked for twice, by sampling a light and by following the BSDF, and the two are weighed by
//! multiple importance sampling (Veach 1997, chapter 9).

use super::tracer::{Batch, Tracer};
use crate::base::simd::{Group, Simd, Vec3, kernel};
use crate::engine::integrator::mis;
use crate::engine::light::LightSample;
use crate::engine::material::Bsdf;
use crate::engine::wavefront::paths::Path;
use crate::engine::wavefront::sampler::{Purpose, Sampler};
use crate::engine::wavefront::sort::Interaction;
use crate::engine::wavefront::vertex::{Bounce, Vertex};

/// Follows a batch of paths to their ends.
pub(crate) fn trace<S: Simd>(s: S, tracer: &mut Tracer, batch: &Batch) {
    tracer.leave_camera(s, batch);
    while let Some(cast) = tracer.wave.cast(s) {
        for interaction in cast.interactions() {
            match interaction {
                Interaction::Escape(group) => escape(s, tracer, &group),
                Interaction::Surface(group) => shade::<S, OneSample>(s, tracer, &group),
            }
        }
        tracer.finish_step(s, cast);
    }
    tracer.gather_caustics(s);
}

/// One step of sixteen paths that hit a surface.
#[inline(never)]
pub(crate) fn shade<S: Simd, Direct: DirectLighting>(s: S, tracer: &mut Tracer, group: &Group) {
    kernel!(s, {
        let vertex = tracer.wave.vertex(s, group);
        tracer.record(s, &vertex);
        gather_emission(tracer, &vertex);
        if !vertex.may_go_on.any() {
            return;
        }
        let bsdf = vertex.bsdf();
        Direct::gather(s, tracer, &vertex, &bsdf);
        tracer.ask_for_caustics(&vertex, &bsdf);
        let bounce = scatter(tracer, &vertex, &bsdf, &vertex.path.sampler);
        tracer.queue_path(&vertex, &bsdf, tracer.roulette.of_path(bounce, tracer.wave.step));
    })
}

/// A way to estimate the light that comes to a surface straight from the lights.
pub(crate) trait DirectLighting {
    fn gather<S: Simd>(s: S, tracer: &mut Tracer, vertex: &Vertex<S>, bsdf: &Bsdf<S>);
}

/// One sample of each light that is sampled singly, and one that the others share, each with its shadow ray.
pub(crate) struct OneSample;

impl DirectLighting for OneSample {
    #[inline(always)]
    fn gather<S: Simd>(s: S, tracer: &mut Tracer, vertex: &Vertex<S>, bsdf: &Bsdf<S>) {
        for choice in tracer.world.lights.choices() {
            let light = tracer.sample_light(choice, vertex, bsdf, &vertex.path.sampler);
            if let Some(radiance) = direct_light(s, tracer, vertex, bsdf, &light) {
                let radiance = tracer.roulette.of_shadow_ray(vertex, &light, radiance, tracer.wave.step);
                tracer.queue_shadow_ray(choice, vertex, &light, radiance);
            }
        }
    }
}

/// Paths that hit nothing see the environment.
#[inline(never)]
pub(super) fn escape<S: Simd>(s: S, tracer: &mut Tracer, group: &Group) {
    kernel!(s, {
        let Some(path) = tracer.past_background(s, group) else { return };
        tracer.add_light(&path, path.lanes, sky_light(tracer, &path));
    })
}

/// What the environment sends back along paths that the BSDF chose, if nothing is in their way.
#[inline(always)]
pub(super) fn sky_light<S: Simd>(tracer: &Tracer, path: &Path<S>) -> Vec3<S> {
    let sky = tracer.world.lights.environment(path.direction);
    let weight = mis::bsdf_weight(tracer.world, path.pdf, sky.pdf) * tracer.share.of_sky(path, sky.pdf);
    path.throughput * sky.radiance * weight
}

/// Light that the paths have run into.
#[inline(always)]
pub(super) fn gather_emission<S: Simd>(tracer: &mut Tracer, vertex: &Vertex<S>) {
    let path = &vertex.path;
    let glowing = path.lanes & vertex.inputs.emission.max_element().gt(0.0);
    if glowing.any() {
        let weight = tracer.emission_weight(vertex, glowing);
        tracer.add_light(path, glowing, path.throughput * vertex.inputs.emission * weight);
    }
}

/// Next-event estimation: what a light sample brings to the camera, if nothing is in its way.
#[inline(always)]
pub(super) fn direct_light<S: Simd>(
    s: S,
    tracer: &Tracer,
    vertex: &Vertex<S>,
    bsdf: &Bsdf<S>,
    light: &LightSample<S>,
) -> Option<Vec3<S>> {
    let lanes = vertex.may_scatter & light.weight.max_element().gt(0.0);
    if !lanes.any() {
        return None;
    }
    let scattered = vertex.evaluate(s, bsdf, light.direction, lanes & light.is_delta);
    let radiance = vertex.across(light.direction, vertex.path.throughput * scattered.value * light.weight);
    let weight = 1.0 - mis::bsdf_weight(tracer.world, scattered.pdf, light.pdf);
    let share = tracer.share.of_light_sample(vertex, light, scattered.pdf, lanes);
    Some(lanes.select(radiance * weight * share, 0.0))
}

/// Lets the BSDF choose where each path goes next.
#[inline(always)]
pub(crate) fn scatter<S: Simd>(tracer: &Tracer, vertex: &Vertex<S>, bsdf: &Bsdf<S>, sampler: &Sampler<S>) -> Bounce<S> {
    let [coin, roulette] = sampler.pair(Purpose::Decide, tracer.wave.step);
    let sample = bsdf.sample(coin.token(), sampler.pair(Purpose::Scatter, tracer.wave.step), coin);
    vertex.bounce(&sample, roulette)
}
