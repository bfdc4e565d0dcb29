//! Scenes: which nodes are drawn, and the point that they are measured from.

use std::collections::HashSet;

use glam::DVec3;

use super::node::{Hierarchy, Node};
use crate::base::correction;
use crate::base::error::Result;
use crate::scene::asset::file::Json;
use crate::scene::asset::mesh::Mesh;
use crate::scene::asset::repairs::Repairs;

#[derive(Debug)]
pub(crate) struct SceneRoots {
    pub name: Option<String>,
    pub nodes: Vec<usize>,
}

/// At least one scene. A file with none gets one of all its root nodes, or failing those, of all its meshes.
pub(crate) fn read_scenes(
    root: &Json,
    meshes: &[Mesh],
    hierarchy: &mut Hierarchy,
    repairs: &Repairs,
) -> Result<Vec<SceneRoots>> {
    let Hierarchy { nodes, order } = hierarchy;
    let scenes = root.objects("scenes", |json| {
        let mut roots = json.get("nodes").list(|node| node.index(root.count("nodes"), "nodes"))?;
        let listed: HashSet<usize> = roots.iter().copied().collect();
        let mut seen = HashSet::new();
        let before = roots.len();
        // A node whose parent is listed too would be drawn twice.
        roots.retain(|&node| seen.insert(node) && !nodes[node].parent.is_some_and(|parent| listed.contains(&parent)));
        if roots.len() < before || roots.iter().any(|&node| nodes[node].parent.is_some()) {
            repairs.note(&json.get("nodes").path, "a node is listed twice, or is not a root; it is drawn once");
        }
        Ok(SceneRoots { name: json.name(), nodes: roots })
    })?;
    if !scenes.is_empty() {
        return Ok(scenes);
    }
    if nodes.iter().all(|node| node.mesh.is_none()) {
        for mesh in 0..meshes.len() {
            order.push(nodes.len());
            nodes.push(Node::of_mesh(mesh));
        }
    }
    if !meshes.is_empty() {
        repairs.note("/scenes", "the file has no scene; everything in it is drawn");
    }
    Ok(vec![SceneRoots { name: None, nodes: (0..nodes.len()).filter(|&n| nodes[n].parent.is_none()).collect() }])
}

/// CESIUM_RTC's `center`, in glTF's axes. Cesium adds it once it has turned the model from Y up to the globe's Z up.
pub(crate) fn read_center(root: &Json, repairs: &Repairs) -> Result<DVec3> {
    let Some(extension) = root.extension("CESIUM_RTC")? else { return Ok(DVec3::ZERO) };
    let [x, y, z] = extension.get("center").numbers_or([0.0; 3])?;
    let center = DVec3::new(x, z, -y);
    if center != DVec3::ZERO {
        repairs.corrected(correction::RTC_CENTRE);
    }
    Ok(center)
}
