//! Names what a file of a later glTF than 2.0 holds, and is not drawn.
//!
//! The members of 2.1 are those of its drafts, at commits c900f7cf and 726e078d of Khronos's glTF repository.

use crate::base::error::Result;
use crate::scene::asset::file::{Json, file_name};
use crate::scene::asset::repairs::Repairs;

/// Any object may have these. `uid` is from 2.1.
const COMMON: &str = "name extensions extras uid";

/// Each kind of object, by its path, with its members in 2.0.
const MEMBERS: &[(&str, &str)] = &[
    (
        "",
        "extensionsUsed extensionsRequired accessors animations asset buffers bufferViews cameras images materials \
         meshes nodes samplers scene scenes skins textures",
    ),
    ("accessors", "bufferView byteOffset componentType normalized count type max min sparse"),
    ("animations", "channels samplers"),
    ("animations/channels", "sampler target"),
    ("animations/channels/target", "node path"),
    ("animations/samplers", "input interpolation output"),
    ("buffers", "uri byteLength"),
    ("bufferViews", "buffer byteOffset byteLength byteStride target"),
    ("cameras", "orthographic perspective type"),
    ("cameras/orthographic", "xmag ymag zfar znear"),
    ("cameras/perspective", "aspectRatio yfov zfar znear"),
    ("images", "uri mimeType bufferView"),
    (
        "materials",
        "pbrMetallicRoughness normalTexture occlusionTexture emissiveTexture emissiveFactor alphaMode alphaCutoff \
         doubleSided",
    ),
    (
        "materials/pbrMetallicRoughness",
        "baseColorFactor baseColorTexture metallicFactor roughnessFactor metallicRoughnessTexture",
    ),
    ("meshes", "primitives weights"),
    ("meshes/primitives", "attributes indices material mode targets"),
    ("nodes", "camera children skin matrix mesh rotation scale translation weights"),
    ("samplers", "magFilter minFilter wrapS wrapT"),
    ("scenes", "nodes"),
    ("skins", "inverseBindMatrices skeleton joints"),
    ("textures", "sampler source"),
];

pub(crate) fn note_later_features(root: &Json, is_later_version: bool, repairs: &Repairs) -> Result<()> {
    // No exporter of 2.0 means anything else by this member, so the version that the file states does not matter.
    for node in root.get("nodes").items()? {
        if let Some(index) = node.get("externalAsset").present() {
            let place = external_uri(root, &index).map_or(index.path.clone(), |uri| format!("{} ({uri})", index.path));
            let what = "an external asset of glTF 2.1 is not supported; the scene is drawn without it";
            repairs.note(&place, what);
        }
    }
    if is_later_version {
        note_unknown_members(root, "", repairs);
    }
    Ok(())
}

fn external_uri<'a>(root: &Json<'a>, index: &Json) -> Option<&'a str> {
    let file = root.value["externalAssets"][index.integer().ok()?]["file"].as_u64()?;
    file_name(&Json::root(&root.value["files"][usize::try_from(file).ok()?]))
}

/// Whether a member of 2.1 changes no picture, or is named apart.
fn needs_no_warning(kind: &str, key: &str, member: &Json) -> bool {
    match (kind, key) {
        ("", "files" | "externalAssets" | "shapes") | ("nodes", "externalAsset" | "boundingVolume") => true,
        ("nodes", "visible") => *member.value == true,
        _ => !member.exists(),
    }
}

/// `json` is an object of the `kind`, or an array of them.
fn note_unknown_members(json: &Json, kind: &str, repairs: &Repairs) {
    let Some((_, known)) = MEMBERS.iter().find(|(path, _)| *path == kind) else { return };
    if let Ok(items) = json.items() {
        return items.for_each(|item| note_unknown_members(&item, kind, repairs));
    }
    for (key, member) in json.members() {
        if known.split(' ').chain(COMMON.split(' ')).any(|name| name == key) {
            note_unknown_members(&member, format!("{kind}/{key}").trim_start_matches('/'), repairs);
        } else if !needs_no_warning(kind, key, &member) {
            repairs.note(
                &member.path,
                format!("`{key}` is from a later glTF than 2.0, and is not supported; it is ignored"),
            );
        }
    }
}
