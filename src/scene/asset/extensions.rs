//! Which extensions are rendered, which change no picture, and what happens to a file that names another.

use std::collections::HashSet;
use std::fmt::Write;

use serde_json::Value;

use super::file::Json;
use super::material::is_material_extension;
use super::repairs::Repairs;
use crate::base::error::{Error, Result};

/// Beside those of materials, which have their own list.
const RENDERED: &[&str] = &[
    "CESIUM_RTC",
    "EXT_lights_ies",
    "EXT_lights_image_based",
    "EXT_mesh_gpu_instancing",
    "EXT_meshopt_compression",
    "EXT_texture_webp",
    "KHR_animation_pointer",
    "KHR_draco_mesh_compression",
    "KHR_lights",
    "KHR_lights_punctual",
    "KHR_materials_variants",
    "KHR_mesh_quantization",
    "KHR_meshopt_compression",
    "KHR_node_visibility",
    "KHR_texture_basisu",
    "KHR_texture_transform",
    "KHR_xmp",
    "KHR_xmp_json_ld",
];

/// Extensions that change no picture: from the registry, from proposals to it, and from common exporters.
const INVISIBLE: &[&str] = &[
    // Data about the scene.
    "AGI_stk_metadata",
    "EXT_feature_metadata",
    "EXT_instance_features",
    "EXT_mesh_features",
    "EXT_structural_metadata",
    "FB_geometry_metadata",
    "GODOT_single_root",
    "GRIFFEL_bim_data",
    "KHR_xmp_ld",
    "PTC_onshape_metadata",
    // Another form of the geometry, beside the core's. That is whole, and is the finest level of detail.
    "EXT_manifold",
    "EXT_mesh_manifold",
    "EXT_mesh_primitive_restart",
    "FB_ngon_encoding",
    "MSFT_lod",
    // Sound and touch. A list of media shows nothing until another extension plays it.
    "KHR_audio",
    "KHR_audio_emitter",
    "KHR_audio_environment",
    "KHR_audio_graph",
    "MPEG_audio_spatial",
    "MPEG_haptic",
    "MPEG_haptic_material",
    "MPEG_media",
    "MSFT_audio_emitter",
    "OMI_audio_emitter",
    // Physics.
    "KHR_collision_shapes",
    "KHR_implicit_shapes",
    "KHR_physics_rigid_bodies",
    "MAXAR_collision_geometry",
    "MSFT_collision_primitives",
    "MSFT_rigid_bodies",
    "OMI_collider",
    "OMI_physics_body",
    "OMI_physics_joint",
    "OMI_physics_shape",
    // What the user may point at, and a player's choice of time and view.
    "KHR_node_hoverability",
    "KHR_node_selectability",
    "MPEG_animation_timing",
    "MPEG_viewport_recommended",
];

/// Extensions that hold GLSL, which has no meaning for a path.
pub(super) const SHADERS: &[&str] = &["KHR_technique_webgl", "KHR_techniques_webgl"];

/// What becomes of an extension in one file.
enum Support {
    /// It is rendered, or changes nothing in this file's picture.
    Whole,
    /// It may change the scene once that is running. The scene as it is stored is still a right picture.
    Behaviour,
    Shaders,
    Absent,
}

fn is_rendered(name: &str) -> bool {
    RENDERED.contains(&name) || is_material_extension(name)
}

fn support(name: &str, document: &Value) -> Support {
    match name {
        _ if is_rendered(name) || INVISIBLE.contains(&name) => Support::Whole,
        _ if SHADERS.contains(&name) => Support::Shaders,
        "KHR_interactivity" if document["extensions"][name].is_null() => Support::Whole,
        "KHR_interactivity" => Support::Behaviour,
        "AGI_articulations" if articulations_start_at_rest(&document["extensions"][name]) => Support::Whole,
        "MSFT_packing_normalRoughnessMetallic" | "MSFT_packing_occlusionRoughnessMetallic"
            if elements(&document["materials"]).all(|material| repacks_core_textures(material, name)) =>
        {
            Support::Whole
        }
        _ => Support::Absent,
    }
}

fn elements(array: &Value) -> impl Iterator<Item = &Value> {
    array.as_array().into_iter().flatten()
}

fn articulations_start_at_rest(extension: &Value) -> bool {
    let mut stages = elements(&extension["articulations"]).flat_map(|articulation| elements(&articulation["stages"]));
    stages.all(|stage| {
        let scales = stage["type"].as_str().is_some_and(|kind| kind.ends_with("Scale"));
        let rest = if scales { 1.0 } else { 0.0 };
        stage["initialValue"].as_f64().is_none_or(|value| value == rest)
    })
}

/// Whether the core material has a texture for all that the extension packs. Occlusion is for paths to work out.
fn repacks_core_textures(material: &Value, extension: &str) -> bool {
    let mut packed = material["extensions"][extension].as_object().into_iter().flat_map(|slots| slots.keys());
    packed.all(|slot| {
        let lacks_normals = slot.starts_with("normal") && material["normalTexture"].is_null();
        let lacks_roughness =
            slot.contains("Metallic") && material["pbrMetallicRoughness"]["metallicRoughnessTexture"].is_null();
        !lacks_normals && !lacks_roughness
    })
}

/// The names in `extensionsUsed` and in `extensionsRequired`.
pub(super) struct Declared {
    pub used: Vec<String>,
    pub required: Vec<String>,
}

pub(super) fn check(root: &Json, repairs: &Repairs) -> Result<Declared> {
    let mut names = Names { document: root.value, repairs, seen: Default::default() };
    let mut allowed = HashSet::new();
    let required = root.get("extensionsRequired").list(|json| {
        let name = json.text()?;
        if allowed.insert(name) {
            require(name, root.value).map_err(|error| error.at(&json.path))?;
        }
        Ok(name.to_owned())
    })?;
    let used = root.get("extensionsUsed").list(|json| {
        names.meet(json.text()?, &json.path);
        Ok(json.text()?.to_owned())
    })?;
    names.meet_unlisted(root.value, &mut String::new());
    Ok(Declared { used, required })
}

fn require(name: &str, document: &Value) -> Result<()> {
    let reason = match support(name, document) {
        Support::Whole | Support::Behaviour => return Ok(()),
        Support::Shaders => "whose GLSL a path tracer cannot run",
        Support::Absent => "which is not supported",
    };
    Err(Error::unsupported(format!("the file requires the extension {name}, {reason}; export it without")))
}

/// Warns of each extension that is left out of the picture, once.
struct Names<'a> {
    document: &'a Value,
    repairs: &'a Repairs,
    seen: HashSet<&'a str>,
}

impl<'a> Names<'a> {
    fn meet(&mut self, name: &'a str, place: &str) {
        if !self.seen.insert(name) {
            return;
        }
        let what = match support(name, self.document) {
            Support::Whole => return,
            Support::Behaviour => format!("the behaviour in {name} is not run; the scene is drawn as it is stored"),
            Support::Shaders => format!("the GLSL of {name} is ignored; the core material is used"),
            Support::Absent if name == "KHR_gaussian_splatting" => {
                format!("the extension {name} is not supported; each splat is drawn as a point")
            }
            Support::Absent => format!("the unknown extension {name} is ignored"),
        };
        self.repairs.note(place, what);
    }

    /// Finds those that `extensionsUsed` leaves out. `place` is the JSON pointer of `value`.
    fn meet_unlisted(&mut self, value: &'a Value, place: &mut String) {
        let length = place.len();
        let is_container = |value: &Value| value.is_object() || value.is_array();
        for (index, element) in elements(value).enumerate().filter(|(_, element)| is_container(element)) {
            _ = write!(place, "/{index}");
            self.meet_unlisted(element, place);
            place.truncate(length);
        }
        for (key, member) in value.as_object().into_iter().flatten().filter(|(key, _)| *key != "extras") {
            place.extend(["/", key]);
            if key == "extensions" {
                for (name, extension) in member.as_object().into_iter().flatten() {
                    self.meet(name, place);
                    // What lies within an extension that is not read does not matter.
                    if is_rendered(name) {
                        place.extend(["/", name]);
                        self.meet_unlisted(extension, place);
                        place.truncate(place.len() - name.len() - 1);
                    }
                }
            } else {
                self.meet_unlisted(member, place);
            }
            place.truncate(length);
        }
    }
}
