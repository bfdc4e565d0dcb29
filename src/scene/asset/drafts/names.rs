//! Rewrites what glTF 1.0 and the drafts of 2.0 spelled in another way, so that the readers see only 2.0.
//!
//! Exporters of 2017 wrote these into files that say "2.0". The names are from the history of the specification's
//! schemas. Where a file has both spellings, that of 2.0 counts.

use std::collections::HashMap;

use serde_json::{Map, Value, json};

use crate::base::correction;
use crate::base::error::{Error, Result};
use crate::base::io::Budget;
use crate::scene::asset::repairs::Repairs;

type Object = Map<String, Value>;

pub(in crate::scene::asset) fn modernize(document: &mut Value, budget: &Budget, repairs: &Repairs) -> Result<()> {
    for (mesh, json) in objects(document.get_mut("meshes")) {
        for (primitive, json) in objects(json.get_mut("primitives")) {
            attribute_names(json, &format!("/meshes/{mesh}/primitives/{primitive}"), repairs);
        }
    }
    for (animation, json) in objects(document.get_mut("animations")) {
        for (channel, json) in objects(json.get_mut("channels")) {
            if object(json.get_mut("target")).is_some_and(|target| rename(target, "id", "node")) {
                let place = format!("/animations/{animation}/channels/{channel}/target");
                repairs.note(&place, "`id` is from a draft of glTF; it was read as `node`");
                repairs.corrected(correction::TARGET_ID);
            }
        }
    }
    for (material, json) in objects(document.get_mut("materials")) {
        flat_material(json, &format!("/materials/{material}"), repairs);
    }
    joint_names(document, repairs)?;
    lists_of_meshes(document, budget, repairs)
}

fn object(value: Option<&mut Value>) -> Option<&mut Object> {
    value?.as_object_mut()
}

/// The objects of an array, with their indices. Whatever is of another type is left for its reader to refuse.
fn objects(array: Option<&mut Value>) -> impl Iterator<Item = (usize, &mut Object)> {
    let elements = array.and_then(Value::as_array_mut).into_iter().flatten();
    elements.enumerate().filter_map(|(index, element)| Some((index, element.as_object_mut()?)))
}

fn has(object: &Object, key: &str) -> bool {
    object.get(key).is_some_and(|value| !value.is_null())
}

/// Says whether it did.
fn rename(object: &mut Object, old: &str, new: &str) -> bool {
    if has(object, new) || !has(object, old) {
        return false;
    }
    let value = object.remove(old).unwrap_or_default();
    object.insert(new.to_owned(), value);
    true
}

/// The name in 2.0 of an attribute that is in the singular, or has no set number.
fn modern_attribute(name: &str) -> Option<String> {
    let (kind, set) = name.split_once('_').unwrap_or((name, "0"));
    let kind = match kind {
        "JOINT" | "JOINTS" => "JOINTS",
        "WEIGHT" | "WEIGHTS" => "WEIGHTS",
        "TEXCOORD" | "COLOR" => kind,
        _ => return None,
    };
    set.parse::<usize>().ok()?;
    Some(format!("{kind}_{set}")).filter(|modern| modern != name)
}

fn attribute_names(primitive: &mut Object, place: &str, repairs: &Repairs) {
    let modernize = |attributes: &mut Object| {
        let names = attributes.keys().filter_map(|old| Some((old.clone(), modern_attribute(old)?)));
        for (old, new) in names.collect::<Vec<_>>() {
            if rename(attributes, &old, &new) {
                let what = "attributes have names from a draft of glTF, as JOINT and WEIGHT are for JOINTS_0 and \
                            WEIGHTS_0, or TEXCOORD for TEXCOORD_0; they were read as those";
                repairs.note(&format!("{place}/attributes/{old}"), what);
                repairs.corrected(correction::DRAFT_ATTRIBUTES);
            }
        }
    };
    object(primitive.get_mut("attributes")).map(modernize);
    objects(primitive.get_mut("targets")).for_each(|(_, target)| modernize(target));
    let extensions = primitive.get_mut("extensions");
    object(extensions.and_then(|all| all.pointer_mut("/KHR_draco_mesh_compression/attributes"))).map(modernize);
}

/// The first drafts had no `pbrMetallicRoughness` and no `textureInfo`: all their members lay in the material.
fn flat_material(material: &mut Object, place: &str, repairs: &Repairs) {
    let mut changed = rename(material, "emmissionTexture", "emissiveTexture");
    changed |= rename(material, "emmissionTexCoord", "emissiveTexCoord");
    changed |= rename(material, "emmissionStrength", "emissiveFactor");
    if !has(material, "pbrMetallicRoughness") {
        let members = [
            "baseColorFactor",
            "baseColorTexture",
            "baseColorTexCoord",
            "metallicFactor",
            "roughnessFactor",
            "metallicRoughnessTexture",
            "metallicRoughnessTexCoord",
        ];
        let pbr: Object = members.iter().filter_map(|key| material.remove_entry(*key)).collect();
        if !pbr.is_empty() {
            material.insert("pbrMetallicRoughness".to_owned(), pbr.into());
            changed = true;
        }
    }
    for slot in ["normal", "occlusion", "emissive"] {
        changed |= texture_info(material, slot);
    }
    let mut has_packed_texture = false;
    if let Some(pbr) = object(material.get_mut("pbrMetallicRoughness")) {
        changed |= texture_info(pbr, "baseColor");
        changed |= texture_info(pbr, "metallicRoughness");
        has_packed_texture = has(pbr, "metallicRoughnessTexture");
    }
    if changed {
        repairs.note(place, "the material is laid out as in a draft of glTF; it was read as that");
        repairs.corrected(correction::DRAFT_MATERIAL);
    }
    if changed && has_packed_texture {
        repairs.note(place, "the drafts of glTF kept metalness in a texture's red; it is read from blue, as in 2.0");
    }
}

/// Gathers a bare `{slot}Texture` index and the members beside it into one object. Says whether there were any.
fn texture_info(owner: &mut Object, slot: &str) -> bool {
    let key = format!("{slot}Texture");
    let Some(texture) = owner.get_mut(&key) else { return false };
    let mut changed = texture.is_number();
    if changed {
        *texture = json!({ "index": texture.take() });
    }
    for (suffix, member) in [("TexCoord", "texCoord"), ("Scale", "scale"), ("Strength", "strength")] {
        let Some(value) = owner.remove(&format!("{slot}{suffix}")) else { continue };
        if let Some(info) = object(owner.get_mut(&key)).filter(|info| !has(info, member)) {
            info.insert(member.to_owned(), value);
            changed = true;
        }
    }
    changed
}

/// A skin listed `jointNames`, and each joint's node had a `jointName`.
fn joint_names(document: &mut Value, repairs: &Repairs) -> Result<()> {
    let mut nodes_by_name: HashMap<String, Vec<usize>> = HashMap::new();
    for (node, json) in objects(document.get_mut("nodes")) {
        if let Some(name) = json.get("jointName") {
            nodes_by_name.entry(name.to_string()).or_default().push(node);
        }
    }
    for (skin, json) in objects(document.get_mut("skins")).filter(|(_, json)| !has(json, "joints")) {
        let Some(Value::Array(names)) = json.remove("jointNames") else { continue };
        let place = format!("/skins/{skin}/jointNames");
        repairs.note(&place, "`jointNames` is from a draft of glTF; it was read as `joints`");
        repairs.corrected(correction::JOINT_NAMES);
        let mut joints = Vec::new();
        for name in names {
            let unknown = || Error::invalid(format!("no node has the jointName {name}; export it again")).at(&place);
            let nodes = nodes_by_name.get(&name.to_string()).ok_or_else(unknown)?;
            if nodes.len() > 1 {
                repairs.note(&place, "several nodes have one jointName; the first is used, whatever `skeletons` says");
            }
            joints.push(nodes[0]);
        }
        json.insert("joints".to_owned(), joints.into());
    }
    Ok(())
}

/// A node had a list of `meshes`. It keeps the first, and each other one gets a child node.
fn lists_of_meshes(document: &mut Value, budget: &Budget, repairs: &Repairs) -> Result<()> {
    /// About the bytes of a small object, as parsed JSON.
    const NODE_SIZE: usize = 1024;
    let budget = budget.branch();
    let first_added = document["nodes"].as_array().map_or(0, Vec::len);
    let mut added = Vec::new();
    for (node, json) in objects(document.get_mut("nodes")).filter(|(_, json)| !has(json, "mesh")) {
        let Some(Value::Array(meshes)) = json.remove("meshes") else { continue };
        let Some((first, others)) = meshes.split_first() else { continue };
        let place = format!("/nodes/{node}/meshes");
        repairs.note(&place, "a node's list of `meshes` is from a draft of glTF; each of them is drawn");
        repairs.corrected(correction::MESH_LIST);
        budget.charge(others.len(), NODE_SIZE, "the nodes").map_err(|error| error.at(&place))?;
        json.insert("mesh".to_owned(), first.clone());
        let skin = json.get("skin").and_then(Value::as_f64);
        if !has(json, "children") {
            json.insert("children".to_owned(), json!([]));
        }
        let Some(Value::Array(children)) = json.get_mut("children") else { continue };
        for mesh in others {
            children.push((first_added + added.len()).into());
            added.push(json!({ "mesh": mesh, "skin": skin }));
        }
    }
    if let Some(Value::Array(nodes)) = document.get_mut("nodes") {
        nodes.append(&mut added);
    }
    Ok(())
}
