//! Finds which triangles of a volume's surface meet. Exporters split vertices at seams, so only positions can tell.

use std::collections::HashMap;

use glam::DVec3;
use rayon::prelude::*;

use crate::scene::pose::geometry::Geometry;

/// A triangle whose corners are indices of welded points.
#[derive(Clone, Copy)]
pub(super) struct Face {
    /// Its index in the geometry.
    pub triangle: usize,
    pub corners: [u32; 3],
    /// Whether `corners` now wind the other way than the geometry's triangle.
    pub is_flipped: bool,
}

impl Face {
    pub fn edges(&self) -> [Edge; 3] {
        let [a, b, c] = self.corners;
        [Edge { from: a, to: b }, Edge { from: b, to: c }, Edge { from: c, to: a }]
    }

    pub fn flip(&mut self) {
        self.corners.swap(1, 2);
        self.is_flipped = !self.is_flipped;
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Edge {
    pub from: u32,
    pub to: u32,
}

impl Edge {
    /// The same for both directions.
    pub fn undirected(self) -> Edge {
        Edge { from: self.from.min(self.to), to: self.from.max(self.to) }
    }

    pub fn reversed(self) -> Edge {
        Edge { from: self.to, to: self.from }
    }
}

/// The edges that no neighbour runs along the other way. A closed surface with one winding has none.
pub(super) fn boundary(faces: &[Face]) -> Vec<Edge> {
    let mut edges: Vec<Edge> = faces.iter().flat_map(Face::edges).filter(|edge| edge.from != edge.to).collect();
    edges.par_sort_unstable_by_key(|edge| edge.undirected());
    let mut unmatched = Vec::new();
    for uses in edges.chunk_by(|a, b| a.undirected() == b.undirected()) {
        let edge = uses[0].undirected();
        let forward = uses.iter().filter(|&&other| other == edge).count();
        let backward = uses.len() - forward;
        let direction = if forward > backward { edge } else { edge.reversed() };
        unmatched.extend(std::iter::repeat_n(direction, forward.abs_diff(backward)));
    }
    unmatched
}

pub(super) struct Welded {
    pub points: Vec<DVec3>,
    /// The faces of each connected part.
    pub shells: Vec<Vec<Face>>,
}

/// Corners of one node are welded where they are equal. Corners on an open edge are then welded to any that are
/// within rounding, in any node. So a solid may be made of several nodes, and two solids that touch stay apart.
pub(super) fn weld(geometry: &Geometry, triangles: &[usize], node_of: &dyn Fn(usize) -> u32) -> Welded {
    let mut points = Vec::new();
    let mut known = HashMap::new();
    let mut faces = Vec::with_capacity(triangles.len());
    for &triangle in triangles {
        let node = node_of(triangle);
        let corners = geometry.corners(triangle).map(|position| {
            // Adding zero turns -0 into 0.
            let bits = (position + 0.0).to_array().map(f32::to_bits);
            *known.entry((node, bits)).or_insert_with(|| {
                points.push(position.as_dvec3());
                points.len() as u32 - 1
            })
        });
        faces.push(Face { triangle, corners, is_flipped: false });
    }
    merge_within_rounding(&points, &mut faces);
    Welded { shells: connected_parts(points.len(), faces), points }
}

fn merge_within_rounding(points: &[DVec3], faces: &mut [Face]) {
    let open: Vec<u32> = boundary(faces).iter().map(|edge| edge.from).collect();
    if open.is_empty() {
        return;
    }
    let farthest = points.iter().map(|point| point.abs().max_element()).fold(0.0, f64::max);
    let tolerance = farthest * 16.0 * f64::from(f32::EPSILON);
    let mut merged: Vec<u32> = (0..points.len() as u32).collect();
    let mut grid: HashMap<[i32; 3], u32> = HashMap::new();
    for index in open {
        let cell = (points[index as usize] / tolerance).floor().to_array().map(|step| step as i32);
        let neighbour = cells_around(cell).find_map(|cell| grid.get(&cell).copied());
        merged[index as usize] = neighbour.unwrap_or_else(|| *grid.entry(cell).or_insert(index));
    }
    for face in faces {
        face.corners = face.corners.map(|corner| merged[corner as usize]);
    }
}

/// A cell of a grid, and its 26 neighbours.
pub(super) fn cells_around([x, y, z]: [i32; 3]) -> impl Iterator<Item = [i32; 3]> {
    (0..27).map(move |i| [x + i % 3 - 1, y + i / 3 % 3 - 1, z + i / 9 - 1])
}

/// Sets of points, each known by its first.
pub(super) struct DisjointSets(Vec<u32>);

impl DisjointSets {
    pub fn new(count: usize) -> Self {
        DisjointSets((0..count as u32).collect())
    }

    pub fn first_of(&mut self, mut point: u32) -> u32 {
        let parents = &mut self.0;
        while parents[point as usize] != point {
            parents[point as usize] = parents[parents[point as usize] as usize];
            point = parents[point as usize];
        }
        point
    }

    pub fn join(&mut self, a: u32, b: u32) {
        let [a, b] = [a, b].map(|point| self.first_of(point));
        self.0[a.max(b) as usize] = a.min(b);
    }
}

pub(super) fn connected_parts(point_count: usize, faces: Vec<Face>) -> Vec<Vec<Face>> {
    let mut sets = DisjointSets::new(point_count);
    faces.iter().flat_map(Face::edges).for_each(|edge| sets.join(edge.from, edge.to));
    let mut parts = vec![Vec::new(); point_count];
    for face in faces {
        parts[sets.first_of(face.corners[0]) as usize].push(face);
    }
    parts.retain(|part| !part.is_empty());
    parts
}
