//! Single terms that `--brdf physical` changes. Under the other two models, each is the specification's.

use super::tables::Albedo;
use crate::base::simd::{Float, Simd, Vec3};
use crate::engine::material::ggx::{Ggx, Masking};
use crate::settings::Brdf;

/// What radiance is multiplied by as it comes from a medium that is `eta` times as dense as the viewer's.
/// KHR_materials_volume's formula leaves that out.
#[inline]
pub(crate) fn radiance_scale(model: Brdf, eta: f32) -> f32 {
    if model == Brdf::Physical { 1.0 / (eta * eta) } else { 1.0 }
}

/// What a punctual light in a medium of one density is multiplied by, where it falls on a surface in another.
///
/// With no [`radiance_scale`], light that leaves a medium gains the square of its index. That keeps an emitter as
/// bright as the file says, but a punctual light has a power to keep instead.
#[inline]
pub(crate) fn punctual_scale(model: Brdf, at_light: f32, at_receiver: f32) -> f32 {
    if model == Brdf::Physical { 1.0 } else { (at_receiver / at_light).min(1.0).powi(2) }
}

/// A thin wall's masking must be that of its reflection, for the two to share out the light exactly.
pub(in crate::engine::material) fn thin_wall_masking(model: Brdf) -> Masking {
    if model == Brdf::Physical { Masking::HeightCorrelated } else { Masking::Separable }
}

/// The normal of the diffuse lobes. They have no use for a bent one, but to balance the specular lobe.
#[inline(always)]
pub(in crate::engine::material) fn diffuse_normal<S: Simd>(model: Brdf, unbent: Vec3<S>, bent: Vec3<S>) -> Vec3<S> {
    if model == Brdf::Physical { bent } else { unbent }
}

/// What a dielectric coat keeps from the material under it. The extension takes Fresnel at the coat's normal, `smooth`.
#[inline(always)]
pub(in crate::engine::material) fn coat_albedo<S: Simd>(
    model: Brdf,
    smooth: Float<S>,
    f0: f32,
    cosine: Float<S>,
    roughness: Float<S>,
) -> Float<S> {
    if model != Brdf::Physical {
        return smooth;
    }
    let rough = Albedo::with_mean(cosine, roughness).0.with_f0(Float::splat(cosine.token(), f0));
    Ggx::isotropic(roughness).is_smooth.select(smooth, rough)
}

/// The cosine that a coat's Fresnel term is taken at: the extension's `N·V`, or physics' `V·H`.
#[inline(always)]
pub(in crate::engine::material) fn coat_cosine<S: Simd>(model: Brdf, v: Vec3<S>, h: Vec3<S>) -> Float<S> {
    if model == Brdf::Physical { v.dot(h) } else { v.z }
}

/// The sheen lobe's fitted masking lets it reflect more than it gets, at the very edge.
#[inline(always)]
pub(in crate::engine::material) fn sheen_color<S: Simd>(model: Brdf, color: Vec3<S>, albedo: Float<S>) -> Vec3<S> {
    if model == Brdf::Physical { color / albedo.max(1.0) } else { color }
}

/// Whether sheen dims its base by the light's direction too, as the extension says. That loses energy.
pub(in crate::engine::material) fn sheen_dims_toward_light(model: Brdf) -> bool {
    model != Brdf::Physical
}
