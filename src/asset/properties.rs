//! Materials, cameras and lights: everything besides nodes that KHR_animation_pointer can change.
//!
//! An animated value is written into the JSON, which is then read again. So every property that is read at all can be
//! animated, and goes through the same defaults and limits as a fixed one.

use serde_json::Value;

use super::camera::Lens;
use super::file::Json;
use super::light::{LightFiles, Lights};
use super::material::{Material, read_material};
use super::repairs::Repairs;
use super::texture::Texture;
use super::{camera, light};
use crate::error::Result;

#[derive(Clone, Debug)]
pub(crate) struct Properties {
    /// The file's own, then the default material.
    pub materials: Vec<Material>,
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
        let mut materials = root.objects("materials", |json| read_material(&json, &self.textures, repairs))?;
        materials.push(read_material(&Json::root(&Value::Null), &[], repairs)?);
        let lenses = root.objects("cameras", |json| camera::read(&json, repairs))?;
        Ok(Properties { materials, lenses, lights: light::read(root, &self.lights, repairs)? })
    }
}

/// The part of a file that holds its properties.
#[derive(Debug)]
pub(super) struct Template {
    document: Value,
    resources: Resources,
}

impl Template {
    pub fn new(document: &Value, resources: Resources) -> Template {
        let kept = ["materials", "cameras", "extensions", "nodes", "scenes"];
        Template { document: kept.iter().map(|&key| (key, document[key].clone())).collect(), resources }
    }

    /// The properties, with each pointer set to its value.
    pub fn with(&self, changes: &[(&str, Vec<f64>)]) -> Result<Properties> {
        let mut document = self.document.clone();
        for (pointer, value) in changes {
            let Some((owner, name)) = pointer.rsplit_once('/') else { continue };
            let Some(owner) = document.pointer_mut(owner).and_then(Value::as_object_mut) else { continue };
            // The specular-glossiness mode, which an IOR of 0 selects, cannot be animated away.
            if name != "ior" || owner.get(name).and_then(Value::as_f64) != Some(0.0) {
                owner.insert(name.to_owned(), if let [number] = value[..] { number.into() } else { value[..].into() });
            }
        }
        self.resources.read(&Json::root(&document), &Repairs::default())
    }
}
