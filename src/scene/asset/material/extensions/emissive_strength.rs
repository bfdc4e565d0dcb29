//! KHR_materials_emissive_strength: a multiplier for the emissive factor.

use crate::base::error::Result;
use crate::scene::asset::factors::POSITIVE;
use crate::scene::asset::file::Json;
use crate::scene::asset::repairs::Repairs;

pub(in crate::scene::asset::material) const NAME: &str = "KHR_materials_emissive_strength";

pub(in crate::scene::asset::material) fn read(json: &Json, repairs: &Repairs) -> Result<f32> {
    repairs.factor(json.get("emissiveStrength"), 1.0, POSITIVE)
}
