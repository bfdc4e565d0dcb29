//! Reflection from microfacets: Appendix B's `specular_brdf`, which is `Vis * D`.

use super::lobe::Lobe;
use crate::base::simd::{Simd, Vec3};
use crate::engine::material::ggx::{Ggx, Masking};

/// Nothing where the surface is smooth: a mirror has no density, and is only ever sampled.
#[inline(always)]
pub(in crate::engine::material) fn evaluate<S: Simd>(
    ggx: &Ggx<S>,
    masking: Masking,
    v: Vec3<S>,
    l: Vec3<S>,
    h: Vec3<S>,
) -> Lobe<S> {
    let d = ggx.distribution(h);
    let visibility = ggx.visibility(masking, v, l);
    Lobe::within(!ggx.is_smooth & l.z.gt(0.0), visibility * d * l.z, ggx.reflection_pdf(v, d))
}

/// `h` is from [`Ggx::sample`]. A direction that ends up below the surface is the light that masking takes.
#[inline(always)]
pub(in crate::engine::material) fn sample<S: Simd>(v: Vec3<S>, h: Vec3<S>) -> Vec3<S> {
    v.reflected_about(h)
}
