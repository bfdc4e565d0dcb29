//! Points and lines, as thin quads that face the camera and are one pixel wide.

use glam::Vec3;

use super::projection::{ImagePlane, Projection};
use crate::base::simd::Row;
use crate::scene::pose::{Geometry, Triangle};

/// Adds each of the geometry's lines to it as two triangles.
pub(super) fn draw<P: Projection>(drawn: &mut Geometry, plane: &ImagePlane) {
    for line in drawn.lines.clone() {
        let rows = drawn.looks[line.look as usize].rows();
        let ends = line.ends.map(|first| drawn.vertices[first as usize..][..rows].to_vec());
        let Some(ends) = clip::<P>(ends, plane) else { continue };
        let corners = quad::<P>(ends.each_ref().map(|end| Vec3::from_slice(&end[0])), plane);
        if !corners.iter().all(|corner| corner.abs().cmplt(Vec3::splat(1e17)).all()) {
            continue;
        }
        let first = drawn.vertices.len() as u32;
        for (corner, position) in corners.into_iter().enumerate() {
            let at = drawn.vertices.len();
            drawn.vertices.extend(&ends[corner / 2]);
            position.write_to_slice(&mut drawn.vertices[at]);
            drawn.extend_velocities(line.ends[corner / 2]);
        }
        let toward_camera = P::toward_camera(plane, corners[0]);
        let faces = (corners[1] - corners[0])
            .as_dvec3()
            .cross((corners[2] - corners[0]).as_dvec3())
            .dot(toward_camera.as_dvec3())
            > 0.0;
        let halves = if faces { [[0, 1, 2], [2, 1, 3]] } else { [[0, 2, 1], [2, 3, 1]] };
        drawn.owners.push((drawn.triangles.len(), line.node));
        let triangle =
            |half: [u32; 3]| Triangle { corners: half.map(|corner| first + corner * rows as u32), look: line.look };
        drawn.triangles.extend(halves.map(triangle));
    }
}

/// Cuts off what is behind a perspective camera, where a pixel has no size.
fn clip<P: Projection>(mut ends: [Vec<Row>; 2], plane: &ImagePlane) -> Option<[Vec<Row>; 2]> {
    let depths = ends.each_ref().map(|end| P::scale_at(plane, Vec3::from_slice(&end[0])));
    let (near, far) = if depths[0] < depths[1] { (0, 1) } else { (1, 0) };
    let limit = depths[far] * 1e-4;
    if depths[near] >= limit && limit > 0.0 {
        return Some(ends);
    }
    let t = (limit - depths[near]) / (depths[far] - depths[near]);
    let other = ends[far].clone();
    ends[near]
        .as_flattened_mut()
        .iter_mut()
        .zip(other.as_flattened())
        .for_each(|(value, other)| *value += (other - *value) * t);
    (limit > 0.0).then_some(ends)
}

/// Two corners at each end.
fn quad<P: Projection>(ends: [Vec3; 2], plane: &ImagePlane) -> [Vec3; 4] {
    let [right, down] = plane.steps;
    // Each end comes one pixel's width nearer, so that a line which lies on a surface is not half sunk into it.
    let pixel = right.length();
    let ends = ends.map(|end| P::nearer(plane, end));
    let scales = ends.map(|end| P::scale_at(plane, end));
    let [a, b] = [0, 1].map(|i| (ends[i] - plane.position) / scales[i]);
    let run = glam::vec2((b - a).dot(right), (b - a).dot(down)) / (pixel * pixel);
    // A point, or a line that is seen end on, is a square.
    let (along, cap) = if run.length() > 1e-3 { (run.normalize(), 0.0) } else { (glam::Vec2::X, 0.5) };
    let across = (right * -along.y + down * along.x) * 0.5;
    let cap = (right * along.x + down * along.y) * cap;
    let corner = |end: usize, offset: Vec3| ends[end] + offset * scales[end];
    [corner(0, across - cap), corner(0, -across - cap), corner(1, across + cap), corner(1, -across + cap)]
}
