//! KHR_materials_transmission: the share of light that passes through, as it does through glass.

use crate::base::error::Result;
use crate::scene::asset::file::Json;
use crate::scene::asset::material::input::Input;
use crate::scene::asset::material::reader::InputReader;

pub(in crate::scene::asset::material) const NAME: &str = "KHR_materials_transmission";

/// `None` if its factor turns it off.
pub(in crate::scene::asset::material) fn read(json: &Json, inputs: &mut InputReader) -> Result<Option<Input<f32>>> {
    let weight = inputs.scalar(json, "transmission", 0.0)?;
    Ok((weight.factor > 0.0).then_some(weight))
}
