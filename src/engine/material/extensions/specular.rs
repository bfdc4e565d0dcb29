//! KHR_materials_ior and KHR_materials_specular, which set the dielectric's reflection. The older
//! KHR_materials_pbrSpecularGlossiness is read as those two, with a glossiness in place of the roughness.

use crate::base::simd::Simd;
use crate::engine::material::core_inputs::CoreInputs;
use crate::engine::material::textures::maps::{ALPHA, Maps};
use crate::scene::asset::material::Material;

pub(in crate::engine::material) fn is_in(material: &Material) -> bool {
    material.ior != 1.5 || material.specular.is_some()
}

#[inline(always)]
pub(in crate::engine::material) fn read<S: Simd>(inputs: &mut CoreInputs<S>, material: &Material, maps: &Maps<S>) {
    maps.lanes.set(&mut inputs.ior, material.ior);
    if let Some(specular) = &material.specular {
        maps.lanes.set(&mut inputs.specular, maps.scalar(&specular.weight, ALPHA));
        maps.lanes.set(&mut inputs.specular_color, maps.color(&specular.color));
    }
    if let Some(glossiness) = &material.glossiness {
        maps.lanes.set(&mut inputs.roughness, 1.0 - maps.scalar(glossiness, ALPHA));
    }
}
