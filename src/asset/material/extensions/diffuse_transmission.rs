//! KHR_materials_diffuse_transmission: light that is scattered through, as by a leaf.

use glam::Vec3;

use crate::asset::factors::UNIT;
use crate::asset::file::Json;
use crate::asset::material::input::Input;
use crate::asset::material::reader::InputReader;
use crate::error::Result;

pub(in crate::asset::material) const NAME: &str = "KHR_materials_diffuse_transmission";

#[derive(Clone, Debug)]
pub(crate) struct DiffuseTransmission {
    pub weight: Input<f32>,
    pub color: Input<Vec3>,
}

/// `None` if its factor turns it off.
pub(in crate::asset::material) fn read(json: &Json, inputs: &mut InputReader) -> Result<Option<DiffuseTransmission>> {
    let weight = inputs.scalar(json, "diffuseTransmission", 0.0)?;
    let color = inputs.color(json, "diffuseTransmissionColor", 1.0, UNIT)?;
    Ok((weight.factor > 0.0).then_some(DiffuseTransmission { weight, color }))
}
