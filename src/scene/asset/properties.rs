//! Materials, cameras and lights: everything besides nodes that KHR_animation_pointer can change.
//!
//! An animated value is written into the JSON of its owner, which is then read again. So every property that is read at
//! all can be animated, and goes through the same defaults and limits as a fixed one.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde_json::Value;

use super::file::Json;
use super::material::{Material, Materials, read_material};
use super::objects::camera::Lens;
use super::objects::light::{LightFiles, Lights};
use super::objects::{camera, light};
use super::repairs::Repairs;
use super::texture::Texture;
use crate::base::error::Result;

#[derive(Clone, Debug)]
pub(crate) struct Properties {
    /// The file's own, then the default material.
    pub materials: Materials,
    pub lenses: Vec<Lens>,
    pub lights: Lights,
}

/// All that reading the properties takes, beside the JSON.
#[derive(Debug)]
pub(super) struct Resources {
    pub textures: Vec<Option<Texture>>,
    pub lights: LightFiles,
}

impl Resources {
    pub fn read(&self, root: &Json, repairs: &Repairs) -> Result<Properties> {
        let mut materials =
            root.objects("materials", |json| read_material(&json, &self.textures, repairs).map(Arc::new))?;
        materials.push(Arc::new(read_material(&Json::root(&Value::Null), &[], repairs)?));
        let materials = Materials::new(materials);
        let lenses = root.objects("cameras", |json| camera::read(&json, repairs))?;
        Ok(Properties { materials, lenses, lights: light::read(root, &self.lights, repairs)? })
    }
}

/// What is read again as a whole, when one of its properties changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Owner {
    Material(usize),
    Camera(usize),
    /// All of them, since nodes and scenes share their definitions.
    Lights,
}

impl Owner {
    /// The owner of the property at a JSON pointer, and the pointer from the owner on.
    pub(crate) fn of(pointer: &str) -> (Owner, &str) {
        let within = |list: &str| {
            let rest = pointer.strip_prefix(list)?;
            let (index, property) = rest.split_at(rest.find('/')?);
            Some((index.parse().ok()?, property))
        };
        let material = within("/materials/").map(|(index, property)| (Owner::Material(index), property));
        let camera = || within("/cameras/").map(|(index, property)| (Owner::Camera(index), property));
        material.or_else(camera).unwrap_or((Owner::Lights, pointer))
    }
}

/// The parts of a file that hold its animated properties.
#[derive(Debug)]
pub(super) struct Template {
    parts: BTreeMap<Owner, Value>,
    /// What the JSON of each part takes.
    bytes: BTreeMap<Owner, usize>,
    resources: Resources,
}

impl Template {
    /// For the properties at these `pointers`.
    pub fn new<'a>(mut document: Value, pointers: impl Iterator<Item = &'a str>, resources: Resources) -> Template {
        let owners: BTreeSet<Owner> = pointers.map(|pointer| Owner::of(pointer).0).collect();
        let mut part = |owner| match owner {
            Owner::Material(index) => document["materials"][index].take(),
            Owner::Camera(index) => document["cameras"][index].take(),
            Owner::Lights => take_lights(&mut document),
        };
        let parts: BTreeMap<Owner, Value> = owners.into_iter().map(|owner| (owner, part(owner))).collect();
        Template { bytes: parts.iter().map(|(&owner, part)| (owner, bytes_of(part))).collect(), parts, resources }
    }

    /// The memory that it takes to read the owners of these `pointers` again: one's JSON, and what all become.
    pub fn bytes_to_read<'a>(&self, pointers: impl Iterator<Item = &'a str>) -> usize {
        let owners: BTreeSet<Owner> = pointers.map(|pointer| Owner::of(pointer).0).collect();
        owners.iter().map(|owner| self.bytes[owner]).max().unwrap_or(0) + owners.len() * size_of::<Material>()
    }

    /// The `base` properties, with each pointer set to its value. Only the owners of those are read, from the file's
    /// values and these alone.
    pub fn with(&self, base: &Properties, changes: &[(&str, Vec<f64>)]) -> Result<Properties> {
        let mut by_owner: BTreeMap<Owner, Vec<(&str, &[f64])>> = BTreeMap::new();
        for (pointer, value) in changes {
            let (owner, property) = Owner::of(pointer);
            by_owner.entry(owner).or_default().push((property, value));
        }
        let repairs = &Repairs::default();
        let mut properties = base.clone();
        for (owner, changes) in by_owner {
            let mut part = self.parts[&owner].clone();
            changes.into_iter().for_each(|(property, value)| set(&mut part, property, value));
            let at = |path: String| Json { value: &part, path };
            match owner {
                Owner::Material(index) => {
                    let json = at(format!("/materials/{index}"));
                    properties.materials.set(index, read_material(&json, &self.resources.textures, repairs)?);
                }
                Owner::Camera(index) => {
                    properties.lenses[index] = camera::read(&at(format!("/cameras/{index}")), repairs)?;
                }
                Owner::Lights => properties.lights = light::read(&Json::root(&part), &self.resources.lights, repairs)?,
            }
        }
        Ok(properties)
    }
}

/// A document with only what its lights are read from.
fn take_lights(document: &mut Value) -> Value {
    let mut take = |key: &'static str| (key, document.get_mut(key).map(Value::take).unwrap_or_default());
    let mut lights: Value = ["extensions", "nodes", "scenes"].map(&mut take).into_iter().collect();
    for list in ["nodes", "scenes"] {
        for owner in lights[list].as_array_mut().into_iter().flatten().filter_map(Value::as_object_mut) {
            owner.retain(|key, _| key == "extensions");
            if owner.is_empty() {
                // An object that has been emptied keeps its memory.
                *owner = Default::default();
            }
        }
    }
    lights
}

fn bytes_of(json: &Value) -> usize {
    /// An object is a B-tree, whose smallest node has room for eleven members.
    const OBJECT_BYTES: usize = 640;
    match json {
        Value::Object(members) if members.is_empty() => 0,
        Value::Array(items) => items.iter().map(|item| size_of::<Value>() + bytes_of(item)).sum(),
        Value::Object(members) => {
            OBJECT_BYTES + members.iter().map(|(key, value)| key.len() + 32 + bytes_of(value)).sum::<usize>()
        }
        Value::String(text) => text.len(),
        _ => 0,
    }
}

fn set(part: &mut Value, pointer: &str, value: &[f64]) {
    let Some((object, name)) = pointer.rsplit_once('/') else { return };
    let Some(object) = part.pointer_mut(object).and_then(Value::as_object_mut) else { return };
    // The specular-glossiness mode, which an IOR of 0 selects, cannot be animated away.
    if name != "ior" || object.get(name).and_then(Value::as_f64) != Some(0.0) {
        object.insert(name.to_owned(), if let [number] = *value { number.into() } else { value.into() });
    }
}
