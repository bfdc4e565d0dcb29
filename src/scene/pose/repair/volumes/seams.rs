//! Closes the seams of a solid whose parts were each rounded to a grid of their own, as Draco and quantization do.
//!
//! Along such a seam, each open edge has another just beside it. The two are sewn together, and their corners moved to
//! one place, so that no ray slips through.

use std::collections::HashMap;

use glam::DVec3;

use super::weld::{DisjointSets, Edge, Face, Welded, boundary, cells_around, connected_parts};
use crate::scene::pose::geometry::Geometry;

/// A seam is no wider than this share of its mesh's diagonal. That allows for positions of eight bits.
const WIDEST: f64 = 1.0 / 128.0;

/// Narrow seams are sewn first, so that a thin wall's two sides are not taken for one. Each round allows this much more.
const WIDENING: f64 = 4.0;

/// More edges than this in one cell of the search lie on top of each other, and the rest of them stay open.
const MOST_IN_A_CELL: usize = 32;

/// An open edge.
struct Rim {
    edge: Edge,
    ends: [DVec3; 2],
    /// The widest seam that its mesh may have.
    widest: f64,
}

/// Sews the surfaces that become `sound` by it, and says whether there were any.
pub(super) fn close_seams(
    geometry: &mut Geometry,
    welded: &Welded,
    node_of: &dyn Fn(usize) -> u32,
    is_sound: &dyn Fn(&[Face]) -> bool,
) -> bool {
    let points = &welded.points;
    let rims = rims(welded, node_of);
    if rims.is_empty() {
        return false;
    }
    let mut same_place = sew(rims, points);
    let mut faces = welded.shells.concat();
    let mut has_moved = vec![false; geometry.triangles.len()];
    for face in &mut faces {
        let sewn = face.corners.map(|corner| same_place.first_of(corner));
        has_moved[face.triangle] = sewn != face.corners;
        face.corners = sewn;
    }

    let mut parts = connected_parts(points.len(), faces);
    parts.retain(|part| part.iter().any(|face| has_moved[face.triangle]) && is_sound(part));
    for face in parts.iter().flatten().filter(|face| has_moved[face.triangle]) {
        for (row, point) in geometry.triangles[face.triangle].corners.into_iter().zip(face.corners) {
            geometry.set_position(row, points[point as usize].as_vec3());
        }
    }
    !parts.is_empty()
}

fn rims(Welded { points, shells }: &Welded, node_of: &dyn Fn(usize) -> u32) -> Vec<Rim> {
    let boundaries: Vec<Vec<Edge>> = shells.iter().map(|faces| boundary(faces)).collect();
    if boundaries.iter().all(Vec::is_empty) {
        return Vec::new();
    }
    let mut boxes: HashMap<u32, [DVec3; 2]> = HashMap::new();
    for faces in shells {
        let [low, high] = boxes.entry(node_of(faces[0].triangle)).or_insert([DVec3::INFINITY, DVec3::NEG_INFINITY]);
        for point in faces.iter().flat_map(|face| face.corners).map(|corner| points[corner as usize]) {
            *low = low.min(point);
            *high = high.max(point);
        }
    }
    let mut rims = Vec::new();
    for (faces, edges) in shells.iter().zip(boundaries) {
        let [low, high] = boxes[&node_of(faces[0].triangle)];
        let widest = low.distance(high) * WIDEST;
        let rim = |edge: Edge| Rim { edge, ends: [edge.from, edge.to].map(|end| points[end as usize]), widest };
        rims.extend(edges.into_iter().map(rim));
    }
    rims
}

/// Which points are to become one.
fn sew(mut rims: Vec<Rim>, points: &[DVec3]) -> DisjointSets {
    let mut same_place = DisjointSets::new(points.len());
    let widest = rims.iter().map(|rim| rim.widest).fold(0.0, f64::max);
    let farthest = points.iter().map(|point| point.abs().max_element()).fold(0.0, f64::max);
    let mut width = farthest * 16.0 * f64::from(f32::EPSILON);
    while width < widest && rims.len() > 1 {
        width = (width * WIDENING).min(widest);
        let mut is_sewn = vec![false; rims.len()];
        for Stitch { pair, is_parallel, .. } in stitches(&rims, width) {
            if pair.iter().any(|&rim| is_sewn[rim]) {
                continue;
            }
            pair.iter().for_each(|&rim| is_sewn[rim] = true);
            let [edge, other] = pair.map(|rim| rims[rim].edge);
            let other = if is_parallel { other } else { other.reversed() };
            same_place.join(edge.from, other.from);
            same_place.join(edge.to, other.to);
        }
        let mut is_sewn = is_sewn.into_iter();
        rims.retain(|_| is_sewn.next() == Some(false));
    }
    same_place
}

/// Two open edges that lie side by side.
struct Stitch {
    pair: [usize; 2],
    /// Whether they run the same way, as they do where the winding changes.
    is_parallel: bool,
    gap: f64,
}

/// Those across gaps up to this `width`, the narrowest first. A gap is also narrow beside the length of its edges,
/// which tells it from a small hole.
fn stitches(rims: &[Rim], width: f64) -> Vec<Stitch> {
    let length = |rim: &Rim| rim.ends[0].distance(rim.ends[1]);
    let mut grid: HashMap<[i32; 3], Vec<usize>> = HashMap::new();
    let mut stitches = Vec::new();
    // Shorter edges have had their chance in an earlier round.
    for (index, rim) in rims.iter().enumerate().filter(|(_, rim)| length(rim) > 2.0 * width / WIDENING) {
        let cell = (rim.ends[0].midpoint(rim.ends[1]) / width).floor().to_array().map(|step| step as i32);
        for &earlier in cells_around(cell).filter_map(|cell| grid.get(&cell)).flatten() {
            let other = &rims[earlier];
            let gap_to = |[a, b]: [DVec3; 2]| rim.ends[0].distance(a).max(rim.ends[1].distance(b));
            let [along, against] = [other.ends, [other.ends[1], other.ends[0]]].map(gap_to);
            let gap = along.min(against);
            if gap <= width.min(rim.widest.max(other.widest)) && 2.0 * gap < length(rim).min(length(other)) {
                stitches.push(Stitch { pair: [earlier, index], is_parallel: along < against, gap });
            }
        }
        let own = grid.entry(cell).or_default();
        own.extend((own.len() < MOST_IN_A_CELL).then_some(index));
    }
    crate::base::sorting::sort_by(&mut stitches, |a, b| a.gap.total_cmp(&b.gap));
    stitches
}
