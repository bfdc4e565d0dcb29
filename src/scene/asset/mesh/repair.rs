//! Repairs to vertex data, so that later stages can trust it.

use std::sync::Arc;

use glam::Vec3;

use super::primitive::{Primitive, Semantic, count_values};
use crate::base::error::{Error, Result};
use crate::base::io::Budget;
use crate::scene::asset::buffers::Data;
use crate::scene::asset::factors::LENGTH_TOLERANCE;
use crate::scene::asset::repairs::Repairs;

/// `reuse` counts the vertex data of every primitive, however many share it.
pub(super) fn repair_primitive(
    primitive: &mut Primitive,
    budget: &Budget,
    reuse: &Budget,
    repairs: &Repairs,
) -> Result<()> {
    if primitive.vertex_count() > primitive.indices.len() {
        drop_unused_vertices(primitive, budget)?;
    }
    let values = std::iter::once(&primitive.attributes).chain(&primitive.targets).map(count_values).sum();
    reuse.charge(values, 4, "the vertex data, counted at each use,")?;
    let place = primitive.place.clone();
    let note = |what| repairs.note(&place, what);
    if drop_shapes_without_positions(primitive) {
        drop_unused_vertices(primitive, budget)?;
        note("some vertices are NaN or infinite; the shapes that use them are skipped");
    }
    let attributes = &mut primitive.attributes;
    if !attributes.contains_key(&Semantic::Normal) {
        attributes.remove(&Semantic::Tangent);
    }
    for (semantic, repair) in [
        (Semantic::Normal, "some normals are not of unit length; they were normalized, and zero ones made flat"),
        (Semantic::Tangent, "some tangents are not of unit length; they were normalized, and zero ones computed"),
    ] {
        let Some(data) = attributes.get_mut(&semantic) else { continue };
        let is_unit = |v: &[f32]| (Vec3::from_slice(v).length() - 1.0).abs() <= LENGTH_TOLERANCE;
        if !data.elements().all(is_unit) {
            // One that is NaN or infinite becomes zero.
            let width = data.width;
            for v in owned(data, budget)?.chunks_exact_mut(width) {
                Vec3::from_slice(v).as_dvec3().normalize_or_zero().as_vec3().write_to_slice(v);
                v[3..].iter_mut().filter(|handedness| !handedness.is_finite()).for_each(|handedness| *handedness = 1.0);
            }
            note(repair);
        }
    }
    if normalize_skin_weights(primitive, budget)? {
        note("some skin weights do not sum to 1; they were rescaled, and a vertex with none follows its first joint");
    }
    for data in std::iter::once(&mut primitive.attributes).chain(&mut primitive.targets).flat_map(|a| a.values_mut()) {
        if data.values.iter().any(|value| !value.is_finite()) {
            owned(data, budget)?.iter_mut().filter(|value| !value.is_finite()).for_each(|value| *value = 0.0);
            note("some vertex attributes are NaN or infinite; they are taken as 0");
        }
    }
    let attributes = &primitive.attributes;
    if let (Some(normals), Some(tangents)) = (attributes.get(&Semantic::Normal), attributes.get(&Semantic::Tangent)) {
        let along = |(n, t)| Vec3::from_slice(n).dot(Vec3::from_slice(t)).abs() > 0.5 && !spans_a_plane(n, t);
        if normals.elements().zip(tangents.elements()).any(along) {
            note("some tangents lie along their normals; they were computed afresh");
        }
    }
    Ok(())
}

/// Whether a unit normal and a unit tangent are far enough apart to make a frame.
pub(crate) fn spans_a_plane(normal: &[f32], tangent: &[f32]) -> bool {
    Vec3::from_slice(normal).cross(Vec3::from_slice(tangent)).length_squared() > 1e-6
}

/// The values for writing: a copy, if other primitives share them.
fn owned<'a>(data: &'a mut Data, budget: &Budget) -> Result<&'a mut Vec<f32>> {
    if Arc::get_mut(&mut data.values).is_none() {
        budget.charge(data.values.len(), 4, "the repaired vertices")?;
    }
    Ok(Arc::make_mut(&mut data.values))
}

/// Some exporters give every primitive the vertices of the whole model, which would multiply the work of posing.
fn drop_unused_vertices(primitive: &mut Primitive, budget: &Budget) -> Result<()> {
    budget.branch().charge(primitive.indices.len(), 4, "the indices")?;
    let mut used = primitive.indices.clone();
    used.sort_unstable();
    used.dedup();
    primitive.indices.iter_mut().for_each(|index| *index = used.partition_point(|other| other < index) as u32);
    for data in std::iter::once(&mut primitive.attributes).chain(&mut primitive.targets).flat_map(|a| a.values_mut()) {
        budget.charge(used.len(), 4 * data.width, "the vertices")?;
        let values = used.iter().flat_map(|&index| &data.values[index as usize * data.width..][..data.width]);
        *data = Data::new(values.copied().collect(), data.width);
    }
    Ok(())
}

fn drop_shapes_without_positions(primitive: &mut Primitive) -> bool {
    let positions = primitive.attributes.get(&Semantic::Position);
    let Some(positions) = positions.filter(|data| data.values.iter().any(|value| !value.is_finite())) else {
        return false;
    };
    let sound = |shape: &&[u32]| shape.iter().all(|&index| Vec3::from(positions.get(index as usize)).is_finite());
    primitive.indices =
        primitive.indices.chunks(primitive.topology as usize).filter(sound).flatten().copied().collect();
    true
}

/// Scales each vertex's weights to sum to 1, and says whether any were far from that.
fn normalize_skin_weights(primitive: &mut Primitive, budget: &Budget) -> Result<bool> {
    let count = primitive.vertex_count();
    let attributes = &mut primitive.attributes;
    let mut sets = Vec::new();
    for &semantic in attributes.keys() {
        let (set, other) = match semantic {
            Semantic::Joints(set) => (set, Semantic::Weights(set)),
            Semantic::Weights(set) => (set, Semantic::Joints(set)),
            _ => continue,
        };
        if !attributes.contains_key(&other) {
            return Err(Error::invalid(format!("JOINTS_{set} and WEIGHTS_{set} must both be present, or neither")));
        }
        sets.extend((semantic == Semantic::Joints(set)).then_some(set));
    }
    if sets.is_empty() {
        return Ok(false);
    }
    let sound = |weight: f32| if weight.is_finite() { f64::from(weight.max(0.0)) } else { 0.0 };
    let mut sums = vec![0.0f64; count];
    for &set in &sets {
        for (sum, weights) in sums.iter_mut().zip(attributes[&Semantic::Weights(set)].elements()) {
            *sum += weights.iter().map(|&weight| sound(weight)).sum::<f64>();
        }
    }
    for &set in &sets {
        let joints = attributes[&Semantic::Joints(set)].clone();
        let Some(weights) = attributes.get_mut(&Semantic::Weights(set)) else { continue };
        for (i, weight) in owned(weights, budget)?.iter_mut().enumerate() {
            let first = set == sets[0] && i % 4 == 0;
            *weight = if sums[i / 4] > 0.0 { (sound(*weight) / sums[i / 4]) as f32 } else { f32::from(first) };
            if *weight > 0.0 {
                primitive.joints_used = primitive.joints_used.max((joints.values[i] as usize).saturating_add(1));
            }
        }
    }
    // Eight-bit weights that were rounded one by one miss by up to two steps.
    Ok(sums.iter().any(|sum| (sum - 1.0).abs() > 0.01))
}
