//! A swatch, and its triangles.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};
use serde_json::Value;

use super::cell::{Cell, FOCAL_LENGTH};

/// How a swatch's own axes lie. With any but `Front`, its U runs to the left.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::judge::audit) enum Facing {
    Front,
    /// Turned half about its vertical axis, so that the camera sees its back.
    Back,
    /// Its tangents have a `w` of -1.
    MirroredUvs,
    /// Its node has a negative scale.
    MirroredNode,
}

pub(in crate::judge::audit) struct Swatch {
    pub material: Value,
    /// In its cell's frame, where Z is the view. Whatever this is, the swatch covers the same pixels.
    pub normal: DVec3,
    /// From the camera.
    pub distance: f64,
    pub facing: Facing,
    pub has_tangents: bool,
    /// One place for all its corners, in each set. With none, the first set spans a part of the texture.
    pub uvs: Vec<[f32; 2]>,
    /// It is a closed slab if it has any.
    pub thickness: f64,
    /// Its node's. Its vertices make up for it.
    pub scale: f64,
    /// Half its width and height in pixels, if it is not to fill its cell.
    pub half_size: Option<DVec2>,
}

/// A normal that leans away from the view by so many degrees, in a direction across the picture.
pub(in crate::judge::audit) fn tilted(degrees: f64, toward: DVec2) -> DVec3 {
    let (sin, cos) = degrees.to_radians().sin_cos();
    (toward.normalize() * sin).extend(cos)
}

#[derive(Default)]
pub(in crate::judge::audit) struct Mesh {
    pub positions: Vec<DVec3>,
    pub normals: Vec<DVec3>,
    pub tangents: Vec<[f32; 4]>,
    pub uv_sets: Vec<Vec<[f32; 2]>>,
    pub indices: Vec<u16>,
}

/// Counter-clockwise.
const CORNERS: [DVec2; 4] = [DVec2::new(-1.0, -1.0), DVec2::new(1.0, -1.0), DVec2::ONE, DVec2::new(-1.0, 1.0)];

impl Swatch {
    pub fn new(material: Value) -> Swatch {
        Swatch {
            material,
            normal: DVec3::Z,
            distance: 1.0,
            facing: Facing::Front,
            has_tangents: false,
            uvs: Vec::new(),
            thickness: 0.0,
            scale: 1.0,
            half_size: None,
        }
    }

    /// Leaning to the right by so many degrees.
    pub fn leaning(material: Value, degrees: f64) -> Swatch {
        Swatch { normal: tilted(degrees, DVec2::X), ..Swatch::new(material) }
    }

    pub fn node_scale(&self) -> DVec3 {
        DVec3::new(if self.facing == Facing::MirroredNode { -1.0 } else { 1.0 }, 1.0, 1.0) * self.scale
    }

    /// In the space of its node.
    pub fn mesh(&self, cell: &Cell) -> Mesh {
        let normal = cell.frame() * self.normal;
        let half_size = self.half_size.unwrap_or(DVec2::splat(cell.half_size));
        let corners = CORNERS.map(|corner| on_plane(cell, corner * half_size, normal, self.distance));
        let mut mesh = Mesh::default();
        mesh.add_face(corners, if self.facing == Facing::Back { -normal } else { normal });
        if self.thickness > 0.0 {
            mesh.close_slab(corners, normal, self.thickness);
        }

        let along_u = if self.facing == Facing::Front { 1.0 } else { -1.0 };
        let spanning = CORNERS.map(|corner| (0.5 + corner * DVec2::new(0.25 * along_u, -0.25)).as_vec2().to_array());
        let count = mesh.positions.len();
        mesh.uv_sets = self.uvs.iter().map(|&uv| vec![uv; count]).collect();
        if mesh.uv_sets.is_empty() {
            mesh.uv_sets.push(spanning.repeat(count / 4));
        }

        let mirror = self.node_scale().signum();
        if self.has_tangents {
            let tangent = cell.frame().x_axis.reject_from(normal).normalize() * along_u * mirror;
            let handedness = if self.facing == Facing::MirroredUvs { -1.0 } else { 1.0 };
            mesh.tangents = vec![tangent.as_vec3().extend(handedness).to_array(); count];
        }
        mesh.positions.iter_mut().for_each(|position| *position /= self.node_scale());
        mesh.normals.iter_mut().for_each(|normal| *normal *= mirror);
        if self.facing == Facing::MirroredNode {
            mesh.indices.reverse();
        }
        mesh
    }
}

/// Where the ray through a pixel, `offset` from a cell's centre, meets a plane through its swatch's centre.
fn on_plane(cell: &Cell, offset: DVec2, normal: DVec3, distance: f64) -> DVec3 {
    let ray = (cell.centre + offset).extend(-FOCAL_LENGTH);
    ray * (-distance * cell.view().dot(normal) / ray.dot(normal))
}

impl Mesh {
    /// Its triangles are wound so that their front is on the side of the normal.
    fn add_face(&mut self, corners: [DVec3; 4], normal: DVec3) {
        let first = self.positions.len() as u16;
        let is_counter_clockwise = (corners[1] - corners[0]).cross(corners[2] - corners[0]).dot(normal) > 0.0;
        let order = if is_counter_clockwise { [0, 1, 2, 0, 2, 3] } else { [0, 2, 1, 0, 3, 2] };
        self.positions.extend(corners);
        self.normals.extend([normal; 4]);
        self.indices.extend(order.map(|corner| first + corner));
    }

    fn close_slab(&mut self, front: [DVec3; 4], normal: DVec3, thickness: f64) {
        let back = front.map(|corner| corner - normal * thickness);
        self.add_face(back, -normal);
        for side in 0..4 {
            let next = (side + 1) % 4;
            let outward = (front[next] - front[side]).cross(normal).normalize();
            self.add_face([front[side], front[next], back[next], back[side]], outward);
        }
    }

    /// Faces +Z.
    pub fn disc(centre: DVec3, radius: f64) -> Mesh {
        const SIDES: u16 = 48;
        let rim = (0..SIDES).map(|side| DVec2::from_angle(TAU * f64::from(side) / f64::from(SIDES)));
        Mesh {
            positions: rim.map(|point| centre + (point * radius).extend(0.0)).collect(),
            normals: vec![DVec3::Z; SIDES.into()],
            indices: (2..SIDES).flat_map(|side| [0, side - 1, side]).collect(),
            ..Mesh::default()
        }
    }

    /// A flat swatch whose normals go once round the view from its left to its right, always so many degrees from it.
    /// Under a lamp at the camera it is shaded evenly, though its normal changes fast from one pixel to the next.
    pub fn wobbling(cell: &Cell, degrees: f64) -> Mesh {
        const STRIPS: u16 = 32;
        let mut mesh = Mesh::default();
        for strip in 0..=STRIPS {
            let share = f64::from(strip) / f64::from(STRIPS);
            for y in [-1.0, 1.0] {
                let offset = DVec2::new(2.0 * share - 1.0, y) * cell.half_size;
                let frame = Cell { centre: cell.centre + offset, ..*cell }.frame();
                mesh.positions.push(on_plane(cell, offset, cell.view(), 1.0));
                mesh.normals.push(frame * tilted(degrees, DVec2::from_angle(TAU * share)));
            }
        }
        mesh.indices = (0..STRIPS).flat_map(|strip| [0, 2, 3, 0, 3, 1].map(|corner| 2 * strip + corner)).collect();
        mesh
    }
}
