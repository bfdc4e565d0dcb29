//! Everything that a file holds, read and checked.

use std::sync::Arc;

use glam::DVec3;

use super::mesh::Mesh;
use super::metadata::Metadata;
use super::objects::animation::Animation;
use super::objects::node::Node;
use super::objects::scene::SceneRoots;
use super::objects::skin::Skin;
use super::properties::{Properties, Template};
use crate::base::correction::Correction;
use crate::base::error::Result;

/// The content of a file.
pub(crate) struct Document {
    pub metadata: Metadata,
    /// As they are at rest.
    pub properties: Arc<Properties>,
    pub(super) template: Option<Template>,
    /// The names of the material variants.
    pub variants: Vec<Option<String>>,
    pub meshes: Vec<Mesh>,
    pub skins: Vec<Skin>,
    pub nodes: Vec<Node>,
    /// Every node, parents before children.
    pub order: Vec<usize>,
    /// At least one.
    pub scenes: Vec<SceneRoots>,
    pub default_scene: usize,
    pub animations: Vec<Animation>,
    /// CESIUM_RTC: the point in the world that the file's coordinates are measured from.
    pub center: DVec3,
    /// What was read that an earlier release passed over, and so drew wrongly.
    pub corrections: Vec<Correction>,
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

    /// The memory that [`Document::properties_with`] takes for the properties at these `pointers`.
    pub(crate) fn bytes_to_animate<'a>(&self, pointers: impl Iterator<Item = &'a str>) -> usize {
        self.template.as_ref().map_or(0, |template| template.bytes_to_read(pointers))
    }

    /// The `base` materials, cameras and lights, with each JSON pointer set to its animated value. An owner that is
    /// among the `changes` must have all of its own there.
    pub(crate) fn properties_with(
        &self,
        base: &Arc<Properties>,
        changes: &[(&str, Vec<f64>)],
    ) -> Result<Arc<Properties>> {
        match &self.template {
            Some(template) if !changes.is_empty() => template.with(base, changes).map(Arc::new),
            _ => Ok(base.clone()),
        }
    }
}
