//! KHR_materials_transmission's `specular_btdf`: a thin wall, whose lobe is the specular one mirrored in the surface.

use super::{Lobe, specular};
use crate::shading::ggx::Ggx;
use crate::simd::{Float, Simd, Vec3};

/// What α is multiplied by. A wall with the index of air blurs nothing, and one of 1.5 or more blurs as much as it
/// reflects. This is `applyIorToRoughness` as the Khronos Sample Viewer applies it to this lobe.
#[inline(always)]
pub(in crate::shading) fn alpha_scale<S: Simd>(ior: Float<S>) -> Float<S> {
    (ior * 2.0 - 2.0).saturate()
}

/// `L - 2 (N·L) N`.
#[inline(always)]
pub(in crate::shading) fn mirrored<S: Simd>(l: Vec3<S>) -> Vec3<S> {
    Vec3::new(l.x, l.y, -l.z)
}

/// `h` is the extension's `H_T`, the half vector of `v` and the mirrored `l`.
#[inline(always)]
pub(in crate::shading) fn evaluate<S: Simd>(
    ggx: &Ggx<S>,
    separable: bool,
    v: Vec3<S>,
    l: Vec3<S>,
    h: Vec3<S>,
) -> Lobe<S> {
    specular::evaluate(ggx, separable, v, mirrored(l), h)
}

/// `h` is from [`Ggx::sample`].
#[inline(always)]
pub(in crate::shading) fn sample<S: Simd>(v: Vec3<S>, h: Vec3<S>) -> Vec3<S> {
    mirrored(specular::sample(v, h))
}
