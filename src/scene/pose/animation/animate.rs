//! Where every node is at one moment.

use std::sync::Arc;

use glam::{DAffine3, DQuat, DVec3};

use super::choices::Choices;
use super::interpolate::value_at;
use crate::base::error::Result;
use crate::base::io::Budget;
use crate::scene::asset::{Document, Properties, Skin, Target, Track, Trs};

/// Each list has one entry for each node of the file.
pub(crate) struct State {
    pub world: Vec<DAffine3>,
    /// Whether the node and all above it are visible.
    pub visible: Vec<bool>,
    /// Where the node overrides its mesh's.
    weights: Vec<Option<Vec<f64>>>,
    pub properties: Arc<Properties>,
}

impl State {
    /// So many seconds after the time of the `choices`.
    pub fn new(document: &Document, choices: &Choices, delay: f64) -> Result<State> {
        let mut state =
            State::playing(document, choices.tracks(document), choices.time_after(delay), &document.properties)?;
        if let Some(properties) = Arc::get_mut(&mut state.properties) {
            properties.materials.share_changes();
        }
        Ok(state)
    }

    /// At a `time` of these `tracks`, or at rest. Properties whose owners they do not animate are those of the `base`.
    pub fn playing<'a>(
        document: &Document,
        tracks: impl Iterator<Item = &'a Track>,
        time: Option<f64>,
        base: &Arc<Properties>,
    ) -> Result<State> {
        let nodes = &document.nodes;
        let mut moved: Vec<Option<Trs>> = vec![None; nodes.len()];
        let mut visible: Vec<bool> = nodes.iter().map(|node| node.visible).collect();
        let mut weights: Vec<_> = nodes.iter().map(|node| node.weights.clone()).collect();
        let mut changes = Vec::new();

        for (track, value) in tracks.filter_map(|track| Some((track, value_at(track, time?)))) {
            match track.target {
                Target::Translation(n) => moved[n].get_or_insert(nodes[n].trs).translation = DVec3::from_slice(&value),
                Target::Rotation(n) => moved[n].get_or_insert(nodes[n].trs).rotation = DQuat::from_slice(&value),
                Target::Scale(n) => moved[n].get_or_insert(nodes[n].trs).scale = DVec3::from_slice(&value),
                Target::Weights(n) => weights[n] = Some(value),
                Target::Weight(n, i) => {
                    weights[n].get_or_insert_with(|| mesh_weights(document, n).to_vec())[i] = value[0]
                }
                Target::Visible(n) => visible[n] = value[0] != 0.0,
                Target::Property(ref pointer) => changes.push((pointer.as_str(), value)),
            }
        }

        let mut world = vec![DAffine3::IDENTITY; nodes.len()];
        for &n in &document.order {
            let node = &nodes[n];
            let local = moved[n].map(|trs| trs.matrix()).or(node.matrix).unwrap_or_else(|| node.trs.matrix());
            world[n] = node.parent.map_or(local, |parent| world[parent] * local);
            visible[n] &= node.parent.is_none_or(|parent| visible[parent]);
        }
        Ok(State { world, visible, weights, properties: document.properties_with(base, &changes)? })
    }

    /// Counts what it takes to play these `tracks`, and to place the lights.
    pub fn charge<'a>(document: &Document, tracks: impl Iterator<Item = &'a Track>, budget: &Budget) -> Result<()> {
        /// With its copy in a scene, and its part of the light tree.
        const LIGHT_BYTES: usize = 800;
        let of_node = size_of::<DAffine3>() + size_of::<Option<Trs>>() + size_of::<Option<Vec<f64>>>();
        budget.charge(document.nodes.len(), of_node, "the pose of the nodes")?;
        budget.charge(document.properties.lights.on_nodes.len(), LIGHT_BYTES, "the lights")?;
        let pointers = tracks.filter_map(|track| match &track.target {
            Target::Property(pointer) => Some(pointer.as_str()),
            _ => None,
        });
        budget.charge(document.bytes_to_animate(pointers), 1, "the animated properties")
    }

    /// For each skin, each joint's world transform times its inverse bind matrix.
    pub fn joint_matrices(&self, document: &Document) -> Vec<Vec<DAffine3>> {
        let of_skin = |skin: &Skin| {
            skin.joints.iter().zip(&skin.inverse_binds).map(|(&joint, &bind)| self.world[joint] * bind).collect()
        };
        document.skins.iter().map(of_skin).collect()
    }

    /// One for each morph target of the node's mesh.
    pub fn weights<'a>(&'a self, document: &'a Document, node: usize) -> &'a [f64] {
        self.weights[node].as_deref().unwrap_or(mesh_weights(document, node))
    }
}

fn mesh_weights(document: &Document, node: usize) -> &[f64] {
    document.nodes[node].mesh.map_or(&[], |mesh| &document.meshes[mesh].weights)
}
