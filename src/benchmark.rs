//! What `benches/` needs of the crate's insides. It is no part of the public interface, and may change in any release.

use crate::base::simd::{Engine, dispatch};
use crate::engine::accel::{Bvh, Hit, Intersector, NOTHING, Query, Ray};
use crate::scene::pose::Scene;

/// The scene's triangles in world space, each with whether it is a lamp. Instances are left out.
pub fn triangles(scene: &Scene) -> Vec<([[f32; 3]; 3], bool)> {
    let geometry = &scene.geometry;
    let material = |index: usize| geometry.looks[geometry.triangles[index].look as usize].material;
    let corners = |index: usize| geometry.corners(index).map(|corner| corner.to_array());
    geometry.flattened().map(|index| (corners(index), scene.properties.materials[material(index)].emits())).collect()
}

/// The point that [`triangles`] are measured from.
pub fn origin(scene: &Scene) -> [f64; 3] {
    scene.origin.into()
}

/// The BVH alone. Every triangle is opaque from both sides.
pub struct Hierarchy(Bvh);

impl Hierarchy {
    /// Builds on all threads.
    pub fn new(scene: &Scene) -> Hierarchy {
        Hierarchy(Bvh::new(&scene.geometry))
    }

    /// For each origin, direction and reach: the nearest triangle, or any, or `u32::MAX`. On this thread.
    pub fn cast(&self, rays: &[([f32; 3], [f32; 3], f32)], nearest: bool, coherent: bool) -> Vec<u32> {
        const BATCH: usize = 2048;
        let (mut caster, mut batch, mut hits) = (Intersector::new(&self.0), Vec::new(), vec![Hit::MISS; BATCH]);
        let (engine, query, mut found) =
            (Engine::best(), Query { coherent, ..Query::default() }, Vec::with_capacity(rays.len()));
        for some in rays.chunks(BATCH) {
            batch.clear();
            batch.extend(some.iter().map(|&(origin, direction, reach)| Ray {
                origin: origin.into(),
                reach,
                direction: direction.into(),
                skip: NOTHING,
            }));
            if nearest {
                dispatch!(engine, s => caster.nearest(s, &batch, query, &mut |_| 0, &mut hits));
            } else {
                dispatch!(engine, s => caster.any(s, &batch, query, &mut |_| 0, &mut hits));
            }
            found.extend(hits[..some.len()].iter().map(|hit| hit.triangle));
        }
        found
    }
}
