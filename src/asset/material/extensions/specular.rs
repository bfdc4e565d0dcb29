//! KHR_materials_specular: the strength and the colour of a dielectric's reflection.

use glam::Vec3;

use crate::asset::factors::POSITIVE;
use crate::asset::file::Json;
use crate::asset::material::input::Input;
use crate::asset::material::reader::InputReader;
use crate::error::Result;

pub(in crate::asset::material) const NAME: &str = "KHR_materials_specular";

#[derive(Clone, Debug)]
pub(crate) struct Specular {
    pub weight: Input<f32>,
    pub color: Input<Vec3>,
}

pub(in crate::asset::material) fn read(json: &Json, inputs: &mut InputReader) -> Result<Specular> {
    let weight = inputs.scalar(json, "specular", 1.0)?;
    let color = inputs.color(json, "specularColor", 1.0, POSITIVE)?;
    Ok(Specular { weight, color })
}
