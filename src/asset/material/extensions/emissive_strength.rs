//! KHR_materials_emissive_strength: a multiplier for the emissive factor.

use crate::asset::factors::POSITIVE;
use crate::asset::file::Json;
use crate::asset::repairs::Repairs;
use crate::error::Result;

pub(in crate::asset::material) const NAME: &str = "KHR_materials_emissive_strength";

pub(in crate::asset::material) fn read(json: &Json, repairs: &Repairs) -> Result<f32> {
    repairs.factor(json.get("emissiveStrength"), 1.0, POSITIVE)
}
