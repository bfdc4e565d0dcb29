//! Two questions that are put to the scene before the render starts, with a few rays each.
//! The answers depend on the scene and the camera alone: not on the seed, the crop or the sample count.

use glam::Vec3;

use super::media::Media;
use super::sampler::spread_seed;
use super::samples::column;
use super::tracer::{Batch, Tracer};
use super::view::View;
use super::world::World;
use crate::accel::{Caster, Crossings, Hit, NOTHING, Query, Ray, flag};
use crate::simd::{Engine, dispatch};

/// Neither kind of light ever gets a smaller share of the samples than this.
const LEAST_SHARE: f32 = 1.0 / 64.0;

/// How to share light samples between the tree and the environment. Their powers do not say: a bright sky may be
/// outside the room, and a lamp inside a box. So a coarse picture is taken with each, to see what arrives.
pub(super) fn tree_share(world: &mut World, view: &View, engine: Engine) -> f32 {
    const SIDE: u32 = 24;
    const SAMPLES: usize = 4;
    if !(world.lights.has_tree() && world.lights.sky.is_sampled()) {
        return world.lights.tree_share;
    }
    let at = |step: u32, size: u32| (2 * step + 1) * size / (2 * SIDE);
    let pixels = (0..SIDE * SIDE).flat_map(|i| [at(i / SIDE, view.height) << 16 | at(i % SIDE, view.width); SAMPLES]);
    let indices = (0..SIDE * SIDE * SAMPLES as u32).collect();
    let batch =
        Batch { pixels: pixels.collect(), indices, seed: spread_seed(0).map(|word| !word), with_surfaces: false };
    let [tree, sky] = [1.0, 0.0].map(|share| {
        world.lights.tree_share = share;
        let mut tracer = Tracer::new(world);
        dispatch!(engine, s => tracer.trace(s, &batch));
        let means =
            |rows: &[[f32; 8]]| [column::SHARED, column::COLOR + 1].map(|c| rows.iter().map(|row| row[c]).sum::<f32>());
        tracer.samples.light.chunks(SAMPLES).map(means).collect::<Vec<_>>()
    });
    // Noise is least where each kind's share is in proportion to the root mean square of its part of the pixel.
    let mut squares = [1e-12; 2];
    for (tree, sky) in tree.iter().zip(&sky) {
        let pixel = (tree[0] + sky[0]).max(tree[1].min(sky[1])).max(1e-20);
        squares = [squares[0] + (tree[0] / pixel).powi(2), squares[1] + (sky[0] / pixel).powi(2)];
    }
    let [tree, sky] = squares.map(f32::sqrt);
    (tree / (tree + sky)).clamp(LEAST_SHARE, 1.0 - LEAST_SHARE)
}

/// The volumes that camera rays start in: those that a ray would leave without having entered.
/// An open mesh can fool one ray, so several must agree. If they do not, paths find out at the first boundary.
pub(super) fn camera_media(world: &World, view: &View, engine: Engine) -> Media {
    let (camera, materials) = (&world.camera, world.materials());
    if !world.has_volumes {
        return Media::default();
    }
    let directions = [[0.48, 0.6, 0.64], [-0.6, 0.64, -0.48], [0.64, -0.48, -0.6], [-0.36, -0.8, 0.48]];
    let rays = [0, 1, 2, 3].map(|corner: usize| {
        let side = |axis: usize, size: u32| {
            camera.steps[axis] * size as f32 * if corner >> axis & 1 == 1 { 0.5 } else { -0.5 }
        };
        let aside = (side(0, view.width) + side(1, view.height)) * if camera.parallel { 1.0 } else { camera.znear };
        let origin = camera.position + camera.forward * camera.znear + aside;
        Ray { origin: origin.into(), reach: f32::INFINITY, direction: directions[corner], skip: NOTHING }
    });

    // For each ray, every boundary that it crosses: how far away, of which material, and whether it is entered there.
    let mut crossed: [Vec<(f32, usize, bool)>; 4] = Default::default();
    let mut record = |crossings: &Crossings| {
        for (&ray, hit) in crossings.rays.iter().zip(&crossings.hits).take(crossings.count) {
            let (geometry, ray) = (materials.geometry, ray as usize);
            let (look, material) = materials.of(geometry.triangles[hit.triangle as usize].look as usize);
            let [a, b, c] = geometry.corners(hit.triangle as usize).map(|corner| corner.as_dvec3());
            let to_local = geometry
                .instances
                .get(hit.instance as usize)
                .map_or(glam::DMat3::IDENTITY, |i| i.to_world.matrix3.inverse());
            let enters = (b - a).cross(c - a).dot(to_local * Vec3::from(rays[ray].direction).as_dvec3()) < 0.0;
            let distance = Vec3::from(hit.position).distance(rays[ray].origin.into());
            crossed[ray].extend(material.volume.map(|_| (distance, look.material, enters)));
        }
        0
    };
    let query = Query { hidden: flag::LINE, filtered: Query::EVERYTHING, ..Query::default() };
    dispatch!(engine, s => Caster::new(&world.bvh).any(s, &rays, query, &mut record, &mut [Hit::MISS; 4]));

    let found = crossed.map(|mut crossed| {
        // Coming back along the ray from far outside, each boundary is crossed the other way.
        crossed.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut inside: Vec<usize> = Vec::new();
        for (_, material, enters) in crossed {
            match inside.iter().rposition(|&other| other == material) {
                _ if !enters => inside.push(material),
                Some(level) => _ = inside.remove(level),
                None => _ = inside.pop(),
            }
        }
        inside
    });
    let agreed = found.iter().all(|other| *other == found[0]);
    found[0].iter().filter(|_| agreed).fold(Media::default(), |media, &material| media.with(material))
}
