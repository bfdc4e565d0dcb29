//! Finds the holes in a surface, and the triangles that close them.

use std::collections::{BTreeMap, HashMap};

use glam::{DVec2, DVec3};

use super::weld::Edge;

/// A loop whose area is below this share of its length squared is a crack, such as a T-junction leaves, and no hole.
const CRACK: f64 = 1e-5;

/// Ear clipping takes quadratic time at best, so a longer loop is closed by a fan.
const MOST_CLIPPED: usize = 1024;

/// Triangles that close every hole that the `boundary` edges run around, wound as the surface is.
pub(super) fn caps(points: &[DVec3], boundary: &[Edge]) -> Vec<[u32; 3]> {
    let mut triangles = Vec::new();
    for mut outline in loops(points, boundary) {
        outline.reverse();
        let corners: Vec<DVec3> = outline.iter().map(|&point| points[point as usize]).collect();
        let sides = || corners.iter().zip(corners.iter().cycle().skip(1));
        let normal: DVec3 = sides().map(|(a, b)| (a - corners[0]).cross(b - corners[0])).sum();
        let length: f64 = sides().map(|(a, b)| a.distance(*b)).sum();
        if normal.length() > 2.0 * CRACK * length * length {
            let filled = triangulate(&corners, normal.normalize());
            triangles.extend(filled.into_iter().map(|triangle| triangle.map(|corner| outline[corner])));
        }
    }
    triangles
}

/// Joins the edges into loops. Where several meet, the sharpest turn is taken, which keeps each crack to itself.
fn loops(points: &[DVec3], edges: &[Edge]) -> Vec<Vec<u32>> {
    let mut leaving: BTreeMap<u32, Vec<u32>> = BTreeMap::new();
    for edge in edges {
        leaving.entry(edge.from).or_default().push(edge.to);
    }
    let mut loops = Vec::new();
    for edge in edges {
        let mut walk = vec![edge.from];
        let mut visited = HashMap::from([(edge.from, 0)]);
        loop {
            let here = walk[walk.len() - 1];
            let toward = |point: u32| (points[point as usize] - points[here as usize]).normalize_or_zero();
            let back = toward(walk[walk.len().saturating_sub(2)]);
            let Some(choices) = leaving.get_mut(&here) else { break };
            let sharpness = |choice: &usize| toward(choices[*choice]).dot(back);
            let Some(choice) = (0..choices.len().min(64)).max_by(|a, b| sharpness(a).total_cmp(&sharpness(b))) else {
                break;
            };
            let next = choices.swap_remove(choice);
            if let Some(&start) = visited.get(&next) {
                loops.push(walk[start..].to_vec());
                walk.drain(start + 1..).for_each(|point| _ = visited.remove(&point));
            } else {
                visited.insert(next, walk.len());
                walk.push(next);
            }
        }
    }
    loops
}

/// Clips ears off a polygon that runs counter-clockwise about `normal`. Whatever has no ear left becomes a fan.
fn triangulate(corners: &[DVec3], normal: DVec3) -> Vec<[usize; 3]> {
    let right = normal.any_orthonormal_vector();
    let up = normal.cross(right);
    let flat: Vec<DVec2> = corners.iter().map(|corner| DVec2::new(corner.dot(right), corner.dot(up))).collect();
    let turn = |a: usize, b: usize, c: usize| (flat[b] - flat[a]).perp_dot(flat[c] - flat[a]);

    let mut left: Vec<usize> = (0..corners.len()).collect();
    let mut triangles = Vec::new();
    let mut at = 0;
    let mut misses = 0;
    while (4..=MOST_CLIPPED).contains(&left.len()) && misses < left.len() {
        let ear @ [a, b, c] = [0, 1, 2].map(|step| left[(at + step) % left.len()]);
        let is_inside = |&p: &usize| !ear.contains(&p) && turn(a, b, p).min(turn(b, c, p)).min(turn(c, a, p)) >= 0.0;
        if turn(a, b, c) > 0.0 && !left.iter().any(is_inside) {
            triangles.push(ear);
            left.remove((at + 1) % left.len());
            misses = 0;
        } else {
            misses += 1;
        }
        at = (at + 1) % left.len();
    }
    triangles.extend(left[1..].windows(2).map(|pair| [left[0], pair[0], pair[1]]));
    triangles
}
