//! KHR_materials_clearcoat: a clear layer on top, with its own roughness and normals.

use crate::base::error::Result;
use crate::scene::asset::file::Json;
use crate::scene::asset::material::input::Input;
use crate::scene::asset::material::reader::InputReader;

pub(in crate::scene::asset::material) const NAME: &str = "KHR_materials_clearcoat";

#[derive(Clone, Debug)]
pub(crate) struct Clearcoat {
    pub weight: Input<f32>,
    pub roughness: Input<f32>,
    pub normal: Input<f32>,
}

/// `None` if its factor turns it off.
pub(in crate::scene::asset::material) fn read(json: &Json, inputs: &mut InputReader) -> Result<Option<Clearcoat>> {
    let weight = inputs.scalar(json, "clearcoat", 0.0)?;
    let roughness = inputs.scalar(json, "clearcoatRoughness", 0.0)?;
    let normal = inputs.normal_map(json, "clearcoatNormalTexture")?;
    Ok((weight.factor > 0.0).then_some(Clearcoat { weight, roughness, normal }))
}
