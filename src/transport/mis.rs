//! Multiple importance sampling between the BSDF and the lights.

use super::world::World;
use crate::settings::Estimator;
use crate::simd::{Float, Simd};

/// The power heuristic: the share that goes to a direction which the BSDF chose. The light's sample gets the rest.
#[inline(always)]
pub(super) fn bsdf_weight<S: Simd>(world: &World, bsdf_pdf: Float<S>, light_pdf: Float<S>) -> Float<S> {
    let one = Float::splat(bsdf_pdf.token(), 1.0);
    let ratio = light_pdf / bsdf_pdf;
    match world.settings.estimator {
        Estimator::Both => ratio.gt(0.0).select(1.0 / (1.0 + ratio.squared()), one),
        Estimator::Lights => (!ratio.gt(0.0)).select(one, 0.0),
        Estimator::Bsdf => light_pdf.is_finite().select(one, 0.0),
    }
}
