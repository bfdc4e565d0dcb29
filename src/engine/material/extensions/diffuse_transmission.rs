//! KHR_materials_diffuse_transmission: a Lambertian lobe on the far side, in place of some of the diffuse one.

use crate::base::simd::{Float, Mask, Simd, Vec3};
use crate::engine::material::lobes::{Draw, Lobe, diffuse};
use crate::engine::material::maps::{ALPHA, Maps};
use crate::scene::asset::material::{self, Material};

#[derive(Clone, Copy)]
pub(in crate::engine::material) struct DiffuseTransmission<S: Simd> {
    pub weight: Float<S>,
    pub color: Vec3<S>,
}

impl<S: Simd> DiffuseTransmission<S> {
    #[inline(always)]
    pub(super) fn absent(normal: Vec3<S>) -> Self {
        DiffuseTransmission { weight: Float::splat(normal.token(), 0.0), color: Vec3::zero(normal.token()) }
    }

    #[inline(always)]
    pub(super) fn read(
        &mut self,
        parameters: &material::DiffuseTransmission,
        _: &Material,
        maps: &Maps<S>,
        _: Vec3<S>,
    ) {
        maps.lanes.set(&mut self.weight, maps.scalar(&parameters.weight, ALPHA));
        maps.lanes.set(&mut self.color, maps.color(&parameters.color));
    }

    #[inline(always)]
    pub(super) fn remove(&mut self, lanes: Mask<S>) {
        lanes.set(&mut self.weight, 0.0);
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
