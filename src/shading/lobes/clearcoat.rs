//! KHR_materials_clearcoat: a second specular lobe, with its own normal and roughness, over everything else.

use super::{Draw, Lobe, specular};
use crate::shading::fresnel::schlick_weight;
use crate::shading::ggx::Ggx;
use crate::shading::{Brdf, energy};
use crate::simd::{Float, Frame, Simd, Vec3};

/// The reflectance straight on of the coat's fixed index of refraction, 1.5.
const F0: f32 = 0.04;

/// The extension's `clearcoat_fresnel`.
#[inline(always)]
pub(in crate::shading) fn reflectance<S: Simd>(cosine: Float<S>) -> Float<S> {
    F0 + (1.0 - F0) * schlick_weight(cosine)
}

pub(in crate::shading) struct Clearcoat<S: Simd> {
    frame: Frame<S>,
    v: Vec3<S>,
    pub ggx: Ggx<S>,
    weight: Float<S>,
    /// The share of light that the coat keeps from the material under it.
    pub taken: Float<S>,
    model: Brdf,
}

impl<S: Simd> Clearcoat<S> {
    #[inline(always)]
    pub fn new(weight: Float<S>, roughness: Float<S>, normal: Vec3<S>, view: Vec3<S>, model: Brdf) -> Self {
        let frame = Frame::around(normal);
        let (v, ggx) = (frame.to_local(view), Ggx::isotropic(roughness));
        let taken = match model {
            Brdf::Physical => ggx.is_smooth.select(reflectance(v.z), energy::Albedo::at(v.z, roughness).with_f0(F0)),
            _ => reflectance(v.z),
        };
        Clearcoat { frame, v, ggx, weight, taken: weight * taken, model }
    }

    /// `l` is in world space. The value is weighted, and ready to add.
    #[inline(always)]
    pub fn evaluate(&self, l: Vec3<S>) -> Lobe<S> {
        let l = self.frame.to_local(l);
        let h = (self.v + l).normalized();
        let lobe = specular::evaluate(&self.ggx, self.model == Brdf::SpecSeparable, self.v, l, h);
        // The extension takes the Fresnel term at the coat's normal, and physics at the microfacet's.
        let weight = if self.model == Brdf::Physical { self.weight * reflectance(self.v.dot(h)) } else { self.taken };
        Lobe { value: lobe.value * weight, ..lobe }
    }

    /// In world space; zero where the microsurface masks it.
    #[inline(always)]
    pub fn sample(&self, draw: Draw<S>) -> Vec3<S> {
        let l = specular::sample(self.v, self.ggx.sample(self.v, draw.u, draw.around));
        l.z.gt(0.0).select(self.frame.to_world(l), 0.0)
    }
}
