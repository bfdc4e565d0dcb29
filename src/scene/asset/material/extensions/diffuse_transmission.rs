//! KHR_materials_diffuse_transmission: light that is scattered through, as by a leaf.

use glam::Vec3;

use crate::base::error::Result;
use crate::scene::asset::factors::UNIT;
use crate::scene::asset::file::Json;
use crate::scene::asset::material::input::Input;
use crate::scene::asset::material::reader::InputReader;

pub(in crate::scene::asset::material) const NAME: &str = "KHR_materials_diffuse_transmission";

#[derive(Clone, Debug)]
pub(crate) struct DiffuseTransmission {
    pub weight: Input<f32>,
    pub color: Input<Vec3>,
}

/// `None` if its factor turns it off.
pub(in crate::scene::asset::material) fn read(
    json: &Json,
    inputs: &mut InputReader,
) -> Result<Option<DiffuseTransmission>> {
    let weight = inputs.scalar(json, "diffuseTransmission", 0.0)?;
    let color = inputs.color(json, "diffuseTransmissionColor", 1.0, UNIT)?;
    Ok((weight.factor > 0.0).then_some(DiffuseTransmission { weight, color }))
}
