//! A few rays that ask the scene a question, outside the render. They know nothing of alpha.

use glam::{Vec3, vec2};

use super::state::World;
use crate::base::simd::dispatch;
use crate::engine::accel::{Hit, Intersector, Query, Ray};
use crate::scene::asset::material::Material;

pub(crate) struct Survey<'a> {
    pub world: &'a World<'a>,
}

impl Survey<'_> {
    /// Camera rays through a square grid over the picture, row by row. Neither plane of the camera clips them.
    pub fn camera_grid(&self, side: usize) -> Vec<Ray> {
        let along = |step: usize, size: u32| ((step as f32 + 0.5) / side as f32 - 0.5) * size as f32;
        let World { view, sensor, .. } = self.world;
        let through =
            |cell: usize| sensor.sight_line(vec2(along(cell % side, view.width), along(cell / side, view.height)));
        (0..side * side).map(through).collect()
    }

    pub fn nearest(&self, rays: &[Ray], query: Query) -> Vec<Hit> {
        let mut hits = vec![Hit::MISS; rays.len()];
        let query = Query { filtered: 0, coherent: false, ..query };
        dispatch!(self.world.engine, s => Intersector::new(&self.world.bvh).nearest(s, rays, query, &mut |_| 0, &mut hits));
        hits
    }

    /// `None` for a miss.
    pub fn material(&self, hit: &Hit) -> Option<&Material> {
        let meshes = self.world.meshes();
        Some(meshes.material(meshes.geometry.triangles.get(hit.triangle as usize)?.look))
    }
}

/// A point on a ray, a hair's breadth past its hit (`side` 1) or short of it (`side` -1).
pub(crate) fn beside(ray: &Ray, hit: &Hit, side: f32) -> Vec3 {
    let position = hit.position;
    let size = position.abs().max_element() + position.distance(ray.origin);
    position + ray.direction * (side * size * 1e-5)
}

/// Evenly spread directions: a Fibonacci lattice on the sphere.
pub(crate) fn all_around(count: usize) -> impl Iterator<Item = Vec3> {
    (0..count).map(move |i| {
        let y = 1.0 - (2 * i + 1) as f32 / count as f32;
        let (sin, cos) = libm::sincosf(i as f32 * 2.399_963);
        let radius = (1.0 - y * y).sqrt();
        Vec3::new(radius * cos, y, radius * sin)
    })
}
