//! The steps from an asset to a scene.

use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::animation::animate::State;
use super::animation::choices::{Choices, choose_animations, duration_of};
use super::geometry::Geometry;
use super::meshes::assemble::{Assembled, Assembly, assemble};
use super::options::Pose;
use super::repair::repair_meshes;
use super::scene::{Placed, Scene};
use crate::base::correction::{self, Correction};
use crate::base::error::{Result, tolerate};
use crate::scene::asset::{Asset, Document, NodeLight, Properties, Repairs, SceneLights, descendants};

impl Asset {
    /// Poses the asset. The result depends on nothing but the asset and the pose.
    pub fn pose(&self, pose: &Pose) -> Result<Scene> {
        let repairs = Repairs::default();
        let scene = self.pose_with(pose, &repairs).map_err(|error| error.at(&self.0.name))?;
        Ok(Scene { warnings: tolerate(repairs.into_warnings(&self.0.name), self.0.strict)?, ..scene })
    }

    /// The length in seconds of the animations that `pose` plays.
    pub fn duration(&self, pose: &Pose) -> Result<f64> {
        let chosen = choose_animations(self.document(), &pose.animations).map_err(|error| error.at(&self.0.name))?;
        Ok(duration_of(self.document(), &chosen))
    }

    fn pose_with(&self, pose: &Pose, repairs: &Repairs) -> Result<Scene> {
        let document = self.document();
        let choices = Choices::new(self.document(), pose)?;
        let budget = self.0.budget.branch();
        State::charge(document, choices.tracks(document), &budget)?;
        let state = State::new(document, &choices, 0.0)?;
        let nodes = descendants(&document.nodes, &document.scenes[choices.scene].nodes);
        let assembly = Assembly::new(document, &choices, &state, &budget, repairs);
        let mut properties = state.properties.clone();
        let Posed { geometry, origin, repaired } = pose_meshes(&assembly, &nodes, &mut properties)?;
        let corrections = [corrections(document, &state, &nodes), repaired].concat();
        let scene = without_meshes(self, &choices, &state, &nodes, origin);
        Ok(Scene { geometry, corrections, properties, budget, ..scene })
    }
}

pub(super) struct Posed {
    pub geometry: Geometry,
    origin: DVec3,
    repaired: Vec<Correction>,
}

/// The meshes of some `nodes`, assembled and repaired. The repairs of volumes may add to the materials.
pub(super) fn pose_meshes(assembly: &Assembly, nodes: &[usize], properties: &mut Arc<Properties>) -> Result<Posed> {
    let Assembled { mut geometry, origin } = assemble(assembly, nodes)?;
    let repaired = repair_meshes(&mut geometry, properties, assembly.budget, assembly.repairs)?;
    Ok(Posed { geometry, origin, repaired })
}

/// The cameras, lights and materials of the scene that has these `nodes`, measured from `origin`.
pub(super) fn without_meshes(asset: &Asset, choices: &Choices, state: &State, nodes: &[usize], origin: DVec3) -> Scene {
    let document = asset.document();
    let transform = |node: usize| DAffine3::from_translation(-origin) * state.world[node];
    let camera = |&node: &usize| Some(Placed { what: document.nodes[node].camera?, node, transform: transform(node) });
    let mut in_scene = vec![false; document.nodes.len()];
    nodes.iter().for_each(|&node| in_scene[node] = true);
    let all_lights = || state.properties.lights.on_nodes.iter().filter(|light| in_scene[light.node]);
    let lights = (all_lights().filter(|light| state.visible[light.node] && transform(light.node).is_finite()))
        .map(|NodeLight { node, light }| Placed { what: light.clone(), node: *node, transform: transform(*node) });
    let SceneLights { ambient: ambient_light, image: image_light } =
        state.properties.lights.on_scenes.get(choices.scene).cloned().unwrap_or_default();
    Scene {
        asset: asset.clone(),
        origin: if document.center == DVec3::ZERO { origin } else { origin + document.center },
        origin_among_nodes: origin,
        geometry: Geometry::default(),
        cameras: nodes.iter().filter_map(camera).collect(),
        lights: lights.collect(),
        is_lit: all_lights().next().is_some() || ambient_light.is_some() || image_light.is_some(),
        ambient_light,
        image_light,
        corrections: Vec::new(),
        properties: state.properties.clone(),
        choices: choices.clone(),
        budget: asset.0.budget.branch(),
        warnings: Vec::new(),
    }
}

/// Those of the file, and those of the `nodes` that are drawn.
fn corrections(document: &Document, state: &State, nodes: &[usize]) -> Vec<Correction> {
    let has_skinned_instances = |&index: &usize| {
        let node = &document.nodes[index];
        let mut primitives = node.mesh.iter().flat_map(|&mesh| &document.meshes[mesh].primitives);
        state.visible[index]
            && node.skin.is_some()
            && node.copies.iter().flatten().any(|copy| *copy != DAffine3::IDENTITY)
            && primitives.any(|primitive| primitive.joints_used > 0)
    };
    let mut corrections = document.corrections.clone();
    if nodes.iter().any(has_skinned_instances) {
        corrections.push(correction::SKINNED_INSTANCES);
    }
    corrections
}

#[cfg(test)]
mod tests {
    use crate::base::correction;
    use crate::{Asset, Pose};

    #[test]
    fn a_scene_lists_what_was_once_drawn_wrongly_in_it() {
        for (file, expected) in [
            ("tests/failing/skinned-instances.gltf", &[correction::SKINNED_INSTANCES][..]),
            ("tests/failing/draft-stride.gltf", &[correction::ACCESSOR_STRIDE]),
            ("tests/failing/cesium-rtc.glb", &[correction::RTC_CENTRE]),
            ("scenes/figure.glb", &[]),
        ] {
            let asset = Asset::load(std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(file)).unwrap();
            assert_eq!(asset.pose(&Pose::default()).unwrap().corrections, expected);
        }
    }
}
