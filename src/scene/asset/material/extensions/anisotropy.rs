//! KHR_materials_anisotropy: roughness that is greater along one direction, as on brushed metal.

use glam::Vec2;

use crate::base::error::Result;
use crate::scene::asset::factors::{ANY, UNIT};
use crate::scene::asset::file::Json;
use crate::scene::asset::material::input::Input;
use crate::scene::asset::material::reader::InputReader;

pub(in crate::scene::asset::material) const NAME: &str = "KHR_materials_anisotropy";

#[derive(Clone, Debug)]
pub(crate) struct Anisotropy {
    pub strength: Input<f32>,
    /// The cosine and sine of the rotation.
    pub rotation: Vec2,
}

/// `None` if its factor turns it off.
pub(in crate::scene::asset::material) fn read(json: &Json, inputs: &mut InputReader) -> Result<Option<Anisotropy>> {
    let factor = inputs.repairs.factor(json.get("anisotropyStrength"), 0.0, UNIT)?;
    let strength = Input { factor, map: inputs.map(json, "anisotropyTexture")? };
    let rotation = Vec2::from_angle(inputs.repairs.factor(json.get("anisotropyRotation"), 0.0, ANY)?);
    Ok((factor > 0.0).then_some(Anisotropy { strength, rotation }))
}
