//! KHR_materials_sheen: the glow of cloth at grazing angles.

use glam::Vec3;

use crate::base::error::Result;
use crate::scene::asset::factors::UNIT;
use crate::scene::asset::file::Json;
use crate::scene::asset::material::input::Input;
use crate::scene::asset::material::reader::InputReader;

pub(in crate::scene::asset::material) const NAME: &str = "KHR_materials_sheen";

#[derive(Clone, Debug)]
pub(crate) struct Sheen {
    pub color: Input<Vec3>,
    pub roughness: Input<f32>,
}

/// `None` if its factor turns it off.
pub(in crate::scene::asset::material) fn read(json: &Json, inputs: &mut InputReader) -> Result<Option<Sheen>> {
    let color = inputs.color(json, "sheenColor", 0.0, UNIT)?;
    let roughness = inputs.scalar(json, "sheenRoughness", 0.0)?;
    Ok((color.factor != Vec3::ZERO).then_some(Sheen { color, roughness }))
}
