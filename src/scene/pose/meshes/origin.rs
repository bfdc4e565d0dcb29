//! Chooses the point that a scene is measured from, so that one far away keeps its precision.

use glam::{DAffine3, DVec3, Vec3};

use super::transform::VertexTransform;
use super::usage::Usage;
use crate::scene::asset::Semantic;

/// Zero, unless most of the scene is much farther from there than it is wide. Then a round number in its midst.
pub(super) fn choose_origin(usages: &[Usage], skins: &[Vec<DAffine3>]) -> DVec3 {
    let mut points = Vec::new();
    for usage in usages {
        for placement in usage.placements.iter().step_by(usage.placements.len().div_ceil(64)) {
            for primitive in usage.primitives.iter().step_by(usage.primitives.len().div_ceil(16).max(1)) {
                let transform = VertexTransform::new(placement.motion(primitive, skins), &primitive.attributes);
                let positions = &primitive.attributes[&Semantic::Position];
                let point = |i| transform.matrix(i).transform_point3(Vec3::from(positions.get(i)).as_dvec3());
                points.extend((0..positions.len()).step_by(positions.len().div_ceil(16).max(1)).map(point));
            }
        }
    }
    points.retain(|point| point.is_finite());
    if points.is_empty() {
        return DVec3::ZERO;
    }
    let median = |value: &dyn Fn(&DVec3) -> f64| {
        *points.iter().map(value).collect::<Vec<_>>().select_nth_unstable_by(points.len() / 2, f64::total_cmp).1
    };
    let centre = DVec3::from_array([0, 1, 2].map(|axis| median(&|point| point[axis])));
    let spread = median(&|point| point.distance(centre)).max(centre.length() * 1e-12);
    if centre.length() <= 16.0 * spread {
        return DVec3::ZERO;
    }
    let step = libm::ldexp(1.0, libm::frexp(spread).1);
    (centre / step).round() * step
}
