//! KHR_materials_pbrSpecularGlossiness: the older way to describe a surface.

use glam::Vec3;

use crate::base::error::Result;
use crate::scene::asset::factors::UNIT;
use crate::scene::asset::file::Json;
use crate::scene::asset::material::input::Input;
use crate::scene::asset::material::reader::{ColorAndAlpha, InputReader};

pub(in crate::scene::asset::material) const NAME: &str = "KHR_materials_pbrSpecularGlossiness";

pub(in crate::scene::asset::material) struct SpecularGlossiness {
    pub diffuse: ColorAndAlpha,
    pub specular: Input<Vec3>,
    pub glossiness: Input<f32>,
}

pub(in crate::scene::asset::material) fn read(json: &Json, inputs: &mut InputReader) -> Result<SpecularGlossiness> {
    let diffuse = inputs.color_and_alpha(json, "diffuse")?;
    let map = inputs.map(json, "specularGlossinessTexture")?;
    let specular =
        Input { factor: inputs.repairs.factors(json.get("specularFactor"), 1.0, UNIT)?.into(), map: map.clone() };
    let glossiness = Input { factor: inputs.repairs.factor(json.get("glossinessFactor"), 1.0, UNIT)?, map };
    Ok(SpecularGlossiness { diffuse, specular, glossiness })
}
