//! Nodes, and the proof that they form a forest.

use glam::{DAffine3, DMat4};

use super::skin::Skin;
use super::transform::{QUATERNION_REPAIR, Trs, affine, is_unit, unit_quaternion};
use crate::base::error::{Error, Result};
use crate::base::io::Budget;
use crate::scene::asset::buffers::{Accessors, Data};
use crate::scene::asset::file::Json;
use crate::scene::asset::mesh::{Mesh, read_weights};
use crate::scene::asset::repairs::Repairs;

#[derive(Debug)]
pub(crate) struct Node {
    pub name: Option<String>,
    pub trs: Trs,
    /// Stands for `trs` until an animation moves the node.
    pub matrix: Option<DAffine3>,
    pub children: Vec<usize>,
    pub parent: Option<usize>,
    pub mesh: Option<usize>,
    pub skin: Option<usize>,
    pub camera: Option<usize>,
    /// One for each morph target of the mesh, if the node overrides the mesh's.
    pub weights: Option<Vec<f64>>,
    /// KHR_node_visibility.
    pub visible: bool,
    /// EXT_mesh_gpu_instancing: where copies of the mesh stand, in the node's space.
    pub copies: Option<Vec<DAffine3>>,
}

impl Node {
    /// A root that holds a mesh, and does not move it.
    pub(super) fn of_mesh(mesh: usize) -> Node {
        Node {
            name: None,
            trs: Trs::IDENTITY,
            matrix: None,
            children: Vec::new(),
            parent: None,
            mesh: Some(mesh),
            skin: None,
            camera: None,
            weights: None,
            visible: true,
            copies: None,
        }
    }
}

pub(crate) struct Hierarchy {
    pub nodes: Vec<Node>,
    /// Every node, parents before children.
    pub order: Vec<usize>,
}

pub(crate) struct NodeReader<'a> {
    pub root: &'a Json<'a>,
    pub accessors: &'a Accessors<'a>,
    pub meshes: &'a [Mesh],
    pub budget: &'a Budget,
    pub repairs: &'a Repairs,
}

impl NodeReader<'_> {
    fn node_index(&self, json: Json) -> Result<usize> {
        json.index(self.root.count("nodes"), "nodes")
    }

    pub fn nodes(&self, skins: &[Skin]) -> Result<Hierarchy> {
        let mut nodes = self.root.objects("nodes", |json| self.node(&json, skins))?;
        let invalid = |node, problem| Error::invalid(problem).at(format!("/nodes/{node}/children"));
        for parent in 0..nodes.len() {
            for child in nodes[parent].children.clone() {
                if let Some(other) = nodes[child].parent.replace(parent) {
                    let rule = "nodes must form trees, with no cycle and no second parent";
                    return Err(invalid(parent, format!("node {child} is already a child of node {other}; {rule}")));
                }
            }
        }
        let roots: Vec<usize> = (0..nodes.len()).filter(|&node| nodes[node].parent.is_none()).collect();
        let order = descendants(&nodes, &roots);
        let mut reached = vec![false; nodes.len()];
        order.iter().for_each(|&node| reached[node] = true);
        if let Some(stray) = reached.iter().position(|reached| !reached) {
            // No root leads to it, so going up for long enough ends inside a cycle.
            let inside = (0..nodes.len()).fold(stray, |node, _| nodes[node].parent.unwrap_or(node));
            return Err(invalid(
                inside,
                format!("node {inside} is its own descendant; nodes must form trees, with no cycle"),
            ));
        }
        Ok(Hierarchy { nodes, order })
    }

    fn node(&self, json: &Json, skins: &[Skin]) -> Result<Node> {
        let rotation = json.get("rotation").numbers_or([0.0, 0.0, 0.0, 1.0])?;
        if !is_unit(rotation) {
            self.repairs.note(&json.get("rotation").path, QUATERNION_REPAIR);
        }
        let mut trs = Trs {
            translation: json.get("translation").numbers_or([0.0; 3])?.into(),
            rotation: unit_quaternion(rotation),
            scale: json.get("scale").numbers_or([1.0; 3])?.into(),
        };
        let matrix = affine(json.get("matrix").numbers_or(DMat4::IDENTITY.to_cols_array())?);
        let matrix = (matrix != DAffine3::IDENTITY).then_some(matrix);
        if let Some(matrix) = matrix {
            let (scale, rotation, translation) = matrix.to_scale_rotation_translation();
            trs = Trs { translation, rotation: unit_quaternion(rotation.to_array()), scale };
        }

        let mesh = json.get("mesh").optional_index(self.meshes.len(), "meshes")?;
        let skin = json.get("skin").optional_index(skins.len(), "skins")?;
        if let (Some(mesh), Some(skin)) = (mesh, skin) {
            let joints = skins[skin].joints.len();
            let primitive = self.meshes[mesh].most_jointed.map(|index| &self.meshes[mesh].primitives[index]);
            if let Some(primitive) = primitive.filter(|primitive| primitive.joints_used > joints) {
                let place = &primitive.place;
                let joint = primitive.joints_used - 1;
                let problem = format!("the JOINTS of {place} use joint {joint}, and /skins/{skin} has {joints} joints");
                return Err(json.get("skin").invalid(problem));
            }
        }
        let targets = mesh.map_or(0, |mesh| self.meshes[mesh].weights.len());
        // Posing makes two more copies of the weights.
        self.budget
            .charge(targets * json.count("weights").min(1), 24, "the morph weights")
            .map_err(|error| error.at(&json.path))?;
        let visibility = json.extension("KHR_node_visibility")?;
        Ok(Node {
            name: json.name(),
            trs,
            matrix,
            children: json.get("children").list(|child| self.node_index(child))?,
            parent: None,
            mesh,
            skin,
            camera: json.get("camera").optional_index(self.root.count("cameras"), "cameras")?,
            weights: read_weights(&json.get("weights"), targets, self.repairs)?,
            visible: visibility.map_or(Ok(true), |extension| extension.get("visible").flag_or(true))?,
            copies: json.extension("EXT_mesh_gpu_instancing")?.map(|extension| self.copies(&extension)).transpose()?,
        })
    }

    fn copies(&self, json: &Json) -> Result<Vec<DAffine3>> {
        let attributes = json.object("attributes")?;
        let read = |name, width| attributes.get(name).optional(|index| self.accessors.finite_floats(index, &[width]));
        let [translation, rotation, scale] = [read("TRANSLATION", 3)?, read("ROTATION", 4)?, read("SCALE", 3)?];
        let counts: Vec<usize> = [&translation, &rotation, &scale].into_iter().flatten().map(Data::len).collect();
        let count = counts.first().copied().unwrap_or(1);
        if counts.iter().any(|&other| other != count) {
            return Err(attributes.invalid(format!("the attributes must have one count, and have {counts:?}")));
        }
        self.budget.charge(count, size_of::<DAffine3>(), "the instances").map_err(|error| error.at(&json.path))?;
        if rotation.as_ref().is_some_and(|data| (0..count).any(|i| !is_unit(data.get(i).map(f64::from)))) {
            self.repairs.note(&attributes.get("ROTATION").path, QUATERNION_REPAIR);
        }
        let vector =
            |data: &Option<Data>, i, default| data.as_ref().map_or(default, |data| data.get(i).map(f64::from).into());
        let copy = |i| Trs {
            translation: vector(&translation, i, Trs::IDENTITY.translation),
            rotation: rotation
                .as_ref()
                .map_or(Trs::IDENTITY.rotation, |data| unit_quaternion(data.get(i).map(f64::from))),
            scale: vector(&scale, i, Trs::IDENTITY.scale),
        };
        Ok((0..count).map(|i| copy(i).matrix()).collect())
    }
}

/// `roots` and all below them, depth first, each once. There is no recursion, since a chain can be very long.
pub(crate) fn descendants(nodes: &[Node], roots: &[usize]) -> Vec<usize> {
    let mut order = Vec::new();
    let mut seen = vec![false; nodes.len()];
    let mut stack: Vec<usize> = roots.iter().rev().copied().collect();
    while let Some(node) = stack.pop() {
        if !std::mem::replace(&mut seen[node], true) {
            order.push(node);
            stack.extend(nodes[node].children.iter().rev());
        }
    }
    order
}
