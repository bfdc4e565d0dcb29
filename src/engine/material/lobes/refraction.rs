//! KHR_materials_volume's `specular_btdf`: refraction through microfacets (Walter et al. 2007, "Microfacet Models for
//! Refraction through Rough Surfaces"). `eta` is the index on the light's side over that on the viewer's.

use super::lobe::Lobe;
use crate::base::simd::{Float, Mask, Simd, Vec3};
use crate::engine::material::fresnel::snell;
use crate::engine::material::ggx::{Ggx, Masking};

/// Between equal indices, light goes straight on however rough the boundary is.
#[inline(always)]
pub(in crate::engine::material) fn is_sharp<S: Simd>(ggx: &Ggx<S>, eta: Float<S>) -> Mask<S> {
    ggx.is_smooth | (eta - 1.0).abs().lt(1e-3)
}

/// The extension's `H_TR`, turned to the viewer's side.
#[inline(always)]
pub(in crate::engine::material) fn half_vector<S: Simd>(v: Vec3<S>, l: Vec3<S>, eta: Float<S>) -> Vec3<S> {
    let h = (v + l * eta).normalized();
    h.z.lt(0.0).select(-h, h)
}

#[inline(always)]
pub(in crate::engine::material) fn evaluate<S: Simd>(
    ggx: &Ggx<S>,
    eta: Float<S>,
    v: Vec3<S>,
    l: Vec3<S>,
    h: Vec3<S>,
) -> Lobe<S> {
    let v_dot_h = v.dot(h);
    let l_dot_h = l.dot(h);
    let d = ggx.distribution(h);
    // How much wider a bundle of half vectors is than its bundle of light, over the same ratio for a reflection.
    let spread = 4.0 * v_dot_h * -l_dot_h * (eta / (v_dot_h + eta * l_dot_h)).squared();
    let possible = !is_sharp(ggx, eta) & l.z.lt(0.0) & v_dot_h.gt(0.0) & l_dot_h.lt(0.0);
    Lobe::within(
        possible,
        ggx.visibility(Masking::Separable, v, l) * d * -l.z * spread,
        ggx.reflection_pdf(v, d) * spread,
    )
}

/// `h` is from [`Ggx::sample`], and does not reflect `v` totally.
#[inline(always)]
pub(in crate::engine::material) fn sample<S: Simd>(eta: Float<S>, v: Vec3<S>, h: Vec3<S>) -> Vec3<S> {
    let cosine = v.dot(h);
    (h * cosine - v) / eta - h * snell(cosine, eta).cosine
}
