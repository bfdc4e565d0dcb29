//! KHR_materials_clearcoat: a second specular lobe, with its own normal and roughness, over everything else.

use super::extension::{Extension, LobeFlags, Nature};
use crate::base::simd::{Float, Frame, Mask, Simd, Vec3, kernel};
use crate::engine::material::encounter::Encounter;
use crate::engine::material::fresnel::schlick_weight;
use crate::engine::material::ggx::Ggx;
use crate::engine::material::layer::{self, Layer, LayerOdds, LayerSample, LayerValue};
use crate::engine::material::lobes::{Draw, specular};
use crate::engine::material::physical;
use crate::engine::material::textures::maps::{GREEN, Maps, RED};
use crate::scene::asset::material::{self, Material};
use crate::settings::Brdf;

/// The reflectance straight on of the coat's fixed index of refraction, 1.5.
const F0: f32 = 0.04;

/// The extension's `clearcoat_fresnel`.
#[inline(always)]
fn fresnel<S: Simd>(cosine: Float<S>) -> Float<S> {
    F0 + (1.0 - F0) * schlick_weight(cosine)
}

#[derive(Clone, Copy)]
pub(in crate::engine::material) struct Clearcoat<S: Simd> {
    pub weight: Float<S>,
    pub roughness: Float<S>,
    pub normal: Vec3<S>,
}

impl<S: Simd> Extension<S> for Clearcoat<S> {
    type Parameters = material::Clearcoat;

    const FLAGS: LobeFlags = LobeFlags { transmits: false, is_reciprocal: false, can_be_mirror: true };

    fn nature<'a>(parameters: &'a material::Clearcoat, _: &Material) -> Nature<'a> {
        Nature {
            mirror_roughness: Some(&parameters.roughness),
            makes_base_reflect: false,
            normal_map: parameters.normal.map.as_ref(),
            dims_emission: true,
        }
    }

    #[inline(always)]
    fn absent(normal: Vec3<S>) -> Self {
        Clearcoat { weight: Float::splat(normal.token(), 0.0), roughness: Float::splat(normal.token(), 1.0), normal }
    }

    #[inline(always)]
    fn read(&mut self, parameters: &material::Clearcoat, _: &Material, maps: &Maps<S>, normal: Vec3<S>) {
        maps.lanes.set(&mut self.weight, maps.scalar(&parameters.weight, RED));
        maps.lanes.set(&mut self.roughness, maps.scalar(&parameters.roughness, GREEN));
        maps.lanes.set(&mut self.normal, maps.normal(&parameters.normal, normal));
    }

    #[inline(always)]
    fn remove(&mut self, lanes: Mask<S>) {
        lanes.set(&mut self.weight, 0.0);
    }

    #[inline(always)]
    fn lanes(&self) -> Mask<S> {
        self.weight.gt(0.0)
    }

    #[inline(always)]
    fn normal(&mut self) -> Option<&mut Vec3<S>> {
        Some(&mut self.normal)
    }
}

impl<S: Simd> Clearcoat<S> {
    /// The share of the material's emission that gets out through the coat.
    #[inline(always)]
    pub fn emitted_share(&self, view: Vec3<S>) -> Float<S> {
        1.0 - self.weight * fresnel(self.normal.dot(view))
    }
}

pub(super) struct ClearcoatLayer<S: Simd> {
    model: Brdf,
    frame: Frame<S>,
    v: Vec3<S>,
    ggx: Ggx<S>,
    weight: Float<S>,
    /// The share of light that the coat keeps from the material under it.
    albedo: Float<S>,
    is_bent: Mask<S>,
}

impl<S: Simd> ClearcoatLayer<S> {
    #[inline(always)]
    pub fn new(inputs: &Clearcoat<S>, encounter: &Encounter<S>, _: &Frame<S>, model: Brdf) -> Self {
        let normal = encounter.bend(inputs.normal);
        let frame = Frame::around(normal.direction);
        let v = frame.to_local(encounter.view);
        ClearcoatLayer {
            model,
            frame,
            v,
            ggx: Ggx::isotropic(inputs.roughness),
            weight: inputs.weight,
            albedo: inputs.weight * physical::coat_albedo(model, fresnel(v.z), F0, v.z, inputs.roughness),
            is_bent: normal.is_bent & inputs.weight.gt(0.0),
        }
    }
}

impl<S: Simd> Layer<S> for ClearcoatLayer<S> {
    fn transmittance(&self, cosine: Float<S>) -> Float<S> {
        kernel!(cosine.token(), 1.0 - self.albedo)
    }

    fn evaluate(&self, light: Vec3<S>, exposed: Float<S>) -> LayerValue<S> {
        kernel!(light.token(), {
            let l = self.frame.to_local(light);
            let h = (self.v + l).normalized();
            let lobe = specular::evaluate(&self.ggx, self.model.masking(), self.v, l, h);
            let reflectance = self.weight * fresnel(physical::coat_cosine(self.model, self.v, h));
            LayerValue { value: Vec3::grey(lobe.value * reflectance * exposed), pdf: lobe.pdf }
        })
    }

    fn sample(&self, draw: Draw<S>) -> LayerSample<S> {
        kernel!(draw.u.token(), {
            let l = specular::sample(self.v, self.ggx.sample(self.v, draw.u, draw.sin, draw.cos));
            let direction = l.z.gt(0.0).select(self.frame.to_world(l), 0.0);
            LayerSample { direction, is_mirror: self.ggx.is_smooth }
        })
    }

    #[inline(always)]
    fn odds(&self, below: &[Float<S>]) -> LayerOdds<S> {
        let s = self.albedo.token();
        let passing = (1.0 - self.albedo).max(0.05);
        let under = layer::sum(below, Float::splat(s, 1.0)) * passing;
        // A faint, sharp reflection may be of something bright, so it gets more than its share.
        let own = self.albedo.max((self.albedo * 6.0).min(under * 0.25));
        LayerOdds { below: passing, own, total: under + own }
    }

    fn mirror_reflectance(&self) -> Float<S> {
        kernel!(self.albedo.token(), self.ggx.is_smooth.select(self.albedo, 0.0))
    }

    fn is_bent(&self) -> Mask<S> {
        self.is_bent
    }
}
