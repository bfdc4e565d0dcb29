//! Finds the depth that a lens focuses on by itself.

use glam::Vec3;

use super::survey::Probe;
use super::world::{RayKind, World};
use crate::base::simd::{Mask, Simd, dispatch, kernel, load_rows};
use crate::engine::accel::{Caster, Crossings, Hit, NOTHING, Ray};
use crate::engine::material::coverage;
use crate::engine::shape::{MeshPoint, Meshes};

/// The picture is searched on a grid with this side. It is odd, so that one ray is at the very centre.
const SIDE: usize = 65;

/// What the camera sees nearest to the centre of the picture.
#[derive(Clone, Copy)]
pub(crate) struct Subject {
    /// Along the view axis.
    pub depth: f32,
    pub is_in_centre: bool,
}

/// `None` if nothing is in view.
pub(crate) fn find_subject(world: &World) -> Option<Subject> {
    let camera = &world.camera;
    let mut rays = Probe { world }.camera_grid(SIDE);
    rays.iter_mut().for_each(|ray| clip(ray, world));
    let mut hits = vec![Hit::MISS; rays.len()];
    let query = world.query(RayKind::Camera);
    let meshes = world.meshes();
    dispatch!(world.engine, s => {
        let mut is_there = |crossings: &Crossings| is_mostly_there(s, &meshes, crossings);
        Caster::new(&world.bvh).nearest(s, &rays, query, &mut is_there, &mut hits)
    });

    let off_centre = |cell: usize| (cell % SIDE).abs_diff(SIDE / 2).pow(2) + (cell / SIDE).abs_diff(SIDE / 2).pow(2);
    let subject = |cell: usize| Subject {
        depth: (Vec3::from(hits[cell].position) - camera.position).dot(camera.forward),
        is_in_centre: off_centre(cell) == 0,
    };
    let seen = (0..hits.len()).filter(|&cell| hits[cell].triangle != NOTHING && subject(cell).depth > 0.0);
    seen.min_by_key(|&cell| off_centre(cell)).map(subject)
}

/// To the camera's near and far planes.
fn clip(ray: &mut Ray, world: &World) {
    let camera = &world.camera;
    let direction = Vec3::from(ray.direction);
    let stretch = direction.dot(camera.forward).recip();
    ray.origin = (Vec3::from(ray.origin) + direction * (camera.znear * stretch)).into();
    ray.reach = (camera.zfar - camera.znear) * stretch;
}

#[inline(never)]
fn is_mostly_there<S: Simd>(s: S, meshes: &Meshes, crossings: &Crossings) -> u32 {
    kernel!(s, {
        let lanes = Mask::first(s, crossings.count);
        let [_, _, _, b, c, triangle, instance, _] = load_rows(s, crossings.hits.each_ref().map(Hit::row));
        let point = MeshPoint::new(meshes.geometry, triangle.to_bits(), instance.to_bits(), [b, c]);
        (lanes & coverage(s, meshes, &point, lanes).ge(0.5)).bits()
    })
}
