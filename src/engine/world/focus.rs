//! Finds the depth that a lens focuses on by itself.

use super::state::{RayKind, World};
use super::survey::Survey;
use crate::base::simd::dispatch;
use crate::engine::accel::{Crossings, Hit, Intersector, NOTHING, Ray};
use crate::engine::material::coverage_at;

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
    let lines = Survey { world }.camera_grid(SIDE);
    let rays: Vec<Ray> = lines.into_iter().map(|line| world.sensor.clip(line)).collect();
    let mut hits = vec![Hit::MISS; rays.len()];
    let query = world.query(RayKind::Camera);
    let meshes = world.meshes();
    dispatch!(world.engine, s => {
        let mut is_there = |crossings: &Crossings| coverage_at(s, &meshes, crossings).ge(0.5).bits();
        Intersector::new(&world.bvh).nearest(s, &rays, query, &mut is_there, &mut hits)
    });

    let off_centre = |cell: usize| (cell % SIDE).abs_diff(SIDE / 2).pow(2) + (cell / SIDE).abs_diff(SIDE / 2).pow(2);
    let subject = |cell: usize| Subject {
        depth: world.sensor.depth_of(hits[cell].position),
        is_in_centre: off_centre(cell) == 0,
    };
    let seen = (0..hits.len()).filter(|&cell| hits[cell].triangle != NOTHING && subject(cell).depth > 0.0);
    seen.min_by_key(|&cell| off_centre(cell)).map(subject)
}
