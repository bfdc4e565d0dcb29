//! Warns of what glTF 1.0 and the drafts of 2.0 could say about a picture, and is not read.
//!
//! Their other members change nothing here: `asset.profile`, `premultipliedAlpha` (which describes shaders),
//! `glExtensionsUsed`, and a buffer's `type`.

use std::collections::HashSet;

use crate::base::error::Result;
use crate::scene::asset::extensions::SHADERS;
use crate::scene::asset::file::Json;
use crate::scene::asset::repairs::Repairs;

// OpenGL's codes.
const RGB: usize = 6407;
const RGBA: usize = 6408;
const TEXTURE_2D: usize = 3553;
const UNSIGNED_BYTE: usize = 5121;

pub(in crate::scene::asset) fn note_leftovers(root: &Json, repairs: &Repairs) -> Result<()> {
    techniques(root, repairs)?;
    texture_formats(root, repairs)?;
    let lights = root.get("extensions").get("KHR_materials_common").get("lights");
    if lights.exists() {
        repairs
            .note(&lights.path, "the lights of KHR_materials_common are ignored; export them as KHR_lights_punctual");
    }
    for light in root.get("extensions").get("KHR_lights").get("lights").items()? {
        for owner in [light.get("point"), light.get("spot"), light.get("positional"), light] {
            attenuation(&owner, repairs);
        }
    }
    Ok(())
}

fn techniques(root: &Json, repairs: &Repairs) -> Result<()> {
    // Those extensions have a warning of their own.
    if root.get("extensionsUsed").items()?.any(|name| name.text().is_ok_and(|name| SHADERS.contains(&name))) {
        return Ok(());
    }
    for material in root.get("materials").items()? {
        if material.get("technique").exists() || material.get("values").members().next().is_some() {
            let what = "a material's `technique` and `values` are for the GLSL of glTF 1.0; they are ignored";
            repairs.note(&material.path, what);
        }
    }
    Ok(())
}

fn texture_formats(root: &Json, repairs: &Repairs) -> Result<()> {
    let has_alpha = |material: &Json| material.get("alphaMode").text().is_ok_and(|mode| mode != "OPAQUE");
    let base_color =
        |material: Json| material.get("pbrMetallicRoughness").get("baseColorTexture").get("index").integer().ok();
    let read_for_alpha: HashSet<usize> =
        root.get("materials").items()?.filter(has_alpha).filter_map(base_color).collect();
    for (index, texture) in root.get("textures").items()?.enumerate() {
        let formats: &[usize] = if read_for_alpha.contains(&index) { &[RGBA] } else { &[RGBA, RGB] };
        let harmless =
            [("format", formats), ("internalFormat", formats), ("target", &[TEXTURE_2D]), ("type", &[UNSIGNED_BYTE])];
        let differs =
            |(key, codes): &(&str, &[usize])| texture.get(key).integer().is_ok_and(|code| !codes.contains(&code));
        if harmless.iter().any(differs) {
            let what = "a texture's `format`, `internalFormat`, `type` and `target` are from a draft of glTF; \
                        they are ignored, and the image is used as it is";
            repairs.note(&texture.path, what);
        }
    }
    Ok(())
}

fn attenuation(light: &Json, repairs: &Repairs) {
    let inverse_square = [("constantAttenuation", 0.0), ("linearAttenuation", 0.0), ("quadraticAttenuation", 1.0)];
    if inverse_square.iter().any(|&(key, factor)| light.get(key).number().is_ok_and(|found| found != factor)) {
        let what = "a light's attenuation factors are from a draft of glTF; it falls off with the square of distance";
        repairs.note(&light.path, what);
    }
}
