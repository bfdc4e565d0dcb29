//! Where a scene's mirrors and smooth glass are: the things that can cast a caustic.

use std::collections::BTreeMap;
use std::ops::Range;

use glam::Vec3;

use crate::engine::light::Sphere;
use crate::engine::material::{RoughnessMaps, may_be_specular};
use crate::engine::shape::Meshes;
use crate::scene::pose::{NO_INSTANCE, Style};

/// Beyond this many, neighbours in the file are merged.
const MOST_SPHERES: usize = 32;

#[derive(Clone, Default)]
pub(crate) struct Casters {
    /// Together they hold every triangle that may be specular somewhere.
    pub(crate) spheres: Vec<Sphere>,
}

impl Casters {
    pub(crate) fn new(meshes: &Meshes, maps: RoughnessMaps) -> Casters {
        let geometry = meshes.geometry;
        let mut known = BTreeMap::new();
        let is_specular = |look: &crate::scene::pose::Look| {
            look.style == Style::Surface
                && *known
                    .entry(look.material)
                    .or_insert_with(|| may_be_specular(&meshes.materials[look.material], maps))
        };
        let is_specular: Vec<bool> = geometry.looks.iter().map(is_specular).collect();
        if !is_specular.contains(&true) {
            return Casters::default();
        }

        let casts = |&triangle: &usize| is_specular[geometry.triangles[triangle].look as usize];
        let mut boxes: Vec<[Vec3; 2]> = Vec::new();
        let mut owner = None;
        for triangle in geometry.flattened().filter(casts) {
            let own = (geometry.node_of(triangle as u32, NO_INSTANCE), geometry.triangles[triangle].look);
            if owner.replace(own) != Some(own) {
                boxes.push(EMPTY);
            }
            boxes.last_mut().into_iter().for_each(|last| *last = grown(*last, geometry.corners(triangle)));
        }
        let has_casters = |triangles: &Range<usize>| triangles.clone().any(|triangle| casts(&triangle));
        let casting: Vec<bool> = geometry.shapes.iter().map(|shape| has_casters(&shape.triangles)).collect();
        for instance in geometry.instances.iter().filter(|instance| casting[instance.shape as usize]) {
            boxes.push(grown(EMPTY, geometry.box_corners(instance).map(|corner| corner.as_vec3())));
        }
        let merged = boxes.chunks(boxes.len().div_ceil(MOST_SPHERES).max(1));
        let spheres =
            merged.filter_map(|some| Sphere::around(some.iter().copied().fold(EMPTY, grown).into_iter())).collect();
        Casters { spheres }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.spheres.is_empty()
    }
}

const EMPTY: [Vec3; 2] = [Vec3::INFINITY, Vec3::NEG_INFINITY];

fn grown<const N: usize>(bounds: [Vec3; 2], points: [Vec3; N]) -> [Vec3; 2] {
    points.into_iter().fold(bounds, |[low, high], point| [low.min(point), high.max(point)])
}
