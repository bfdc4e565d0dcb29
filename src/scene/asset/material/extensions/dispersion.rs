//! KHR_materials_dispersion: how much the index of refraction of a volume varies with wavelength.

use crate::base::error::Result;
use crate::scene::asset::file::Json;
use crate::scene::asset::repairs::Repairs;

pub(in crate::scene::asset::material) const NAME: &str = "KHR_materials_dispersion";

pub(in crate::scene::asset::material) fn read(json: &Json, repairs: &Repairs) -> Result<f32> {
    repairs.factor(json.get("dispersion"), 0.0, 0.0..=1e4)
}
