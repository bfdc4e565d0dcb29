//! Nodes, skins and scenes, and the proof that the nodes form a forest.

use glam::{DAffine3, DMat4, DQuat, DVec3};

use super::accessor::{Accessors, Data};
use super::json::Json;
use super::mend::LENGTH_TOLERANCE;
use super::mesh::{Mesh, read_weights};
use super::repairs::Repairs;
use crate::error::Result;
use crate::io::Budget;

/// Translation, rotation and scale: the part of a node that an animation moves.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Trs {
    pub translation: DVec3,
    pub rotation: DQuat,
    pub scale: DVec3,
}

impl Trs {
    const IDENTITY: Trs = Trs { translation: DVec3::ZERO, rotation: DQuat::IDENTITY, scale: DVec3::ONE };

    pub(crate) fn matrix(&self) -> DAffine3 {
        DAffine3::from_scale_rotation_translation(self.scale, self.rotation, self.translation)
    }
}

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

#[derive(Debug)]
pub(crate) struct Skin {
    pub joints: Vec<usize>,
    /// One for each joint.
    pub inverse_binds: Vec<DAffine3>,
}

#[derive(Debug)]
pub(crate) struct SceneRoots {
    pub name: Option<String>,
    pub nodes: Vec<usize>,
}

/// The nearest rotation to any four numbers.
pub(crate) fn unit_quaternion(xyzw: [f64; 4]) -> DQuat {
    glam::DVec4::from(xyzw).try_normalize().map_or(DQuat::IDENTITY, DQuat::from_vec4)
}

pub(super) const QUATERNION_REPAIR: &str = "a rotation is not a unit quaternion; it was normalized";

pub(super) fn is_unit(xyzw: [f64; 4]) -> bool {
    (glam::DVec4::from(xyzw).length() - 1.0).abs() <= LENGTH_TOLERANCE.into()
}

pub(super) struct NodeReader<'a> {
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

    pub fn skins(&self) -> Result<Vec<Skin>> {
        self.root.objects("skins", |json| {
            json.get("skeleton").optional_index(self.root.count("nodes"), "nodes")?;
            let joints = json.get("joints").list(|joint| self.node_index(joint))?;
            let index = json.get("inverseBindMatrices");
            let matrices = index.optional(|index| self.accessors.finite_floats(index, &[16]))?;
            if let Some(matrices) = matrices.as_ref().filter(|matrices| matrices.len() < joints.len()) {
                return Err(index.invalid(format!(
                    "there are {} matrices for {} joints",
                    matrices.len(),
                    joints.len()
                )));
            }
            let matrix = |i| matrices.as_ref().map_or(DAffine3::IDENTITY, |data| affine(data.get(i).map(f64::from)));
            let mut inverse_binds: Vec<DAffine3> = (0..joints.len()).map(matrix).collect();
            if let Some(bind_shape) = self.bind_shape(&json)? {
                inverse_binds.iter_mut().for_each(|inverse_bind| *inverse_bind *= bind_shape);
            }
            Ok(Skin { inverse_binds, joints })
        })
    }

    /// From glTF 1.0 and the drafts: what moves a skin's vertices before its inverse bind matrices do.
    fn bind_shape(&self, skin: &Json) -> Result<Option<DAffine3>> {
        let json = skin.get("bindShapeMatrix");
        let matrix = affine(json.numbers_or(DMat4::IDENTITY.to_cols_array())?);
        if matrix == DAffine3::IDENTITY {
            return Ok(None);
        }
        self.repairs.note(&json.path, "`bindShapeMatrix` is from a draft of glTF; it was applied before the joints");
        self.repairs.corrected("a skin's bindShapeMatrix");
        Ok(Some(matrix))
    }

    /// CESIUM_RTC's `center`, in glTF's axes. Cesium adds it once it has turned the model from Y up to the globe's Z up.
    pub fn center(&self) -> Result<DVec3> {
        let Some(extension) = self.root.extension("CESIUM_RTC")? else { return Ok(DVec3::ZERO) };
        let [x, y, z] = extension.get("center").numbers_or([0.0; 3])?;
        let center = DVec3::new(x, z, -y);
        if center != DVec3::ZERO {
            self.repairs.corrected("the centre of CESIUM_RTC");
        }
        Ok(center)
    }

    /// The nodes, and their numbers in an order that has every parent before its children.
    pub fn nodes(&self, skins: &[Skin]) -> Result<(Vec<Node>, Vec<usize>)> {
        let mut nodes = self.root.objects("nodes", |json| self.node(&json, skins))?;
        let invalid = |node, problem| crate::error::Error::invalid(problem).at(format!("/nodes/{node}/children"));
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
        Ok((nodes, order))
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
                let (place, joint) = (&primitive.place, primitive.joints_used - 1);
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

    /// At least one scene. A file with none gets one of all its root nodes, or failing those, of all its meshes.
    pub fn scenes(&self, nodes: &mut Vec<Node>, order: &mut Vec<usize>) -> Result<Vec<SceneRoots>> {
        let scenes = self.root.objects("scenes", |json| {
            let mut roots = json.get("nodes").list(|node| self.node_index(node))?;
            let listed: std::collections::HashSet<usize> = roots.iter().copied().collect();
            let mut seen = std::collections::HashSet::new();
            let before = roots.len();
            // A node whose parent is listed too would be drawn twice.
            roots.retain(|&node| {
                seen.insert(node) && !nodes[node].parent.is_some_and(|parent| listed.contains(&parent))
            });
            if roots.len() < before || roots.iter().any(|&node| nodes[node].parent.is_some()) {
                self.repairs
                    .note(&json.get("nodes").path, "a node is listed twice, or is not a root; it is drawn once");
            }
            Ok(SceneRoots { name: json.name(), nodes: roots })
        })?;
        if !scenes.is_empty() {
            return Ok(scenes);
        }
        if nodes.iter().all(|node| node.mesh.is_none()) {
            for mesh in 0..self.meshes.len() {
                order.push(nodes.len());
                nodes.push(Node { mesh: Some(mesh), ..self.node(&Json::root(&serde_json::Value::Null), &[])? });
            }
        }
        if !self.meshes.is_empty() {
            self.repairs.note("/scenes", "the file has no scene; everything in it is drawn");
        }
        Ok(vec![SceneRoots { name: None, nodes: (0..nodes.len()).filter(|&n| nodes[n].parent.is_none()).collect() }])
    }
}

fn affine(columns: [f64; 16]) -> DAffine3 {
    DAffine3::from_mat4(DMat4::from_cols_array(&columns))
}

/// `roots` and all below them, depth first, each once. There is no recursion, since a chain can be very long.
pub(crate) fn descendants(nodes: &[Node], roots: &[usize]) -> Vec<usize> {
    let (mut order, mut seen) = (Vec::new(), vec![false; nodes.len()]);
    let mut stack: Vec<usize> = roots.iter().rev().copied().collect();
    while let Some(node) = stack.pop() {
        if !std::mem::replace(&mut seen[node], true) {
            order.push(node);
            stack.extend(nodes[node].children.iter().rev());
        }
    }
    order
}
