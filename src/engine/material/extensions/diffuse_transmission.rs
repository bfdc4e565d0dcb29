//! KHR_materials_diffuse_transmission: a Lambertian lobe on the far side, in place of some of the diffuse one.

use super::extension::{Extension, LobeFlags, Nature};
use crate::base::simd::{Float, Mask, Simd, Vec3};
use crate::engine::material::lobes::{Draw, Lobe, diffuse};
use crate::engine::material::textures::maps::{ALPHA, Maps};
use crate::scene::asset::material::{self, Material};

#[derive(Clone, Copy)]
pub(in crate::engine::material) struct DiffuseTransmission<S: Simd> {
    pub weight: Float<S>,
    pub color: Vec3<S>,
}

impl<S: Simd> Extension<S> for DiffuseTransmission<S> {
    type Parameters = material::DiffuseTransmission;

    const FLAGS: LobeFlags = LobeFlags { transmits: true, is_reciprocal: false, can_be_mirror: false };

    fn nature<'a>(_: &'a Self::Parameters, _: &Material) -> Nature<'a> {
        Nature { mirror_roughness: None, makes_base_reflect: false, normal_map: None, dims_emission: false }
    }

    #[inline(always)]
    fn absent(normal: Vec3<S>) -> Self {
        DiffuseTransmission { weight: Float::splat(normal.token(), 0.0), color: Vec3::zero(normal.token()) }
    }

    #[inline(always)]
    fn read(&mut self, parameters: &material::DiffuseTransmission, _: &Material, maps: &Maps<S>, _: Vec3<S>) {
        maps.lanes.set(&mut self.weight, maps.scalar(&parameters.weight, ALPHA));
        maps.lanes.set(&mut self.color, maps.color(&parameters.color));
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
        None
    }
}

/// The extension's `diffuse_btdf`. `cosine` is `N·L`.
#[inline(always)]
pub(in crate::engine::material) fn evaluate<S: Simd>(cosine: Float<S>) -> Lobe<S> {
    diffuse::evaluate(-cosine)
}

#[inline(always)]
pub(in crate::engine::material) fn sample<S: Simd>(draw: Draw<S>) -> Vec3<S> {
    -diffuse::sample(draw)
}
