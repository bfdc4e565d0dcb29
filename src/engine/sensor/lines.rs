//! Points and lines, as thin quads that face the camera and are one pixel wide.

use glam::Vec3;

use super::projector::Projector;
use crate::base::simd::Row;
use crate::scene::pose::{Geometry, Triangle};

/// Adds each of the geometry's lines to it as two triangles.
pub(crate) fn add_lines(drawn: &mut Geometry, camera: &Projector) {
    for line in drawn.lines.clone() {
        let rows = drawn.looks[line.look as usize].rows();
        let ends = line.ends.map(|first| drawn.vertices[first as usize..][..rows].to_vec());
        let Some(ends) = clip(ends, camera) else { continue };
        let corners = quad(ends.each_ref().map(|end| Vec3::from_slice(&end[0])), camera);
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
        let toward_camera = if camera.parallel { -camera.forward } else { camera.position - corners[0] };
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

fn depth(point: Vec3, camera: &Projector) -> f32 {
    (point - camera.position).dot(camera.forward)
}

/// Cuts off what is behind a perspective camera, where a pixel has no size.
fn clip(mut ends: [Vec<Row>; 2], camera: &Projector) -> Option<[Vec<Row>; 2]> {
    let depths = ends.each_ref().map(|end| depth(Vec3::from_slice(&end[0]), camera));
    let (near, far) = if depths[0] < depths[1] { (0, 1) } else { (1, 0) };
    let limit = depths[far] * 1e-4;
    if camera.parallel || depths[near] >= limit && limit > 0.0 {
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
fn quad(ends: [Vec3; 2], camera: &Projector) -> [Vec3; 4] {
    let [right, down] = camera.steps;
    // Each end comes one pixel's width nearer, so that a line which lies on a surface is not half sunk into it.
    let pixel = right.length();
    let nearer = |end: Vec3| {
        if camera.parallel { end - camera.forward * pixel } else { end.lerp(camera.position, pixel.min(0.01)) }
    };
    let ends = ends.map(nearer);
    let scales = ends.map(|end| if camera.parallel { 1.0 } else { depth(end, camera) });
    let [a, b] = [0, 1].map(|i| (ends[i] - camera.position) / scales[i]);
    let run = glam::vec2((b - a).dot(right), (b - a).dot(down)) / (pixel * pixel);
    // A point, or a line that is seen end on, is a square.
    let (along, cap) = if run.length() > 1e-3 { (run.normalize(), 0.0) } else { (glam::Vec2::X, 0.5) };
    let across = (right * -along.y + down * along.x) * 0.5;
    let cap = (right * along.x + down * along.y) * cap;
    let corner = |end: usize, offset: Vec3| ends[end] + offset * scales[end];
    [corner(0, across - cap), corner(0, -across - cap), corner(1, across + cap), corner(1, -across + cap)]
}
