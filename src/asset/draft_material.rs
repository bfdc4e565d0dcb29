//! KHR_materials_common and KHR_materials_cmnBlinnPhong, as the nearest metallic-roughness material.
//!
//! Neither was ratified, and files hold several drafts: `diffuseFactor` and the like directly in the extension,
//! or glTF 1.0's `values`, where a colour may be a texture instead.

use glam::Vec3;

use super::json::Json;
use super::material::{AlphaMode, Input, Specular};
use super::material_reader::{MaterialReader, POSITIVE, UNIT};
use crate::error::Result;

impl MaterialReader<'_> {
    /// Says whether the material has one of these extensions.
    pub(super) fn draft_material(&mut self, material: &Json) -> Result<bool> {
        for name in ["KHR_materials_cmnBlinnPhong", "KHR_materials_common"] {
            if let Some(json) = material.extension(name)? {
                self.repairs.note(&json.path, format!("{name} is drawn as the nearest metallic-roughness material"));
                self.blinn_phong(&json)?;
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn blinn_phong(&mut self, json: &Json) -> Result<()> {
        let values = json.object("values")?.present().unwrap_or(json.clone());
        let either = |old: &str| values.get(old).present().unwrap_or(values.get(&format!("{old}Factor")));
        self.base_color(&values, "diffuse")?;
        if let Some(diffuse) = values.get("diffuse").present() {
            (self.material.base_color, self.material.alpha) = self.color_or_texture(&diffuse)?;
        }
        if let Some(emission) = values.get("emission").present() {
            self.material.emissive = self.color_or_texture(&emission)?.0;
        }
        let flag = |key| Ok(json.get(key).flag_or(false)? || values.get(key).flag_or(false)?);
        self.material.double_sided |= flag("doubleSided")?;
        self.material.alpha *= self.repairs.factor(first(values.get("transparency")), 1.0, UNIT)?;
        if flag("transparent")? {
            self.material.alpha_mode = AlphaMode::Blend;
        }

        // A Blinn-Phong exponent n has about the highlight of alpha = sqrt(2 / (n + 2)) (Walter et al. 2007).
        let shininess = self.repairs.factor(first(either("shininess")), 1.0, POSITIVE)?;
        self.material.roughness = (2.0 / (shininess + 2.0)).sqrt().sqrt();
        let technique = json.get("technique").present().unwrap_or(json.get("type")).text_or("")?.to_ascii_lowercase();
        let highlight = either("specular").optional(|specular| Ok(self.color_or_texture(specular)?.0))?;
        let color = highlight.unwrap_or(Input::constant(Vec3::ONE));
        let matte = technique.contains("lambert") || color.factor == Vec3::ZERO;
        self.material.specular = Some(Specular { weight: Input::constant(if matte { 0.0 } else { 1.0 }), color });
        if technique.contains("constant") {
            self.material.unlit = true;
            // The drafts show only the emission. Exporters often put the colour in the diffuse slot instead.
            if self.material.emits() {
                self.material.base_color = std::mem::take(&mut self.material.emissive);
            }
        }
        Ok(())
    }

    /// RGB or RGBA, or a texture: by its index, alone, in an array or in an object.
    fn color_or_texture(&mut self, json: &Json) -> Result<(Input<Vec3>, f32)> {
        let [r, g, b, alpha] = match json.value.as_array().map_or(0, Vec::len) {
            4 => self.repairs.factors(json.clone(), 1.0, UNIT)?,
            3 => Vec3::from(self.repairs.factors(json.clone(), 1.0, UNIT)?).extend(1.0).to_array(),
            _ => {
                let index = if json.value.is_object() { json.get("index") } else { first(json.clone()) };
                return Ok((Input { factor: Vec3::ONE, map: self.texture(&index, 0)? }, 1.0));
            }
        };
        Ok((Input::constant(Vec3::new(r, g, b)), alpha))
    }
}

/// Some drafts wrap a lone number in an array.
fn first(json: Json) -> Json {
    json.items().ok().and_then(|mut items| items.next()).unwrap_or(json)
}
