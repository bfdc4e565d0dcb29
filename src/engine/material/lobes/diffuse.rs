//! Lambertian reflection: Appendix B's `diffuse_brdf`.

use std::f32::consts::FRAC_1_PI;

use super::lobe::{Draw, Lobe};
use crate::base::simd::{Float, Simd, Vec3};

/// `cosine` is `N·L`.
#[inline(always)]
pub(in crate::engine::material) fn evaluate<S: Simd>(cosine: Float<S>) -> Lobe<S> {
    let value = cosine.max(0.0) * FRAC_1_PI;
    Lobe { value, pdf: value }
}

#[inline(always)]
pub(in crate::engine::material) fn sample<S: Simd>(Draw { u, sin, cos }: Draw<S>) -> Vec3<S> {
    Vec3::by_cosine(u, sin, cos)
}
