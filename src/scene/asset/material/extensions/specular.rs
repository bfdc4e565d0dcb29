//! KHR_materials_specular: the strength and the colour of a dielectric's reflection.

use glam::Vec3;

use crate::base::error::Result;
use crate::scene::asset::factors::POSITIVE;
use crate::scene::asset::file::Json;
use crate::scene::asset::material::input::Input;
use crate::scene::asset::material::reader::InputReader;

pub(in crate::scene::asset::material) const NAME: &str = "KHR_materials_specular";

#[derive(Clone, Debug)]
pub(crate) struct Specular {
    pub weight: Input<f32>,
    pub color: Input<Vec3>,
}

pub(in crate::scene::asset::material) fn read(json: &Json, inputs: &mut InputReader) -> Result<Specular> {
    let weight = inputs.scalar(json, "specular", 1.0)?;
    let color = inputs.color(json, "specularColor", 1.0, POSITIVE)?;
    Ok(Specular { weight, color })
}
