//! KHR_materials_diffuse_transmission's `diffuse_btdf`: a Lambertian lobe on the far side.

use super::{Draw, Lobe, diffuse};
use crate::simd::{Float, Simd, Vec3};

/// `cosine` is `N·L`.
#[inline(always)]
pub(in crate::shading) fn evaluate<S: Simd>(cosine: Float<S>) -> Lobe<S> {
    diffuse::evaluate(-cosine)
}

#[inline(always)]
pub(in crate::shading) fn sample<S: Simd>(draw: Draw<S>) -> Vec3<S> {
    -diffuse::sample(draw)
}
