//! From bytes to a checked [`Asset`]. This is the only module that knows JSON, URIs, accessors and mesh codecs.
//! After it, no index is out of range.

mod accessor;
mod animation;
mod bytes;
mod camera;
mod container;
mod draco;
mod draft_leftovers;
mod draft_material;
mod draft_names;
mod extensions;
mod finder;
mod ies;
mod json;
mod light;
mod load;
mod loose_json;
pub(crate) mod material;
mod material_reader;
mod mend;
mod mesh;
mod meshopt;
mod metadata;
mod node;
mod properties;
mod repairs;
mod texture;
mod uri;
mod views;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::DVec3;

pub(crate) use accessor::Data;
pub(crate) use animation::{Animation, Interpolation, Target, Track};
pub(crate) use camera::{Lens, Projection};
pub(crate) use ies::Profile;
pub(crate) use light::{ImageLight, Light, LightKind};
pub(crate) use mend::spans_a_plane;
pub(crate) use mesh::{Attributes, Primitive, Semantic, Topology, count_values};
pub(crate) use node::{Skin, Trs, descendants, unit_quaternion};
pub(crate) use properties::Properties;
pub(crate) use repairs::Repairs;
pub(crate) use texture::{ImageFile, Sampler, Wrap};

use crate::error::{Result, Warning};
use crate::io::{Budget, DEFAULT_MEMORY_LIMIT};

/// How far a file is trusted.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LoadOptions {
    /// Makes every repair, and every ignored extension, an error.
    pub strict: bool,
    /// The folder that the scene's files must lie in. For a scene given as bytes, relative URIs start here.
    pub root: Option<PathBuf>,
    /// The bytes that loading and rendering may hold. The default is 8 GiB.
    pub memory_limit: u64,
}

impl Default for LoadOptions {
    fn default() -> Self {
        LoadOptions { strict: false, root: None, memory_limit: DEFAULT_MEMORY_LIMIT }
    }
}

/// A glTF file, read and checked. Clones are cheap, and share decoded textures.
#[derive(Clone)]
pub struct Asset(pub(crate) Arc<Loaded>);

pub(crate) struct Loaded {
    pub document: Document,
    /// What messages call the file.
    pub name: String,
    pub files: Vec<PathBuf>,
    /// Of the bytes of all the files.
    pub hash: blake3::Hash,
    pub warnings: Vec<Warning>,
    pub budget: Budget,
    pub strict: bool,
}

/// The content of a file.
pub(crate) struct Document {
    pub metadata: metadata::Metadata,
    /// As they are at rest.
    pub properties: Arc<Properties>,
    template: Option<properties::Template>,
    /// The names of the material variants.
    pub variants: Vec<Option<String>>,
    pub meshes: Vec<mesh::Mesh>,
    pub skins: Vec<node::Skin>,
    pub nodes: Vec<node::Node>,
    /// Every node, parents before children.
    pub order: Vec<usize>,
    /// At least one.
    pub scenes: Vec<node::SceneRoots>,
    pub default_scene: usize,
    pub animations: Vec<Animation>,
    /// CESIUM_RTC: the point in the world that the file's coordinates are measured from.
    pub center: DVec3,
    /// What was read that release 71f1aa9 passed over, and so drew wrongly.
    pub corrections: Vec<&'static str>,
}

impl Document {
    /// Each camera's own name, or else that of the first node that holds it.
    pub(crate) fn camera_names(&self) -> Vec<Option<String>> {
        let mut names: Vec<_> = self.properties.lenses.iter().map(|lens| lens.name.clone()).collect();
        for (camera, node) in self.nodes.iter().filter_map(|node| Some((node.camera?, node))) {
            names[camera] = names[camera].take().or(node.name.clone());
        }
        names
    }

    /// The materials, cameras and lights, with each JSON pointer set to its animated value.
    pub(crate) fn properties_with(&self, changes: &[(&str, Vec<f64>)]) -> Result<Arc<Properties>> {
        match &self.template {
            Some(template) if !changes.is_empty() => template.with(changes).map(Arc::new),
            _ => Ok(self.properties.clone()),
        }
    }
}

impl Asset {
    /// Reads a `.gltf` or `.glb` file, and the files that it names.
    pub fn load(path: impl AsRef<Path>) -> Result<Asset> {
        Asset::load_with(path, &LoadOptions::default())
    }

    /// As [`Asset::load`], with options.
    pub fn load_with(path: impl AsRef<Path>, options: &LoadOptions) -> Result<Asset> {
        load::load(load::Source::Path(path.as_ref()), options)
    }

    /// Reads a self-contained GLB or glTF from memory. It can reach no file.
    pub fn from_bytes(bytes: &[u8]) -> Result<Asset> {
        Asset::from_bytes_with(bytes, &LoadOptions::default())
    }

    /// As [`Asset::from_bytes`], with options. Outside files are found in [`LoadOptions::root`].
    pub fn from_bytes_with(bytes: &[u8], options: &LoadOptions) -> Result<Asset> {
        load::load(load::Source::Bytes(bytes), options)
    }

    /// What was repaired or ignored in the file.
    pub fn warnings(&self) -> &[Warning] {
        &self.0.warnings
    }

    /// Every file that was read, the scene's own first.
    pub fn files(&self) -> &[PathBuf] {
        &self.0.files
    }

    pub(crate) fn document(&self) -> &Document {
        &self.0.document
    }
}

impl std::fmt::Debug for Asset {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Asset").field(&self.0.name).finish()
    }
}
