//! KHR_materials_dispersion: how much the index of refraction of a volume varies with wavelength.

use crate::asset::file::Json;
use crate::asset::repairs::Repairs;
use crate::error::Result;

pub(in crate::asset::material) const NAME: &str = "KHR_materials_dispersion";

pub(in crate::asset::material) fn read(json: &Json, repairs: &Repairs) -> Result<f32> {
    repairs.factor(json.get("dispersion"), 0.0, 0.0..=1e4)
}
