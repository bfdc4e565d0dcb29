//! What is left of a shadow ray's light once it has gone straight through glass.

use std::cmp::Reverse;

use glam::Vec3;

use super::media::{Face, Media, TwinFace};
use crate::engine::accel::{HitOrder, Ray};
use crate::engine::shape::ROUNDING;
use crate::scene::asset::material::Materials;

/// Glass that a shadow ray has crossed.
pub(crate) struct Pane {
    /// The index of the ray.
    pub ray: usize,
    pub distance: f32,
    pub material: usize,
    pub is_front: bool,
    pub order: HitOrder,
    pub coverage: f32,
    /// With what goes through its holes.
    pub transmittance: Vec3,
    /// That of a volume's boundary, if it turns out to have the same index on both sides.
    pub transmittance_if_equal: Vec3,
}

/// A ray's whole way.
pub(crate) struct Passage {
    /// Of the panes.
    pub transmittance: Vec3,
    /// Of the media between them.
    pub optical_depth: Vec3,
    /// The media at its end.
    pub media: Media,
    /// Whether some boundary would have bent it.
    pub is_bent: bool,
}

/// Takes a ray through its `panes`, nearest first, and through the media between, as a path would go.
pub(crate) fn pass(ray: &Ray, media: Media, panes: &mut [Pane], materials: &Materials) -> Passage {
    let depth = |media: &Media, from: f32, to: f32| {
        media.innermost(materials).optical_depth(ray.at(from), ray.at(to), (to - from).max(0.0))
    };
    let mut passage = Passage { transmittance: Vec3::ONE, optical_depth: Vec3::ZERO, media, is_bent: false };
    let mut travelled = 0.0;
    // Of the panes in one place a path meets only one.
    let size = ray.origin.abs().max_element();
    let coincide = |a: &Pane, b: &Pane| {
        b.distance - a.distance <= (size + b.distance) * ROUNDING || a.order.coincides_with(&b.order)
    };
    for place in panes.chunk_by_mut(coincide) {
        place.sort_unstable_by_key(|pane| Reverse(pane.order.rank));
        let (pane, others) = (&place[0], &place[1..]);
        let twin = others.iter().find(|other| other.is_front != pane.is_front).or(others.first());
        let twin = twin.map(|twin| TwinFace { material: twin.material, is_front: twin.is_front });
        let face = Face { material: pane.material, is_front: pane.is_front, twin };
        let interface = passage.media.meet(face, materials);
        let is_solid = materials[pane.material].volume.is_some();
        let is_equal = is_solid && interface.has_equal_indices(materials);
        let own = match is_equal {
            true if interface.is_overruled(face) => Vec3::ONE,
            true => pane.transmittance_if_equal,
            false => pane.transmittance,
        };
        let over = |below: Vec3, transmittance: Vec3, coverage: f32| transmittance - (1.0 - coverage) * (1.0 - below);
        let below = others.iter().rfold(Vec3::ONE, |below, other| over(below, other.transmittance, other.coverage));
        passage.transmittance *= over(below, own, pane.coverage);
        passage.optical_depth += depth(&interface.near, travelled, pane.distance);
        passage.is_bent |= is_solid && !is_equal;
        passage.media = interface.far;
        travelled = pane.distance;
    }
    if ray.reach.is_finite() {
        passage.optical_depth += depth(&passage.media, travelled, ray.reach);
    }
    passage
}
