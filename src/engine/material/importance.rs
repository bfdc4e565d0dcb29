//! The BSDF's second mode of transport: choosing where a light path goes.
//!
//! The picture is defined by the camera's paths, and with shading normals or refraction a BSDF differs when its two
//! directions are swapped (Veach 1997, chapter 5). So this only proposes a direction, with the light as the viewer.
//! What the light is worth there is found with the viewer where a camera path's would be.

use std::f32::consts::FRAC_1_PI;

use super::bsdf::Bsdf;
use super::specular::SpecularEvent;
use crate::base::simd::{Float, Frame, Mask, Simd, Vec3};
use crate::settings::Brdf;

/// The share of directions that go by the cosine where shading normals may hide some from the BSDF's own sampling.
const DEFENSIVE_SHARE: f32 = 0.1;

#[derive(Clone, Copy)]
pub(crate) struct ImportanceRandom<S: Simd> {
    pub direction: [Float<S>; 2],
    /// Reflect or transmit.
    pub side: Float<S>,
    /// By the BSDF or by the cosine.
    pub technique: Float<S>,
}

pub(crate) struct Proposal<S: Simd> {
    pub direction: Vec3<S>,
    /// Per steradian; or in the lanes that are specular, the chance of that event.
    pub pdf: Float<S>,
    pub event: SpecularEvent<S>,
    /// Straight through a thin wall.
    pub passes: Mask<S>,
    /// The lanes where the BSDF is the same both ways, so that its `value` here, with the cosine, is the last word.
    pub is_reciprocal: Mask<S>,
    pub value: Vec3<S>,
}

impl<S: Simd> Bsdf<'_, S> {
    /// The lanes that `must_cross` go through the surface by the cosine, whatever the lobes are.
    #[inline(always)]
    pub(crate) fn sample_importance(&self, s: S, random: ImportanceRandom<S>, must_cross: Mask<S>) -> Proposal<S> {
        let geometric = self.sides.0[0];
        let sample = self.sample(s, random.direction, random.side);
        let is_flat = (self.inputs.core.normal - geometric).length_squared().lt(1e-10)
            & (self.inputs.outermost_normal() - geometric).length_squared().lt(1e-10);
        let mut share = (self.has_rough_lobes() & !is_flat).select(Float::splat(s, DEFENSIVE_SHARE), 0.0);
        must_cross.set(&mut share, 1.0);
        let is_defensive = random.technique.lt(share);

        let event = SpecularEvent { lanes: sample.event.lanes & !is_defensive, ..sample.event };
        let passes = sample.passed & !is_defensive;
        let mut direction = sample.direction;
        if event.lanes.any() {
            let unbent = self.inputs.specular_direction(&event, self.view, self.dispersed_eta);
            (event.lanes & !passes).set(&mut direction, unbent);
        }
        let mut pdf = event.lanes.select(sample.chance, sample.pdf) * (1.0 - share);
        if share.gt(0.0).any() {
            let far_share = must_cross.select(Float::splat(s, 1.0), self.transmits().select(Float::splat(s, 0.5), 0.0));
            if is_defensive.any() {
                let side = random.side.lt(far_share).select(-geometric, geometric);
                is_defensive.set(&mut direction, Frame::around(side).by_cosine(random.direction));
                is_defensive.set(&mut pdf, self.evaluate(s, direction).pdf * (1.0 - share));
            }
            let cosine = geometric.dot(direction);
            let defensive_pdf = cosine.abs() * FRAC_1_PI * cosine.lt(0.0).select(far_share, 1.0 - far_share);
            pdf += (!event.lanes).select(share * defensive_pdf, 0.0);
        }

        let is_one_way =
            self.inputs.extensions.lanes_where(s, |flags| !flags.is_reciprocal) | (self.model == Brdf::Physical);
        let is_reflected = !sample.event.lanes & geometric.dot(direction).gt(1e-4) & !self.is_bent();
        let is_reciprocal = !is_one_way & is_flat & is_reflected & !must_cross;
        Proposal { direction, pdf, event, passes, is_reciprocal, value: sample.weight * sample.pdf }
    }
}
