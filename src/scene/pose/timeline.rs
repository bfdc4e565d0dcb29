//! A scene over the time that a shutter is open. What stands still is posed once, and the rest at each moment.

use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::animation::animate::State;
use super::animation::changes::{Changes, MaterialChange};
use super::animation::choices::Choices;
use super::geometry::{Extent, Geometry, Instance};
use super::meshes::assemble::{Assembly, Sharing};
use super::meshes::limits::charge_instances;
use super::meshes::transform::is_mirror;
use super::meshes::usage::can_be_entered;
use super::posing::{pose_meshes, without_meshes};
use super::scene::Scene;
use crate::base::error::Result;
use crate::base::io::Budget;
use crate::scene::asset::material::{Material, Materials};
use crate::scene::asset::{Asset, Document, Primitive, Properties, Repairs, Topology, descendants};

/// Rays are slower through instances. So meshes that move rigidly are posed anew, if they have no more triangles.
const MOST_REPOSED_TRIANGLES: usize = 1024;

/// What becomes of a node's mesh.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Still,
    /// It is a shape, and only its instances move.
    Rigid,
    /// It is posed at each moment.
    Reposed,
}

pub(crate) struct Timeline {
    asset: Asset,
    choices: Choices,
    origin: DVec3,
    /// The scene's, in drawing order.
    nodes: Vec<usize>,
    /// For each of the file's nodes.
    roles: Vec<Role>,
    /// The instances of the rigid nodes, each in its node's space. Those of one node are together.
    rigid: Vec<Instance>,
    /// Where what stands still ends, in the geometry of any moment.
    pub still: Extent,
    /// As the shutter opens, with the repairs of the volumes that stand still.
    still_properties: Arc<Properties>,
    /// What is held as the shutter opens.
    budget: Budget,
    /// For each track that plays, whether the moments need its value.
    is_needed: Vec<bool>,
    /// Whether any emissive triangle may move or change.
    pub emitters_change: bool,
    /// Whether any material may change.
    pub materials_change: bool,
    /// About what the meshes that are hidden as the shutter opens would add to a later moment.
    pub hidden_bytes: usize,
}

impl Timeline {
    /// The timeline of the next `seconds`, and the scene of what stands still in them. `None` if everything does.
    /// That scene is counted in the `budget`, and each moment on top of it.
    pub fn new(scene: &Scene, seconds: f64, budget: &Budget) -> Result<Option<(Timeline, Scene)>> {
        let Scene { asset, choices, origin_among_nodes: origin, .. } = scene;
        let document = asset.document();
        let changes = Changes::new(document, choices, seconds);
        if !changes.any {
            return Ok(None);
        }
        State::charge(document, choices.tracks(document), budget)?;
        let mut state = State::new(document, choices, 0.0)?;
        let nodes = descendants(&document.nodes, &document.scenes[choices.scene].nodes);
        let cast = Cast { document, variant: choices.variant, materials: &scene.properties.materials, nodes: &nodes };
        let roles = cast.roles(&changes);
        let emitters_change = nodes.iter().any(|&node| cast.changes_emitters(node, roles[node], &changes));

        let may_appear = |&&node: &&usize| {
            roles[node] == Role::Reposed && !(state.visible[node] && can_be_entered(&state.world[node]))
        };
        let hidden = nodes.iter().filter(may_appear).map(|&node| cast.bytes_when_posed(node, &changes));
        let hidden_bytes = hidden.fold(0, usize::saturating_add);

        // Rigid nodes are put at the origin, so that their instances come out in their own space.
        let is_rigid: Vec<bool> = roles.iter().map(|&role| role == Role::Rigid).collect();
        for &node in nodes.iter().filter(|&&node| is_rigid[node]) {
            state.world[node] = DAffine3::from_translation(*origin);
            state.visible[node] = true;
        }
        let mut still = without_meshes(asset, choices, &state, &nodes, *origin);
        still.budget = budget.share();
        let kept: Vec<usize> = nodes.iter().copied().filter(|&node| roles[node] != Role::Reposed).collect();
        still.geometry = pose_part(&mut still, &state, &kept, Sharing::Also(&is_rigid))?;
        let instances = &mut still.geometry.instances;
        let mut rigid: Vec<Instance> = instances.extract_if(.., |instance| is_rigid[instance.node as usize]).collect();
        crate::base::sorting::sort_by_key(&mut rigid, |instance| instance.node);
        Arc::make_mut(&mut still.properties).materials.share_changes();

        let timeline = Timeline {
            asset: asset.clone(),
            choices: choices.clone(),
            origin: *origin,
            nodes,
            roles,
            rigid,
            still: still.geometry.extent(),
            still_properties: still.properties.clone(),
            budget: budget.share(),
            is_needed: choices.tracks(document).map(|track| changes.depend_on(track)).collect(),
            materials_change: changes.touch_materials(),
            emitters_change,
            hidden_bytes,
        };
        Ok(Some((timeline, still)))
    }

    /// Turns a `scene` of this timeline into that of the moment so many seconds after its start.
    pub fn seek(&self, scene: &mut Scene, delay: f64) -> Result<()> {
        let document = self.asset.document();
        let tracks = self.choices.tracks(document).zip(&self.is_needed);
        let tracks = tracks.filter_map(|(track, is_needed)| is_needed.then_some(track));
        let budget = self.budget.branch();
        State::charge(document, tracks.clone(), &budget)?;
        let state = State::playing(document, tracks, self.choices.time_after(delay), &self.still_properties)?;
        let mut geometry = std::mem::take(&mut scene.geometry);
        geometry.cut_back(&self.still);
        *scene = Scene { budget, ..without_meshes(&self.asset, &self.choices, &state, &self.nodes, self.origin) };

        let mut is_reposed: Vec<bool> = self.roles.iter().map(|&role| role == Role::Reposed).collect();
        charge_instances(self.rigid.len(), &scene.budget)?;
        for copies in self.rigid.chunk_by(|a, b| a.node == b.node) {
            let node = copies[0].node as usize;
            let to_world = DAffine3::from_translation(-self.origin) * state.world[node];
            let placed = copies.iter().map(|copy| {
                let to_world = to_world * copy.to_world;
                Instance { to_world, mirrored: is_mirror(&to_world.matrix3), ..*copy }
            });
            if !placed.clone().all(|instance| can_be_entered(&instance.to_world)) {
                is_reposed[node] = true;
            } else if state.visible[node] {
                geometry.instances.extend(placed);
            }
        }
        let reposed: Vec<usize> = self.nodes.iter().copied().filter(|&node| is_reposed[node]).collect();
        geometry.append(pose_part(scene, &state, &reposed, Sharing::Never)?);
        scene.geometry = geometry;
        Ok(())
    }
}

/// The geometry of some of a scene's `nodes`. The repairs of its volumes may add to the scene's materials.
fn pose_part(scene: &mut Scene, state: &State, nodes: &[usize], sharing: Sharing) -> Result<Geometry> {
    // The scene itself has warned of what there is to repair.
    let repairs = &Repairs::default();
    let assembly = Assembly::new(scene.asset.document(), &scene.choices, state, &scene.budget, repairs);
    let assembly = Assembly { sharing, origin: Some(scene.origin_among_nodes), ..assembly };
    Ok(pose_meshes(&assembly, nodes, &mut scene.properties)?.geometry)
}

/// The nodes of a scene, and what their meshes are made of.
struct Cast<'a> {
    document: &'a Document,
    variant: Option<usize>,
    materials: &'a Materials,
    nodes: &'a [usize],
}

impl Cast<'_> {
    fn primitives_of(&self, node: usize) -> impl Iterator<Item = &Primitive> {
        self.document.nodes[node].mesh.iter().flat_map(|&mesh| &self.document.meshes[mesh].primitives)
    }

    /// As they are when the shutter opens, each with what then happens to it.
    fn materials_of(&self, node: usize, changes: &Changes) -> impl Iterator<Item = (&Material, MaterialChange)> {
        let indices = self.primitives_of(node).map(|primitive| primitive.material_in(self.variant));
        indices.map(|index| (&self.materials[index], changes.materials[index]))
    }

    fn triangles_of(&self, node: usize) -> usize {
        let copies = self.document.nodes[node].copies.as_ref().map_or(1, Vec::len);
        copies * self.primitives_of(node).map(Primitive::shape_count).sum::<usize>()
    }

    fn bytes_when_posed(&self, node: usize, changes: &Changes) -> usize {
        /// For each triangle: with its vertices and its part of the BVH; and as a light, or as a volume under repair.
        const PLAIN: usize = 300;
        const COSTLY: usize = 1200;
        let is_costly = |(material, _): (&Material, _)| material.emits() || material.volume.is_some();
        self.triangles_of(node).saturating_mul(if self.materials_of(node, changes).any(is_costly) {
            COSTLY
        } else {
            PLAIN
        })
    }

    fn changes_emitters(&self, node: usize, role: Role, changes: &Changes) -> bool {
        self.materials_of(node, changes)
            .any(|(material, change)| change.emission || (material.emits() && (change.any || role != Role::Still)))
    }

    fn roles(&self, changes: &Changes) -> Vec<Role> {
        let mut roles = vec![Role::Still; self.document.nodes.len()];
        let with_meshes = || self.nodes.iter().copied().filter(|&node| self.document.nodes[node].mesh.is_some());
        with_meshes().for_each(|node| roles[node] = self.role(node, changes));

        // Volumes are repaired together, and the repairs copy their materials.
        let has_volume = |&node: &usize| {
            self.materials_of(node, changes).any(|(material, change)| material.volume.is_some() || change.volume)
        };
        let is_changed = |&node: &usize| {
            roles[node] != Role::Still || self.materials_of(node, changes).any(|(_, change)| change.any)
        };
        let volumes: Vec<usize> = with_meshes().filter(has_volume).collect();
        if volumes.iter().any(is_changed) {
            volumes.into_iter().for_each(|node| roles[node] = Role::Reposed);
        }

        let rigid: Vec<usize> = with_meshes().filter(|&node| roles[node] == Role::Rigid).collect();
        if rigid.iter().map(|&node| self.triangles_of(node)).sum::<usize>() <= MOST_REPOSED_TRIANGLES {
            rigid.into_iter().for_each(|node| roles[node] = Role::Reposed);
        }
        roles
    }

    fn role(&self, index: usize, changes: &Changes) -> Role {
        let node = &self.document.nodes[index];
        let mut joints = node.skin.iter().flat_map(|&skin| &self.document.skins[skin].joints);
        if changes.morphs[index]
            || joints.any(|&joint| changes.moves[joint])
            || self.materials_of(index, changes).any(|(_, change)| change.lobes)
        {
            return Role::Reposed;
        }
        if !changes.moves[index] {
            return Role::Still;
        }
        let can_be_shape = node.skin.is_none()
            && self.primitives_of(index).all(|primitive| primitive.topology == Topology::Triangles)
            && node.copies.iter().flatten().all(can_be_entered);
        if can_be_shape { Role::Rigid } else { Role::Reposed }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::Pose;

    /// Nodes 0 to 2 are matte, glass and a lamp. The roughness of one of their materials changes.
    fn timeline_changing(material: usize) -> (Timeline, Scene) {
        let glass = json!({
            "KHR_materials_transmission": { "transmissionFactor": 1 },
            "KHR_materials_volume": { "thicknessFactor": 1 },
        });
        let pointer = format!("/materials/{material}/pbrMetallicRoughness/roughnessFactor");
        let target = json!({ "path": "pointer", "extensions": { "KHR_animation_pointer": { "pointer": pointer } } });
        let mesh =
            |material: usize| json!({ "primitives": [{ "attributes": { "POSITION": 1 }, "material": material }] });
        let file = json!({
            "asset": { "version": "2.0" },
            // The floats 0 and 1.
            "buffers": [{ "byteLength": 8, "uri": "data:application/octet-stream;base64,AAAAAAAAgD8=" }],
            "bufferViews": [{ "buffer": 0, "byteLength": 8 }],
            "accessors": [
                { "bufferView": 0, "componentType": 5126, "count": 2, "type": "SCALAR" },
                { "componentType": 5126, "count": 3, "type": "VEC3" },
            ],
            "materials": [
                { "pbrMetallicRoughness": {} },
                { "pbrMetallicRoughness": {}, "extensions": glass },
                { "pbrMetallicRoughness": {}, "emissiveFactor": [1, 1, 1] },
            ],
            "meshes": [mesh(0), mesh(1), mesh(2)],
            "nodes": [{ "mesh": 0 }, { "mesh": 1 }, { "mesh": 2 }],
            "scenes": [{ "nodes": [0, 1, 2] }],
            "animations": [{ "samplers": [{ "input": 0, "output": 0 }], "channels": [{ "sampler": 0, "target": target }] }],
        });
        let scene = Asset::from_bytes(file.to_string().as_bytes()).unwrap().pose(&Pose::at(0.0)).unwrap();
        Timeline::new(&scene, 1.0, &scene.budget).unwrap().unwrap()
    }

    #[test]
    fn a_moment_builds_only_what_its_changing_material_touches() {
        for changing in 0..3 {
            let (timeline, mut scene) = timeline_changing(changing);
            timeline.seek(&mut scene, 0.25).unwrap();
            let materials = &scene.properties.materials;
            assert_eq!(materials[changing].roughness, 0.25);
            let at_rest = &scene.asset.document().properties.materials;
            for index in 0..3 {
                assert_eq!(std::ptr::eq(&materials[index], &at_rest[index]), index != changing);
            }
            assert_eq!(timeline.roles[1] == Role::Reposed, changing == 1);
            assert_eq!(timeline.emitters_change, changing == 2);
        }
    }
}
