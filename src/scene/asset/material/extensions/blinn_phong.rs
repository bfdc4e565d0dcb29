//! KHR_materials_common and KHR_materials_cmnBlinnPhong, as the nearest metallic-roughness material.
//!
//! Neither was ratified, and files hold several drafts: `diffuseFactor` and the like directly in the extension,
//! or glTF 1.0's `values`, where a colour may be a texture instead.

use glam::Vec3;

use super::specular::Specular;
use crate::base::error::Result;
use crate::scene::asset::factors::{POSITIVE, UNIT};
use crate::scene::asset::file::Json;
use crate::scene::asset::material::input::Input;
use crate::scene::asset::material::reader::{ColorAndAlpha, InputReader};

pub(in crate::scene::asset::material) const NAMES: [&str; 2] = ["KHR_materials_cmnBlinnPhong", "KHR_materials_common"];

pub(in crate::scene::asset::material) struct BlinnPhong {
    pub diffuse: ColorAndAlpha,
    pub emission: Option<Input<Vec3>>,
    pub specular: Specular,
    pub roughness: f32,
    pub double_sided: bool,
    pub transparent: bool,
    pub unlit: bool,
}

pub(in crate::scene::asset::material) fn read(json: &Json, inputs: &mut InputReader) -> Result<BlinnPhong> {
    let values = json.object("values")?.present().unwrap_or(json.clone());
    let either = |old: &str| values.get(old).present().unwrap_or(values.get(&format!("{old}Factor")));
    let mut diffuse = inputs.color_and_alpha(&values, "diffuse")?;
    if let Some(json) = values.get("diffuse").present() {
        diffuse = color_or_texture(&json, inputs)?;
    }
    let emission = values.get("emission").optional(|json| Ok(color_or_texture(json, inputs)?.color))?;
    let flag = |key| -> Result<bool> { Ok(json.get(key).flag_or(false)? || values.get(key).flag_or(false)?) };
    let double_sided = flag("doubleSided")?;
    diffuse.alpha *= inputs.repairs.factor(first(values.get("transparency")), 1.0, UNIT)?;
    let transparent = flag("transparent")?;

    // A Blinn-Phong exponent n has about the highlight of alpha = sqrt(2 / (n + 2)) (Walter et al. 2007).
    let shininess = inputs.repairs.factor(first(either("shininess")), 1.0, POSITIVE)?;
    let roughness = (2.0 / (shininess + 2.0)).sqrt().sqrt();
    let technique = json.get("technique").present().unwrap_or(json.get("type")).text_or("")?.to_ascii_lowercase();
    let highlight = either("specular").optional(|specular| Ok(color_or_texture(specular, inputs)?.color))?;
    let color = highlight.unwrap_or(Input::constant(Vec3::ONE));
    let matte = technique.contains("lambert") || color.factor == Vec3::ZERO;
    let specular = Specular { weight: Input::constant(if matte { 0.0 } else { 1.0 }), color };
    let unlit = technique.contains("constant");
    Ok(BlinnPhong { diffuse, emission, specular, roughness, double_sided, transparent, unlit })
}

/// RGB or RGBA, or a texture: by its index, alone, in an array or in an object.
fn color_or_texture(json: &Json, inputs: &mut InputReader) -> Result<ColorAndAlpha> {
    let [r, g, b, alpha] = match json.value.as_array().map_or(0, Vec::len) {
        4 => inputs.repairs.factors(json.clone(), 1.0, UNIT)?,
        3 => Vec3::from(inputs.repairs.factors(json.clone(), 1.0, UNIT)?).extend(1.0).to_array(),
        _ => {
            let index = if json.value.is_object() { json.get("index") } else { first(json.clone()) };
            return Ok(ColorAndAlpha {
                color: Input { factor: Vec3::ONE, map: inputs.texture(&index, 0)? },
                alpha: 1.0,
            });
        }
    };
    Ok(ColorAndAlpha { color: Input::constant(Vec3::new(r, g, b)), alpha })
}

/// Some drafts wrap a lone number in an array.
fn first(json: Json) -> Json {
    json.items().ok().and_then(|mut items| items.next()).unwrap_or(json)
}
