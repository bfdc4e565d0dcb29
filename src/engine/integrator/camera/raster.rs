//! `--transport raster`: what a rasteriser aims at.
//!
//! Lights cast no shadows, and surfaces do not light each other. Every direction sees the environment, dimmed by the
//! occlusion map, but for those through glass, which see the scene.

use super::path::{direct_light, escape, gather_emission, scatter, sky_light};
use super::tracer::{Batch, Tracer};
use crate::base::simd::{Float, Group, Mask, Simd, Vec3, kernel};
use crate::engine::light::LightChoice;
use crate::engine::material::{Bending, Bsdf, occlusion};
use crate::engine::shape::Sides;
use crate::engine::wavefront::paths::DELTA;
use crate::engine::wavefront::sampler::Sampler;
use crate::engine::wavefront::sink::Contribution;
use crate::engine::wavefront::sort::Interaction;
use crate::engine::wavefront::vertex::Vertex;

/// With no ray to cast, a look at the environment costs far less than finding the surface did. So each takes this many.
const SKY_SAMPLES: u32 = 4;

pub(crate) fn trace<S: Simd>(s: S, tracer: &mut Tracer, batch: &Batch) {
    tracer.leave_camera(s, batch);
    while let Some(cast) = tracer.wave.cast(s) {
        for interaction in cast.interactions() {
            match interaction {
                Interaction::Escape(group) => escape(s, tracer, &group),
                Interaction::Surface(group) => shade(s, tracer, &group),
            }
        }
        // Nothing casts a shadow, at the terminator either.
        tracer.terminator.clear();
        tracer.finish_step(s, cast);
    }
}

#[inline(never)]
fn shade<S: Simd>(s: S, tracer: &mut Tracer, group: &Group) {
    kernel!(s, {
        let mut vertex = tracer.wave.vertex(s, group);
        tracer.record(s, &vertex);
        gather_emission(tracer, &vertex);
        if !vertex.may_go_on.any() {
            return;
        }
        use_shading_horizon(&mut vertex);
        let bsdf = vertex.bsdf();
        gather_light(s, tracer, &vertex, &bsdf);
        if vertex.inputs.is_glass().any() {
            let mut bounce = scatter(tracer, &vertex, &bsdf, &vertex.path.sampler);
            bounce.path.lanes &= sees_scene(&vertex, bounce.is_beyond);
            // No light sample went that way.
            bounce.path.pdf = Float::splat(s, DELTA);
            tracer.queue_path(&vertex, &bsdf, tracer.roulette.of_path(bounce, tracer.wave.step));
        }
    })
}

/// The light of the punctual lamps and of the environment, from the directions that do not see the scene.
#[inline(always)]
fn gather_light<S: Simd>(s: S, tracer: &mut Tracer, vertex: &Vertex<S>, bsdf: &Bsdf<S>) {
    let lights = &tracer.world.lights;
    let mut punctual = Scattered::none(s);
    for index in lights.singles.clone() {
        let light = by_light_sample(s, tracer, vertex, bsdf, LightChoice::Single(index), &vertex.path.sampler);
        punctual = punctual.plus(light);
    }
    if lights.sky.is_black() {
        return punctual.add_to(tracer, vertex);
    }
    let mut ambient = Scattered::none(s);
    for which in 0..SKY_SAMPLES {
        let sampler = vertex.path.sampler.one_of(SKY_SAMPLES, which);
        if lights.sky.is_sampled() {
            ambient = ambient.plus(by_light_sample(s, tracer, vertex, bsdf, LightChoice::Shared, &sampler));
        }
        let bounce = scatter(tracer, vertex, bsdf, &sampler);
        let radiance = sky_light(tracer, &bounce.path);
        let radiance = (bounce.path.lanes & !sees_scene(vertex, bounce.is_beyond)).select(radiance.max(0.0), 0.0);
        let mut light = Scattered::new(tracer, vertex, bounce.path.direction, Mask::splat(s, false), radiance);
        bounce.path.is_delta().set(&mut light.diffuse, 0.0);
        ambient = ambient.plus(light);
    }
    let occlusion = occlusion(s, &tracer.world.meshes(), &vertex.surface, vertex.path.lanes);
    punctual.plus(ambient.times(occlusion / SKY_SAMPLES as f32)).add_to(tracer, vertex);
}

#[inline(never)]
fn by_light_sample<S: Simd>(
    s: S,
    tracer: &Tracer,
    vertex: &Vertex<S>,
    bsdf: &Bsdf<S>,
    choice: LightChoice,
    sampler: &Sampler<S>,
) -> Scattered<S> {
    kernel!(s, {
        let light = tracer.sample_light(choice, vertex, bsdf, sampler);
        let Some(radiance) = direct_light(s, tracer, vertex, bsdf, &light) else { return Scattered::none(s) };
        let beyond = !vertex.encounter.sides.is_above(light.direction);
        let radiance = (light.is_delta | !sees_scene(vertex, beyond)).select(radiance.max(0.0), 0.0);
        Scattered::new(tracer, vertex, light.direction, light.is_delta, radiance)
    })
}

/// A rasteriser knows no horizon but those of its shading normals.
#[inline(always)]
fn use_shading_horizon<S: Simd>(vertex: &mut Vertex<S>) {
    let surface = &vertex.surface;
    let normal = vertex.inputs.core.normal;
    let facing = normal.dot(surface.view).gt(0.0).select(normal, surface.geometric);
    vertex.encounter.sides = Sides([facing, vertex.inputs.outermost_normal()]);
    vertex.encounter.bending = Bending::IfHidden(surface.geometric);
}

#[inline(always)]
fn sees_scene<S: Simd>(vertex: &Vertex<S>, beyond: Mask<S>) -> Mask<S> {
    beyond & vertex.inputs.is_glass()
}

/// Light that a surface scatters, and the part of it that is diffuse, if that is asked for.
#[derive(Clone, Copy)]
struct Scattered<S: Simd> {
    all: Vec3<S>,
    diffuse: Vec3<S>,
}

impl<S: Simd> Scattered<S> {
    #[inline(always)]
    fn none(s: S) -> Self {
        Scattered { all: Vec3::zero(s), diffuse: Vec3::zero(s) }
    }

    /// `all` is what the vertex scatters of the light from a `direction`.
    #[inline(always)]
    fn new(tracer: &Tracer, vertex: &Vertex<S>, direction: Vec3<S>, is_delta: Mask<S>, all: Vec3<S>) -> Self {
        let s = all.token();
        let diffuse =
            if tracer.splits_light() { all * vertex.diffuse_share(s, direction, is_delta) } else { Vec3::zero(s) };
        Scattered { all, diffuse }
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        Scattered { all: self.all + other.all, diffuse: self.diffuse + other.diffuse }
    }

    #[inline(always)]
    fn times(self, factor: Float<S>) -> Self {
        Scattered { all: self.all * factor, diffuse: self.diffuse * factor }
    }

    #[inline(always)]
    fn add_to(self, tracer: &mut Tracer, vertex: &Vertex<S>) {
        let mut light = Contribution::new(vertex.path.slot, self.all, vertex.path.bounces + 1);
        light.set_diffuse_share(self.diffuse / self.all.max(f32::MIN_POSITIVE));
        tracer.add_scattered(self.all.max_element().gt(0.0), &light);
    }
}
