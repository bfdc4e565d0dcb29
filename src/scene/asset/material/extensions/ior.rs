//! KHR_materials_ior: the index of refraction.

use crate::base::error::Result;
use crate::scene::asset::file::Json;
use crate::scene::asset::repairs::Repairs;

pub(in crate::scene::asset::material) const NAME: &str = "KHR_materials_ior";

pub(in crate::scene::asset::material) const DEFAULT_IOR: f32 = 1.5;

/// Stands for the infinite index of refraction of the specular-glossiness mode. Its reflectance rounds to 1.
pub(in crate::scene::asset::material) const INFINITE_IOR: f32 = 1e8;

pub(in crate::scene::asset::material) fn read(json: &Json, repairs: &Repairs) -> Result<f32> {
    let ior = json.get("ior");
    if ior.number_or(DEFAULT_IOR.into())? == 0.0 {
        Ok(INFINITE_IOR)
    } else {
        repairs.factor(ior, DEFAULT_IOR, 1.0..=INFINITE_IOR)
    }
}
