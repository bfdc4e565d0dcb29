//! KHR_materials_iridescence: a thin film, whose interference colours the reflection.

use super::ior::INFINITE_IOR;
use crate::base::error::Result;
use crate::scene::asset::factors::POSITIVE;
use crate::scene::asset::file::Json;
use crate::scene::asset::material::input::Input;
use crate::scene::asset::material::reader::InputReader;

pub(in crate::scene::asset::material) const NAME: &str = "KHR_materials_iridescence";

#[derive(Clone, Debug)]
pub(crate) struct Iridescence {
    pub weight: Input<f32>,
    pub ior: f32,
    /// The thickness in nanometres where the texture is 0, and where it is 1.
    pub thickness: Input<[f32; 2]>,
}

/// `None` if its factor turns it off.
pub(in crate::scene::asset::material) fn read(json: &Json, inputs: &mut InputReader) -> Result<Option<Iridescence>> {
    let weight = inputs.scalar(json, "iridescence", 0.0)?;
    let ior = inputs.repairs.factor(json.get("iridescenceIor"), 1.3, 1.0..=INFINITE_IOR)?;
    let least = inputs.repairs.factor(json.get("iridescenceThicknessMinimum"), 100.0, POSITIVE)?;
    let most = inputs.repairs.factor(json.get("iridescenceThicknessMaximum"), 400.0, POSITIVE)?;
    let thickness = Input { factor: [least, most], map: inputs.map(json, "iridescenceThicknessTexture")? };
    Ok((weight.factor > 0.0).then_some(Iridescence { weight, ior, thickness }))
}
