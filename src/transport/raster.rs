//! `--transport raster`: what a rasteriser aims at.
//!
//! Lights cast no shadows, and surfaces do not light each other. Every direction sees the environment, dimmed by the
//! occlusion map, but for those through glass, which see the scene.

use super::path::{direct_light, escape, gather_emission, russian_roulette, scatter};
use super::rows::Group;
use super::tracer::{Batch, Tracer};
use super::vertex::Vertex;
use crate::material::{Bending, occlusion};
use crate::simd::{Float, Mask, Simd, kernel};
use crate::surface::Sides;

pub(super) fn trace<S: Simd>(s: S, tracer: &mut Tracer, batch: &Batch) {
    tracer.leave_camera(s, batch);
    while let Some(cast) = tracer.wave.cast(s) {
        cast.misses().for_each(|group| escape(s, tracer, &group));
        cast.hits().for_each(|group| shade(s, tracer, &group));
        // Nothing casts a shadow, at the terminator either.
        tracer.terminator.clear();
        tracer.finish_step(s, cast);
    }
}

#[inline(never)]
fn shade<S: Simd>(s: S, tracer: &mut Tracer, group: &Group) {
    kernel!(s, {
        let mut vertex = tracer.vertex(s, group);
        gather_emission(tracer, &vertex);
        if !vertex.may_go_on.any() {
            return;
        }
        use_shading_horizon(&mut vertex);
        let occlusion = occlusion(s, &tracer.world.meshes(), &vertex.surface, vertex.path.lanes);
        let bsdf = vertex.bsdf();

        for choice in tracer.world.lights.choices() {
            let light = tracer.sample_light(choice, &vertex, &bsdf);
            if let Some(radiance) = direct_light(s, tracer, &vertex, &bsdf, &light) {
                let beyond = !vertex.encounter.sides.is_above(light.direction);
                let ambient = (!sees_scene(&vertex, beyond)).select(occlusion, 0.0);
                tracer.add_unshadowed(&vertex, radiance * (!light.is_punctual()).select(ambient, 1.0));
            }
        }

        let mut bounce = scatter(tracer, &vertex, &bsdf);
        let sees_scene = sees_scene(&vertex, bounce.is_beyond);
        let next = &mut bounce.path;
        next.reach = sees_scene.select(next.reach, 0.0);
        next.throughput = sees_scene.select(next.throughput, next.throughput * occlusion);
        // No light sample went that way.
        next.pdf = sees_scene.select(Float::splat(s, f32::INFINITY), next.pdf);
        tracer.queue_path(&vertex, &bsdf, russian_roulette(bounce, tracer.wave.step));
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
