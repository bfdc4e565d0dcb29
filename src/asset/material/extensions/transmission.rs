//! KHR_materials_transmission: the share of light that passes through, as it does through glass.

use crate::asset::file::Json;
use crate::asset::material::input::Input;
use crate::asset::material::reader::InputReader;
use crate::error::Result;

pub(in crate::asset::material) const NAME: &str = "KHR_materials_transmission";

/// `None` if its factor turns it off.
pub(in crate::asset::material) fn read(json: &Json, inputs: &mut InputReader) -> Result<Option<Input<f32>>> {
    let weight = inputs.scalar(json, "transmission", 0.0)?;
    Ok((weight.factor > 0.0).then_some(weight))
}
