//! Which extensions are rendered, and what happens to a file that names another.

use super::json::Json;
use super::repairs::Repairs;
use crate::error::{Error, Result};

const SUPPORTED: &[&str] = &[
    "EXT_lights_ies",
    "EXT_lights_image_based",
    "EXT_mesh_gpu_instancing",
    "EXT_meshopt_compression",
    "EXT_texture_webp",
    "KHR_animation_pointer",
    "KHR_draco_mesh_compression",
    "KHR_lights",
    "KHR_lights_punctual",
    "KHR_materials_anisotropy",
    "KHR_materials_clearcoat",
    "KHR_materials_cmnBlinnPhong",
    "KHR_materials_common",
    "KHR_materials_diffuse_transmission",
    "KHR_materials_dispersion",
    "KHR_materials_emissive_strength",
    "KHR_materials_ior",
    "KHR_materials_iridescence",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_sheen",
    "KHR_materials_specular",
    "KHR_materials_transmission",
    "KHR_materials_unlit",
    "KHR_materials_variants",
    "KHR_materials_volume",
    "KHR_mesh_quantization",
    "KHR_meshopt_compression",
    "KHR_node_visibility",
    "KHR_texture_basisu",
    "KHR_texture_transform",
    "KHR_xmp",
    "KHR_xmp_json_ld",
];

/// Extensions that hold GLSL, which has no meaning for a path.
const SHADERS: &[&str] = &["KHR_technique_webgl", "KHR_techniques_webgl"];

/// The names in `extensionsUsed` and in `extensionsRequired`.
pub(super) fn check(root: &Json, repairs: &Repairs) -> Result<(Vec<String>, Vec<String>)> {
    let required = root.get("extensionsRequired").list(|json| {
        let name = json.text()?;
        if SUPPORTED.contains(&name) {
            return Ok(name.to_owned());
        }
        let reason =
            if SHADERS.contains(&name) { "whose GLSL a path tracer cannot run" } else { "which trace does not have" };
        Err(Error::unsupported(format!("the file requires the extension {name}, {reason}; export it without"))
            .at(&json.path))
    })?;
    let used = root.get("extensionsUsed").list(|json| {
        let name = json.text()?;
        if SHADERS.contains(&name) {
            repairs.note(&json.path, format!("the GLSL of {name} is ignored; the core material is used"));
        } else if !SUPPORTED.contains(&name) {
            repairs.note(&json.path, format!("the unknown extension {name} is ignored"));
        }
        Ok(name.to_owned())
    })?;
    Ok((used, required))
}
