//! Finds each use of a mesh in a scene, and everywhere that it stands.

use std::collections::HashMap;

use glam::{DAffine3, DMat3};

use super::morph::Morphed;
use super::transform::{Motion, PosedPrimitive, normal_matrix};
use crate::base::error::Result;
use crate::base::io::Budget;
use crate::scene::asset::{Document, Primitive, Topology};
use crate::scene::pose::animation::animate::State;
use crate::scene::pose::geometry::Instance;

/// An instance takes about as much memory as this many triangles.
const TRIANGLES_PER_INSTANCE: usize = 4;

/// A mesh with one set of morph weights, and everywhere that it stands.
pub(crate) struct Usage<'a> {
    /// All triangles, or all points and lines.
    pub primitives: Vec<&'a Primitive>,
    pub weights: &'a [f64],
    pub placements: Vec<Placement<'a>>,
}

#[derive(Clone, Copy)]
pub(crate) struct Placement<'a> {
    pub node: usize,
    pub matrix: DAffine3,
    pub skin: Option<usize>,
    /// The transform of a GPU instance, unless it moves nothing. It is part of `matrix` too.
    pub instance: Option<&'a DAffine3>,
}

impl Usage<'_> {
    pub fn triangles(&self) -> usize {
        self.primitives.iter().map(|p| p.shape_count() * if p.topology == Topology::Triangles { 1 } else { 2 }).sum()
    }

    pub fn can_be_shared(&self) -> bool {
        self.placements.len() > 1
            && self.triangles() > TRIANGLES_PER_INSTANCE
            && self.primitives.iter().all(|primitive| primitive.topology == Topology::Triangles)
    }
}

impl<'a> Placement<'a> {
    pub fn motion(&self, primitive: &Primitive, skins: &'a [Vec<DAffine3>]) -> Motion<'a> {
        match self.skin {
            Some(skin) if primitive.joints_used > 0 => {
                Motion::Skinned { joints: &skins[skin], instance: self.instance }
            }
            _ => Motion::Rigid(self.matrix),
        }
    }

    pub fn can_be_instance(&self) -> bool {
        self.skin.is_none() && can_be_entered(&self.matrix)
    }
}

/// Whether rays can be taken into the space that a matrix places.
pub(crate) fn can_be_entered(matrix: &DAffine3) -> bool {
    let within = |m: &DAffine3| m.to_cols_array().iter().all(|value| value.abs() < 1e12);
    within(matrix) && within(&matrix.inverse())
}

pub(super) fn find_usages<'a>(
    document: &'a Document,
    state: &'a State,
    nodes: &[usize],
    budget: &Budget,
    reuse: &Budget,
) -> Result<Vec<Usage<'a>>> {
    let mut usages = Vec::new();
    let mut known = HashMap::new();
    for &index in nodes.iter().filter(|&&node| state.visible[node]) {
        let node = &document.nodes[index];
        let Some(mesh) = node.mesh else { continue };
        let weights = state.weights(document, index);
        let copies = node.copies.as_deref().unwrap_or(&[DAffine3::IDENTITY]);
        let placement = |copy: &'a DAffine3| Placement {
            node: index,
            matrix: state.world[index] * *copy,
            skin: node.skin,
            instance: Some(copy).filter(|copy| **copy != DAffine3::IDENTITY),
        };
        reuse.charge(weights.len(), 8, "the morph weights, counted at each node,")?;
        let active: Vec<_> =
            weights.iter().map(|weight| weight.to_bits()).enumerate().filter(|weight| weight.1 != 0).collect();
        for triangles in [true, false] {
            let first_new = usages.len();
            let usage = *known.entry((mesh, triangles, active.clone())).or_insert_with(|| {
                let all = document.meshes[mesh].primitives.iter();
                let primitives =
                    all.filter(|primitive| (primitive.topology == Topology::Triangles) == triangles).collect();
                usages.push(Usage { primitives, weights, placements: Vec::new() });
                usages.len() - 1
            });
            if usage == first_new {
                let size = size_of::<Morphed>() + size_of::<PosedPrimitive>();
                budget.charge(usages[usage].primitives.len(), size, "the primitives")?;
            }
            if !usages[usage].primitives.is_empty() {
                budget.charge(copies.len(), 2 * size_of::<Placement>() + size_of::<Instance>(), "the instances")?;
                // A scale of zero is the usual way to hide a thing.
                let has_area = |placement: &Placement| {
                    placement.skin.is_some() || normal_matrix(&placement.matrix.matrix3) != DMat3::ZERO
                };
                usages[usage]
                    .placements
                    .extend(copies.iter().map(placement).filter(|placement| !triangles || has_area(placement)));
            }
        }
    }
    usages.retain(|usage| !usage.placements.is_empty());
    Ok(usages)
}
