//! Gives back the light that a normal map sends into its own surface.
//!
//! A tilted lobe has a part below the triangle's plane. On a real bump that light would meet the next one, and leave
//! after all. So that part is mirrored in the plane, and added to what is above it. This keeps the lobe's energy exactly.
//! The part of a transmitted lobe that lies above the plane is mirrored down in the same way.

use crate::base::simd::{Mask, Simd, Vec3};
use crate::engine::material::encounter::{Bending, Encounter};
use crate::engine::shape::Sides;
use crate::settings::Brdf;

#[derive(Clone, Copy)]
pub(in crate::engine::material) struct Fold<S: Simd> {
    pub lanes: Mask<S>,
    sides: Sides<S>,
}

impl<S: Simd> Fold<S> {
    /// For the `lanes` that have a normal map. A rasteriser's horizon is the map's own, and cuts nothing off.
    #[inline(always)]
    pub fn new(model: Brdf, encounter: &Encounter<S>, lanes: Mask<S>) -> Option<Self> {
        let is_needed = model == Brdf::Physical && matches!(encounter.bending, Bending::AboveHorizon(_)) && lanes.any();
        is_needed.then_some(Fold { lanes, sides: encounter.sides })
    }

    #[inline(always)]
    pub fn mirrored(&self, direction: Vec3<S>) -> Vec3<S> {
        let plane = self.sides.0[0];
        direction - plane * (2.0 * plane.dot(direction))
    }

    /// The lanes where a direction is on the wrong side, for a lobe that reflects in some lanes and transmits in the others.
    #[inline(always)]
    pub fn is_astray(&self, direction: Vec3<S>, is_reflected: Mask<S>) -> Mask<S> {
        self.lanes & (self.sides.is_above(direction) ^ is_reflected)
    }
}
