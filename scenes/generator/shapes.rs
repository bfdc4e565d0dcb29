//! Meshes from formulas.

use std::f32::consts::{PI, TAU};

use glam::{Vec3, vec3};

/// Normals and UVs may be empty.
#[derive(Clone, Default)]
pub struct Mesh {
    pub positions: Vec<[f32; 3]>,
    pub normals: Vec<[f32; 3]>,
    pub uvs: Vec<[f32; 2]>,
    pub indices: Vec<u32>,
}

impl Mesh {
    /// A grid over the unit square of UVs, where `point` gives a position and a normal. Seen from the front, U runs
    /// right and V runs down.
    pub fn surface(columns: u32, rows: u32, point: impl Fn(f32, f32) -> (Vec3, Vec3)) -> Mesh {
        let mut mesh = Mesh::default();
        for (row, column) in (0..=rows).flat_map(|row| (0..=columns).map(move |column| (row, column))) {
            let (uv, first) = ([column as f32 / columns as f32, row as f32 / rows as f32], mesh.positions.len() as u32);
            let (position, normal) = point(uv[0], uv[1]);
            mesh.positions.push(position.into());
            mesh.normals.push(normal.normalize().into());
            mesh.uvs.push(uv);
            if row < rows && column < columns {
                let below = first + columns + 1;
                mesh.indices.extend([first, below, below + 1, first, below + 1, first + 1]);
            }
        }
        mesh
    }

    /// From -1 to 1 in X and Y, facing +Z.
    pub fn square() -> Mesh {
        Mesh::surface(1, 1, |u, v| (vec3(2.0 * u - 1.0, 1.0 - 2.0 * v, 0.0), Vec3::Z))
    }

    /// From -1 to 1 on each axis.
    pub fn cube() -> Mesh {
        let face = |out: Vec3| {
            let up = if out.y == 0.0 { Vec3::Y } else { Vec3::Z };
            Mesh::surface(1, 1, |u, v| (out + up.cross(out) * (2.0 * u - 1.0) + up * (1.0 - 2.0 * v), out))
        };
        Vec3::AXES.into_iter().flat_map(|axis| [axis, -axis]).map(face).fold(Mesh::default(), Mesh::joined)
    }

    /// Of radius 1, and closed exactly at its seam and its poles.
    pub fn sphere(rows: u32) -> Mesh {
        Mesh::surface(2 * rows, rows, |u, v| {
            let ((sin, cos), ring) = (libm::sincosf(u % 1.0 * TAU), libm::sinf(v.min(1.0 - v) * PI));
            let point = vec3(ring * sin, libm::cosf(v * PI), ring * cos);
            (point, point)
        })
    }

    /// A tube around a closed `curve`, whose parameter runs from 0 to 1.
    pub fn tube(rings: u32, sides: u32, radius: f32, curve: impl Fn(f32) -> Vec3) -> Mesh {
        Mesh::surface(rings, sides, |u, v| {
            let [before, centre, after] = [-0.004, 0.0, 0.004].map(|step| curve(u % 1.0 + step));
            let along = (after - before).normalize();
            let (inward, (sin, cos)) =
                ((after + before - 2.0 * centre).reject_from(along).normalize(), libm::sincosf(v % 1.0 * TAU));
            let normal = inward * cos + along.cross(inward) * sin;
            (centre + normal * radius, normal)
        })
    }

    /// A trefoil, about 1 in radius.
    pub fn knot(rings: u32, sides: u32) -> Mesh {
        Mesh::tube(rings, sides, 0.2, |t| {
            let ((sin, cos), (depth, swell)) = (libm::sincosf(2.0 * TAU * t), libm::sincosf(3.0 * TAU * t));
            vec3((2.0 + swell) * sin, (2.0 + swell) * cos, 1.2 * depth) * 0.28
        })
    }

    pub fn joined(mut self, other: Mesh) -> Mesh {
        self.indices.extend(other.indices.iter().map(|index| index + self.positions.len() as u32));
        self.positions.extend(other.positions);
        self.normals.extend(other.normals);
        self.uvs.extend(other.uvs);
        self
    }

    /// Scaled, and then moved.
    pub fn placed(mut self, scale: f32, offset: Vec3) -> Mesh {
        self.positions.iter_mut().for_each(|position| *position = (Vec3::from(*position) * scale + offset).into());
        self
    }

    pub fn inside_out(mut self) -> Mesh {
        self.indices.reverse();
        self.normals.iter_mut().for_each(|normal| *normal = normal.map(|value| -value));
        self
    }
}
