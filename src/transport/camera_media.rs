//! Which volumes a point is inside: those that a ray from there would leave without having entered.
//!
//! An open mesh can fool one ray, so four must agree. If they do not, paths find out at the first boundary.

use glam::{DMat3, Vec3};

use super::media::Media;
use super::world::World;
use crate::accel::{Caster, Crossings, Hit, NOTHING, Query, Ray, flag};
use crate::lights::Lamps;
use crate::simd::dispatch;
use crate::sorting;

const DIRECTIONS: [[f32; 3]; 4] = [[0.48, 0.6, 0.64], [-0.6, 0.64, -0.48], [0.64, -0.48, -0.6], [-0.36, -0.8, 0.48]];

/// Where a ray crosses the boundary of a volume.
struct Crossed {
    distance: f32,
    material: usize,
    is_entered: bool,
}

/// The volumes that camera rays start in, at all four corners of the near plane.
pub(crate) fn camera_media(world: &World) -> Media {
    let camera = &world.camera;
    let corner = |corner: usize| {
        let side = |axis: usize, size: u32| {
            camera.steps[axis] * size as f32 * if corner >> axis & 1 == 1 { 0.5 } else { -0.5 }
        };
        let aside = side(0, world.view.width) + side(1, world.view.height);
        camera.position + camera.forward * camera.znear + aside * if camera.parallel { 1.0 } else { camera.znear }
    };
    media_at(world, [0, 1, 2, 3].map(corner))
}

/// For each source of light, the volumes that its light starts in. Empty in a scene without volumes.
pub(super) fn media_of_sources(world: &World, lamps: &Lamps) -> Vec<Media> {
    if !world.has_volumes {
        return Vec::new();
    }
    let media_of = |position: Option<Vec3>| position.map_or(Media::default(), |at| media_at(world, [at; 4]));
    let by_lamp: Vec<Media> = lamps.all.iter().map(|lamp| media_of(lamp.position)).collect();
    lamps.lamp_of.iter().map(|&lamp| by_lamp[lamp as usize]).collect()
}

fn media_at(world: &World, origins: [Vec3; 4]) -> Media {
    if !world.has_volumes {
        return Media::default();
    }
    let ray =
        |i: usize| Ray { origin: origins[i].into(), reach: f32::INFINITY, direction: DIRECTIONS[i], skip: NOTHING };
    let rays = [0, 1, 2, 3].map(ray);
    let mut crossed: [Vec<Crossed>; 4] = Default::default();
    let mut record = |crossings: &Crossings| {
        for (&ray, hit) in crossings.rays.iter().zip(&crossings.hits).take(crossings.count) {
            crossed[ray as usize].extend(boundary(world, &rays[ray as usize], hit));
        }
        0
    };
    let query = Query { hidden: flag::LINE, filtered: Query::EVERYTHING, ..Query::default() };
    dispatch!(world.engine, s => Caster::new(&world.bvh).any(s, &rays, query, &mut record, &mut [Hit::MISS; 4]));

    let found = crossed.map(enclosing);
    if found.iter().any(|other| *other != found[0]) {
        return Media::default();
    }
    found[0].iter().fold(Media::default(), |media, &material| media.with(material))
}

fn boundary(world: &World, ray: &Ray, hit: &Hit) -> Option<Crossed> {
    let meshes = world.meshes();
    let look = meshes.look_of_triangle(hit.triangle);
    meshes.material(look).volume?;
    let [a, b, c] = meshes.geometry.corners(hit.triangle as usize).map(|corner| corner.as_dvec3());
    let instance = meshes.geometry.instances.get(hit.instance as usize);
    let to_local = instance.map_or(DMat3::IDENTITY, |instance| instance.to_world.matrix3.inverse());
    Some(Crossed {
        distance: Vec3::from(hit.position).distance(ray.origin.into()),
        material: meshes.look(look).material,
        is_entered: (b - a).cross(c - a).dot(to_local * Vec3::from(ray.direction).as_dvec3()) < 0.0,
    })
}

/// The materials around a ray's origin, outermost first.
fn enclosing(mut crossed: Vec<Crossed>) -> Vec<usize> {
    // Coming back along the ray from far outside, each boundary is crossed the other way.
    sorting::sort_by(&mut crossed, |a, b| b.distance.total_cmp(&a.distance));
    let mut inside = Vec::new();
    for Crossed { material, is_entered, .. } in crossed {
        match inside.iter().rposition(|&other| other == material) {
            _ if !is_entered => inside.push(material),
            Some(level) => _ = inside.remove(level),
            None => _ = inside.pop(),
        }
    }
    inside
}
