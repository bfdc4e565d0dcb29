//! Turns the normals that point out of the back of their triangles.
//!
//! Such normals say that a hollow is a bulge. Rays would start above that bulge, graze the same surface again and
//! again, and gain light each time.

use std::collections::{BTreeMap, HashMap};

use glam::Vec3;
use rayon::prelude::*;

use crate::base::error::Result;
use crate::base::io::Budget;
use crate::scene::asset::Repairs;
use crate::scene::pose::geometry::{Geometry, NO_INSTANCE};

/// A normal is reversed if it is more than 120° from its triangle's. One that only leans past the plane is left as it
/// is, since artists do that to foliage, and smoothing does it at sharp edges.
const REVERSED: f64 = -0.5;

/// Sound meshes have a few such triangles, as slivers or in the folds of a skin. Up to this share of the area they get
/// no warning.
const FEW: f64 = 0.01;

/// Says whether there were more than a few.
pub(super) fn turn_reversed_normals(geometry: &mut Geometry, budget: &Budget, repairs: &Repairs) -> Result<bool> {
    let all = (0..geometry.triangles.len()).into_par_iter().with_min_len(1 << 14);
    let faulty: Vec<usize> = all.filter(|&triangle| reversed_corners(geometry, triangle).contains(&true)).collect();
    if faulty.is_empty() {
        return Ok(false);
    }
    let nodes = nodes_with_many(geometry, &faulty);
    for node in &nodes {
        let what = "some normals point out of the back of their triangles, and were turned; \
                    in the model, reverse the normals or the winding";
        repairs.note(&format!("/nodes/{node}"), what);
    }

    // A vertex may also serve a triangle that it suits, so the turned one is a copy.
    let mut copies: HashMap<u32, u32> = HashMap::new();
    for triangle in faulty {
        let look = geometry.triangles[triangle].look;
        let is_reversed = reversed_corners(geometry, triangle);
        for corner in (0..3).filter(|&corner| is_reversed[corner]) {
            let original = geometry.triangles[triangle].corners[corner];
            if !copies.contains_key(&original) {
                budget.charge(geometry.looks[look as usize].rows(), 64, "the turned normals")?;
            }
            geometry.triangles[triangle].corners[corner] = *copies.entry(original).or_insert_with(|| {
                let copy = geometry.copy_vertex(original, look);
                geometry.set_normal(copy, -geometry.normal(original));
                copy
            });
        }
    }
    Ok(!nodes.is_empty())
}

fn reversed_corners(geometry: &Geometry, triangle: usize) -> [bool; 3] {
    let front = geometry.area_vector(triangle);
    let is_reversed = |normal: Vec3| {
        let along = normal.as_dvec3().dot(front);
        along < 0.0 && along < REVERSED * front.length()
    };
    geometry.triangles[triangle].corners.map(|row| is_reversed(geometry.normal(row)))
}

/// The nodes where the `faulty` triangles are more than a few of those that look alike.
fn nodes_with_many(geometry: &Geometry, faulty: &[usize]) -> Vec<u32> {
    let mut nodes_of_shapes = vec![None; geometry.shapes.len()];
    geometry.instances.iter().rev().for_each(|instance| nodes_of_shapes[instance.shape as usize] = Some(instance.node));
    let part_of = |triangle: usize| {
        let shape = geometry.shapes.partition_point(|shape| shape.triangles.end <= triangle);
        let flattened = || Some(geometry.node_of(triangle as u32, NO_INSTANCE));
        let node = nodes_of_shapes.get(shape).copied().unwrap_or_else(flattened);
        (node, geometry.triangles[triangle].look)
    };
    let area = |triangle: usize| geometry.area_vector(triangle).length();
    let mut excess: BTreeMap<(Option<u32>, u32), f64> = BTreeMap::new();
    for &triangle in faulty {
        *excess.entry(part_of(triangle)).or_default() += area(triangle);
    }
    for triangle in 0..geometry.triangles.len() {
        excess.entry(part_of(triangle)).and_modify(|excess| *excess -= FEW * area(triangle));
    }
    let mut nodes: Vec<u32> =
        excess.into_iter().filter(|part| part.1 > 0.0).filter_map(|((node, _), _)| node).collect();
    nodes.dedup();
    nodes
}
