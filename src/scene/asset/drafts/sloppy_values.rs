//! Rewrites values that are invalid and whose meaning is plain, so that the readers see only valid glTF.
//!
//! Most come from exporters that write out their own structures, where -1 or 0 means "none".

use std::fmt::Write;

use serde_json::{Value, json};

use crate::scene::asset::repairs::Repairs;

/// Changes a value if it has a certain fault, and then gives the warning. A member that becomes null is removed.
type Repair = fn(&mut Value) -> Option<&'static str>;

/// Each repair, with the places where it applies. A step of a path is `*`, or names with `|` between them. A name may
/// start with `*`. Quoted numbers come first, so that the later repairs see numbers.
const REPAIRS: &[(Repair, &[&str])] = &[
    (
        quoted_number,
        &[
            "scene",
            "scenes/*/nodes",
            "nodes/*/mesh|skin|camera|children|translation|rotation|scale|matrix|weights",
            "meshes/*/weights",
            "meshes/*/primitives/*/indices|material",
            "meshes/*/primitives/*/attributes/*",
            "accessors|bufferViews|buffers/*/bufferView|buffer|count|byteOffset|byteLength|byteStride",
            "textures/*/source|sampler",
            "materials/*/*Factor|alphaCutoff",
            "materials/*/pbrMetallicRoughness/*Factor",
            "materials/*/*Texture/index|texCoord|scale|strength",
            "materials/*/pbrMetallicRoughness/*Texture/index|texCoord",
            "materials/*/extensions/*/*Factor|*Strength|*Distance|*Color|ior",
            "cameras/*/perspective|orthographic/yfov|aspectRatio|xmag|ymag|znear|zfar",
            "extensions/KHR_lights_punctual/lights/*/color|intensity|range",
        ],
    ),
    (
        absent,
        &[
            "scene",
            "nodes/*/mesh|skin|camera|externalAsset",
            "meshes/*/primitives/*/indices|material|mode",
            "accessors/*/bufferView|byteOffset",
            "bufferViews/*/byteOffset|byteStride",
            "images/*/bufferView",
            "textures/*/source|sampler",
            "textures/*/extensions/KHR_texture_basisu|EXT_texture_webp/source",
            "skins/*/skeleton|inverseBindMatrices",
            "animations/*/channels/*/target/node",
            "cameras/*/perspective/aspectRatio|zfar",
        ],
    ),
    (
        absent_attribute,
        &[
            "meshes/*/primitives/*/attributes/*",
            "meshes/*/primitives/*/targets/*/*",
            "meshes/*/primitives/*/extensions/KHR_draco_mesh_compression/attributes/*",
            "nodes/*/extensions/EXT_mesh_gpu_instancing/attributes/*",
        ],
    ),
    (absent_nodes, &["scenes/*/nodes", "nodes/*/children"]),
    (repeated_children, &["nodes/*/children"]),
    (
        absent_texture,
        &["materials/*/*Texture", "materials/*/pbrMetallicRoughness/*Texture", "materials/*/extensions/*/*Texture"],
    ),
    (absent_light, &["nodes|scenes/*/extensions/KHR_lights_punctual|EXT_lights_ies|EXT_lights_image_based"]),
    (absent_variant, &["meshes/*/primitives/*/extensions/KHR_materials_variants/mappings"]),
    (empty_sparse, &["accessors/*/sparse"]),
    (unset_code, &["samplers/*/wrapS|wrapT|magFilter"]),
    (empty_text, &["buffers/*/uri", "materials/*/alphaMode", "animations/*/samplers/*/interpolation"]),
    (upper_case, &["materials/*/alphaMode", "animations/*/samplers/*/interpolation", "accessors/*/type"]),
    (lower_case, &["cameras/*/type", "extensions/KHR_lights_punctual/lights/*/type"]),
    (untyped_camera, &["cameras/*"]),
    (flag, &["materials/*/doubleSided", "accessors/*/normalized", "nodes/*/extensions/KHR_node_visibility/visible"]),
    (
        missing_alpha,
        &[
            "materials/*/pbrMetallicRoughness/baseColorFactor",
            "materials/*/extensions/KHR_materials_pbrSpecularGlossiness/diffuseFactor",
        ],
    ),
    (
        needless_alpha,
        &[
            "materials/*/emissiveFactor",
            "materials/*/extensions/*/*ColorFactor|attenuationColor",
            "materials/*/extensions/KHR_materials_pbrSpecularGlossiness/specularFactor",
            "extensions/KHR_lights_punctual/lights/*/color",
        ],
    ),
];

pub(crate) fn repair_values(document: &mut Value, repairs: &Repairs) {
    for &(repair, paths) in REPAIRS {
        for path in paths {
            let steps: Vec<&str> = path.split('/').collect();
            Walk { repair, repairs, place: String::new() }.visit(document, &steps);
        }
    }
}

struct Walk<'a> {
    repair: Repair,
    repairs: &'a Repairs,
    /// The JSON pointer of the value that is being visited.
    place: String,
}

impl Walk<'_> {
    /// Repairs what the `steps` lead to from `value`. Says whether `value` is to be removed.
    fn visit(&mut self, value: &mut Value, steps: &[&str]) -> bool {
        let Some((&step, rest)) = steps.split_first() else {
            let Some(warning) = (self.repair)(value) else { return false };
            self.repairs.note(&self.place, warning);
            return value.is_null();
        };
        let mut enter = |name: &dyn std::fmt::Display, inner: &mut Value| {
            let length = self.place.len();
            _ = write!(self.place, "/{name}");
            let is_removed = self.visit(inner, rest);
            self.place.truncate(length);
            is_removed
        };
        match value {
            Value::Object(members) => members.retain(|key, member| !(matches(step, key) && enter(key, member))),
            Value::Array(items) if step == "*" => {
                items.iter_mut().enumerate().for_each(|(index, item)| _ = enter(&index, item));
            }
            _ => {}
        }
        false
    }
}

fn matches(step: &str, key: &str) -> bool {
    step.split('|').any(|name| name.strip_prefix('*').map_or(name == key, |ending| key.ends_with(ending)))
}

const ABSENT: &str = "-1 or null stands for something that is absent; it is left out";

/// Also as an unsigned integer of 32 or 64 bits prints it.
fn is_minus_one(value: &Value) -> bool {
    value.as_f64() == Some(-1.0) || value.as_u64().is_some_and(|n| n == u64::from(u32::MAX) || n == u64::MAX)
}

fn is_no_index(value: &Value) -> bool {
    value.is_null() || is_minus_one(value)
}

fn remove_if(is_faulty: bool, value: &mut Value, warning: &'static str) -> Option<&'static str> {
    is_faulty.then(|| value.take()).map(|_| warning)
}

fn keep_items(list: &mut Value, keep: impl FnMut(&Value) -> bool, warning: &'static str) -> Option<&'static str> {
    let items = list.as_array_mut()?;
    let before = items.len();
    items.retain(keep);
    (items.len() < before).then_some(warning)
}

fn absent(value: &mut Value) -> Option<&'static str> {
    remove_if(is_minus_one(value), value, ABSENT)
}

fn absent_attribute(index: &mut Value) -> Option<&'static str> {
    remove_if(is_no_index(index), index, ABSENT)
}

fn absent_nodes(list: &mut Value) -> Option<&'static str> {
    keep_items(list, |node| !is_no_index(node), ABSENT)
}

fn absent_texture(info: &mut Value) -> Option<&'static str> {
    remove_if(info.is_object() && is_no_index(&info["index"]), info, ABSENT)
}

fn absent_light(extension: &mut Value) -> Option<&'static str> {
    remove_if(extension.is_object() && is_no_index(&extension["light"]), extension, ABSENT)
}

fn absent_variant(mappings: &mut Value) -> Option<&'static str> {
    keep_items(mappings, |mapping| !is_minus_one(&mapping["material"]), ABSENT)
}

fn repeated_children(children: &mut Value) -> Option<&'static str> {
    let mut seen = std::collections::HashSet::new();
    let is_new = |child: &Value| child.as_u64().is_none_or(|node| seen.insert(node));
    keep_items(children, is_new, "a node lists a child twice; it is drawn once")
}

fn empty_sparse(sparse: &mut Value) -> Option<&'static str> {
    let count = &sparse["count"];
    let is_empty = sparse.as_object().is_some_and(|members| members.is_empty() || *count == 0 || is_minus_one(count));
    remove_if(is_empty, sparse, "a `sparse` replaces no element; it is left out")
}

fn unset_code(code: &mut Value) -> Option<&'static str> {
    remove_if(*code == 0 || is_minus_one(code), code, "a sampler's mode is 0 or -1; the default is used")
}

fn empty_text(text: &mut Value) -> Option<&'static str> {
    remove_if(*text == "", text, "an empty string stands for something that is absent; it is left out")
}

fn quoted_number(value: &mut Value) -> Option<&'static str> {
    if let Value::Array(items) = value {
        return items.iter_mut().fold(None, |warning, item| quoted_number(item).or(warning));
    }
    *value = Value::Number(value.as_str()?.trim().parse().ok()?);
    Some("a number is written as a string; it was read as the number")
}

fn respell(name: &mut Value, spell: fn(&str) -> String) -> Option<&'static str> {
    let spelled = Some(spell(name.as_str()?)).filter(|spelled| name != spelled)?;
    *name = spelled.into();
    Some("a keyword is in the wrong letter case; it was read in the right one")
}

fn upper_case(name: &mut Value) -> Option<&'static str> {
    respell(name, str::to_ascii_uppercase)
}

fn lower_case(name: &mut Value) -> Option<&'static str> {
    respell(name, str::to_ascii_lowercase)
}

fn untyped_camera(camera: &mut Value) -> Option<&'static str> {
    let kind = match (camera["perspective"].is_object(), camera["orthographic"].is_object()) {
        _ if !camera["type"].is_null() => return None,
        (true, false) => "perspective",
        (false, true) => "orthographic",
        _ => return None,
    };
    camera["type"] = kind.into();
    Some("a camera has no `type`; it is that of its one projection")
}

fn flag(value: &mut Value) -> Option<&'static str> {
    let is_set = match (value.as_f64(), value.as_str().map(str::to_ascii_lowercase).as_deref()) {
        (Some(1.0), _) | (_, Some("true")) => true,
        (Some(0.0), _) | (_, Some("false")) => false,
        _ => return None,
    };
    *value = is_set.into();
    Some("true or false is written as a number or a string; it was read as that")
}

fn missing_alpha(color: &mut Value) -> Option<&'static str> {
    color.as_array_mut().filter(|numbers| numbers.len() == 3)?.push(json!(1));
    Some("a colour has no alpha; it is taken as 1")
}

fn needless_alpha(color: &mut Value) -> Option<&'static str> {
    color.as_array_mut().filter(|numbers| numbers.len() == 4)?.pop();
    Some("a colour has a fourth number; it is ignored")
}
