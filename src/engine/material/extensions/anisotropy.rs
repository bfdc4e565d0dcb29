//! KHR_materials_anisotropy: a microsurface that is rougher along one direction.

use super::extension::{Extension, LobeFlags, Nature};
use crate::base::simd::{Float, Frame, Mask, Simd, Vec3};
use crate::engine::material::textures::maps::Maps;
use crate::engine::material::textures::texture::Read;
use crate::scene::asset::material::{self, Material};

#[derive(Clone, Copy)]
pub(in crate::engine::material) struct Anisotropy<S: Simd> {
    pub strength: Float<S>,
    /// In world space: the way that highlights stretch.
    pub direction: Vec3<S>,
}

impl<S: Simd> Extension<S> for Anisotropy<S> {
    type Parameters = material::Anisotropy;

    const FLAGS: LobeFlags = LobeFlags { transmits: false, is_reciprocal: true, can_be_mirror: false };

    fn nature<'a>(_: &'a Self::Parameters, _: &Material) -> Nature<'a> {
        Nature { mirror_roughness: None, makes_base_reflect: false, normal_map: None, dims_emission: false }
    }

    #[inline(always)]
    fn absent(normal: Vec3<S>) -> Self {
        Anisotropy { strength: Float::splat(normal.token(), 0.0), direction: normal }
    }

    #[inline(always)]
    fn read(&mut self, parameters: &material::Anisotropy, _: &Material, maps: &Maps<S>, _: Vec3<S>) {
        let Some(tangents) = &maps.tangents else { return };
        let [red, green, strength, _] = match &parameters.strength.map {
            Some(map) => maps.texel(Some(map), Read::VECTOR),
            None => [maps.constant(1.0), maps.constant(0.5), maps.constant(1.0), maps.constant(1.0)],
        };
        let x = red * 2.0 - 1.0;
        let y = green * 2.0 - 1.0;
        let [cos, sin] = parameters.rotation.to_array();
        let rotated = Vec3::new(x * cos - y * sin, x * sin + y * cos, maps.constant(0.0));
        maps.lanes.set(&mut self.strength, strength * parameters.strength.factor);
        maps.lanes.set(&mut self.direction, tangents.to_world(rotated));
    }

    #[inline(always)]
    fn remove(&mut self, lanes: Mask<S>) {
        lanes.set(&mut self.strength, 0.0);
    }

    #[inline(always)]
    fn lanes(&self) -> Mask<S> {
        self.strength.gt(0.0)
    }

    #[inline(always)]
    fn normal(&mut self) -> Option<&mut Vec3<S>> {
        None
    }
}

impl<S: Simd> Anisotropy<S> {
    /// Turns the frame's tangent to the direction of the anisotropy.
    #[inline(always)]
    pub fn align(&self, frame: &mut Frame<S>) {
        let tangent = self.direction.rejected_from(frame.normal).normalized();
        let aligned = self.strength.gt(0.0) & tangent.length_squared().gt(0.5);
        aligned.set(&mut frame.tangent, tangent);
        aligned.set(&mut frame.bitangent, frame.normal.cross(tangent));
    }

    /// The extension's `α_t`.
    #[inline(always)]
    pub fn alpha_along_tangent(&self, alpha: Float<S>) -> Float<S> {
        alpha.mix(1.0, self.strength.squared())
    }
}
