//! Volumes whose boundary has alpha.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use glam::Vec3;

use crate::scene::asset::Properties;
use crate::scene::asset::material::AlphaMode;
use crate::scene::pose::geometry::Geometry;

/// A ray can enter such a volume and leave it unseen, through a hole in its alpha. So it absorbs only in its box.
/// Says whether there were any.
pub(super) fn bound_volumes_with_alpha(geometry: &Geometry, properties: &mut Arc<Properties>) -> bool {
    let mut boxes: HashMap<usize, [Vec3; 2]> = HashMap::new();
    let mut include = |triangle: usize, points: &mut dyn Iterator<Item = Vec3>| {
        let look = geometry.looks[geometry.triangles[triangle].look as usize];
        let material = &properties.materials[look.material];
        let has_alpha = material.alpha < 1.0 || material.base_color.map.is_some() || look.has_alpha;
        let absorbs = material.volume.is_some_and(|volume| volume.absorption != Vec3::ZERO);
        if absorbs && has_alpha && material.alpha_mode != AlphaMode::Opaque {
            let [low, high] = boxes.entry(look.material).or_insert([Vec3::INFINITY, Vec3::NEG_INFINITY]);
            points.for_each(|point| [*low, *high] = [low.min(point), high.max(point)]);
        }
    };
    for triangle in geometry.flattened() {
        include(triangle, &mut (0..3).map(|corner| geometry.corners(triangle)[corner]));
    }
    let one_of_each_look = |triangles: &Range<usize>| {
        let is_first =
            |&t: &usize| t == triangles.start || geometry.triangles[t].look != geometry.triangles[t - 1].look;
        triangles.clone().filter(is_first).collect::<Vec<_>>()
    };
    let samples: Vec<_> = geometry.shapes.iter().map(|shape| one_of_each_look(&shape.triangles)).collect();
    for instance in &geometry.instances {
        for &triangle in &samples[instance.shape as usize] {
            include(triangle, &mut geometry.box_corners(instance).into_iter().map(|corner| corner.as_vec3()));
        }
    }
    let found = !boxes.is_empty();
    for (material, [low, high]) in boxes {
        let margin = low.abs().max(high.abs()).max_element() * 1e-5;
        let volume = &mut Arc::make_mut(properties).materials[material].volume;
        volume.iter_mut().for_each(|volume| volume.bounds = Some([low - margin, high + margin]));
    }
    found
}
