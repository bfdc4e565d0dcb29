//! Which volumes a point is inside: those that a ray from there would leave without having entered.
//!
//! An open mesh can fool one ray, so four must agree. If they do not, paths find out at the first boundary.

use glam::{Vec2, Vec3, vec2};

use super::state::World;
use crate::base::simd::dispatch;
use crate::base::sorting;
use crate::engine::accel::{Crossings, Hit, HitOrder, Intersector, NOTHING, Query, Ray};
use crate::engine::light::Lamps;
use crate::engine::medium::media::Media;

const DIRECTIONS: [[f32; 3]; 4] = [[0.48, 0.6, 0.64], [-0.6, 0.64, -0.48], [0.64, -0.48, -0.6], [-0.36, -0.8, 0.48]];

/// Where a ray crosses the boundary of a volume.
struct Crossed {
    order: HitOrder,
    material: usize,
}

/// The volumes that camera rays start in, at all four corners of the near plane.
pub(super) fn camera_media(world: &World) -> Media {
    let half = vec2(world.view.width as f32, world.view.height as f32) / 2.0;
    let corners = [vec2(-1.0, -1.0), vec2(1.0, -1.0), vec2(-1.0, 1.0), Vec2::ONE];
    let origins = corners.map(|corner| world.sensor.clip(world.sensor.sight_line(corner * half)).origin);
    media_at(world, origins).receiving(world.meshes().materials)
}

/// For each source of light, the volumes that its light starts in. Empty in a scene without volumes.
pub(crate) fn media_of_sources(world: &World, lamps: &Lamps) -> Vec<Media> {
    if !world.has_volumes {
        return Vec::new();
    }
    let media_of = |position: Option<Vec3>| position.map_or(Media::default(), |at| media_at(world, [at; 4]));
    let by_lamp: Vec<Media> = lamps.all.iter().map(|lamp| media_of(lamp.position)).collect();
    lamps.lamp_of.iter().map(|&lamp| by_lamp[lamp as usize]).collect()
}

/// Whether some punctual light is in a denser medium than the camera.
pub(crate) fn has_punctual_light_in_glass(world: &World) -> bool {
    let ior = |media: Media| media.refracting_ior(world.meshes().materials);
    let mut lights = world.lights.punctual.iter().filter(|light| world.has_volumes && !light.is_distant());
    lights.any(|light| ior(media_at(world, [light.position; 4])) > ior(world.camera_media))
}

fn media_at(world: &World, origins: [Vec3; 4]) -> Media {
    if !world.has_volumes {
        return Media::default();
    }
    let ray =
        |i: usize| Ray { origin: origins[i], reach: f32::INFINITY, direction: DIRECTIONS[i].into(), skip: NOTHING };
    let rays = [0, 1, 2, 3].map(ray);
    let mut crossed: [Vec<Crossed>; 4] = Default::default();
    let mut record = |crossings: &Crossings| {
        for (lane, ray) in crossings.each() {
            crossed[ray].extend(boundary(world, &crossings.hits[lane], crossings.orders[lane]));
        }
        0
    };
    let query = Query { hides_lines: true, filtered: Query::EVERYTHING, ..Query::default() };
    dispatch!(world.engine, s => Intersector::new(&world.bvh).any(s, &rays, query, &mut record, &mut [Hit::MISS; 4]));

    let found = crossed.map(enclosing);
    if found.iter().any(|other| *other != found[0]) {
        return Media::default();
    }
    found[0].iter().fold(Media::default(), |media, &material| media.with(material))
}

fn boundary(world: &World, hit: &Hit, order: HitOrder) -> Option<Crossed> {
    let meshes = world.meshes();
    let material = meshes.material_index(hit.triangle);
    meshes.materials[material].volume.map(|_| Crossed { order, material })
}

/// The materials around a ray's origin, outermost first.
fn enclosing(mut crossed: Vec<Crossed>) -> Vec<usize> {
    // Coming back along the ray from far outside, each boundary is crossed the other way.
    sorting::sort_by(&mut crossed, |a, b| b.order.distance.total_cmp(&a.order.distance));
    for place in crossed.chunk_by_mut(|a, b| a.order.coincides_with(&b.order)) {
        sorting::sort_by_key(place, |crossed| (!crossed.order.rank.is_front(), crossed.order.rank));
    }
    // A path enters a solid once, though its mesh be there twice.
    let kind = |crossed: &Crossed| (crossed.material, crossed.order.rank.is_front());
    crossed.dedup_by(|a, b| a.order.coincides_with(&b.order) && kind(a) == kind(b));
    let mut inside = Vec::new();
    for Crossed { material, order } in crossed {
        match inside.iter().rposition(|&other| other == material) {
            _ if !order.rank.is_front() => inside.push(material),
            Some(level) => _ = inside.remove(level),
            None => _ = inside.pop(),
        }
    }
    inside
}
