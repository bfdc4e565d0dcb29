//! Writes the repairs of shells back into the geometry.

use std::collections::{BTreeMap, HashMap};

use glam::Vec3;

use super::shell::Shell;
use crate::scene::pose::geometry::{Geometry, Triangle, vertex};

/// Triangles keep their numbers until [`Edits::finish`].
#[derive(Default)]
pub(super) struct Edits {
    /// What takes the place of a triangle: nothing, or itself and more.
    replaced: BTreeMap<usize, Vec<Triangle>>,
}

impl Edits {
    pub fn apply(&mut self, geometry: &mut Geometry, shell: &Shell, points: &[glam::DVec3]) {
        for face in shell.faces.iter().filter(|face| face.is_flipped) {
            flip(geometry, face.triangle);
        }
        self.replaced.extend(shell.duplicates.iter().map(|&triangle| (triangle, Vec::new())));
        if shell.caps.is_empty() {
            return;
        }
        // A cap takes its material and its vertex data from the triangles around the hole, and is shaded flat.
        let owner = shell.faces[0].triangle;
        let sources: HashMap<u32, usize> =
            shell.faces.iter().flat_map(|face| face.corners.map(|point| (point, face.triangle))).collect();
        let mut triangles = vec![geometry.triangles[owner]];
        for cap in &shell.caps {
            let source = geometry.triangles[sources[&cap[0]]];
            let position = points[cap[0] as usize].as_vec3();
            let distance = |row: &u32| geometry.position(*row).distance_squared(position).to_bits();
            let nearest = source.corners.into_iter().min_by_key(distance).unwrap_or(source.corners[0]);
            let corners = cap.map(|point| {
                let first = geometry.copy_vertex(nearest, source.look);
                geometry.set_position(first, points[point as usize].as_vec3());
                geometry.set_normal(first, Vec3::ZERO);
                first
            });
            triangles.push(Triangle { corners, look: source.look });
        }
        self.replaced.insert(owner, triangles);
    }

    /// Numbers the triangles again.
    pub fn finish(mut self, geometry: &mut Geometry) {
        if self.replaced.is_empty() {
            return;
        }
        let mut new_numbers = Vec::with_capacity(geometry.triangles.len() + 1);
        for (number, triangle) in std::mem::take(&mut geometry.triangles).into_iter().enumerate() {
            new_numbers.push(geometry.triangles.len());
            match self.replaced.remove(&number) {
                Some(others) => geometry.triangles.extend(others),
                None => geometry.triangles.push(triangle),
            }
        }
        new_numbers.push(geometry.triangles.len());
        for shape in &mut geometry.shapes {
            shape.triangles = new_numbers[shape.triangles.start]..new_numbers[shape.triangles.end];
        }
        for (first, _) in &mut geometry.owners {
            *first = new_numbers[*first];
        }
    }
}

/// Turns a triangle round, and with it those of its normals that would then point backward.
fn flip(geometry: &mut Geometry, triangle: usize) {
    geometry.triangles[triangle].corners.swap(1, 2);
    let Triangle { corners, look } = geometry.triangles[triangle];
    let front = geometry.area_vector(triangle);
    geometry.triangles[triangle].corners = corners.map(|first| {
        let normal = geometry.normal(first);
        if normal.as_dvec3().dot(front) >= 0.0 {
            return first;
        }
        let copy = geometry.copy_vertex(first, look);
        geometry.set_normal(copy, -normal);
        if geometry.looks[look as usize].has_tangents {
            let tangent = &mut geometry.vertices[(copy + vertex::EXTRAS) as usize][..4];
            tangent.iter_mut().for_each(|value| *value = -*value);
        }
        copy
    });
}
