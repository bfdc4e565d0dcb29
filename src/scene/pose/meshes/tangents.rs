//! MikkTSpace tangents, for meshes that have none or have broken ones.

use std::collections::HashMap;

use bevy_mikktspace::Geometry;
use glam::Vec3;

use crate::base::io::guarded;
use crate::scene::asset::{Attributes, Data, Semantic, spans_a_plane};

/// MikkTSpace's time grows with the square of the triangles around a vertex, and its stack with their number.
/// A mesh with more than this at one point gets each triangle's own tangent.
const LARGEST_FAN: usize = 1024;

/// A mesh's triangles over new vertices: one for each tangent that an old vertex came to have.
pub(crate) struct Tangents {
    pub indices: Vec<u32>,
    /// For each new vertex, the old one.
    pub sources: Vec<u32>,
    /// Zero where the texture coordinates give no direction.
    pub values: Vec<[f32; 4]>,
}

/// `None` if the mesh's own tangents will do, or there are no coordinates to compute any from.
pub(super) fn complete(indices: &[u32], attributes: &Attributes, uvs: Option<&Data>) -> Option<Tangents> {
    let normals = attributes.get(&Semantic::Normal);
    let given = |vertex: usize| {
        let tangent: [f32; 4] = attributes.get(&Semantic::Tangent)?.get(vertex);
        spans_a_plane(&normals?.get::<3>(vertex), &tangent).then_some(tangent)
    };
    let positions = &attributes[&Semantic::Position];
    if (0..positions.len()).all(|vertex| given(vertex).is_some()) {
        return None;
    }
    // The library treats edges below a fixed length as degenerate, so it is given a mesh of about unit size.
    let size = positions.values.iter().fold(f32::MIN_POSITIVE, |size, value| size.max(value.abs()));
    let scale = libm::ldexpf(1.0, -libm::frexpf(size).1);
    let key = |vertex: u32| positions.get::<3>(vertex as usize).map(|value| (value + 0.0).to_bits());
    let is_proper = |corners: &&[u32]| (0..3).all(|i| key(corners[i]) != key(corners[(i + 1) % 3]));
    let indices: Vec<u32> = indices.chunks(3).filter(is_proper).flatten().copied().collect();
    let mut mesh =
        Mesh { indices: &indices, positions, scale, normals, uvs: uvs?, corners: vec![[0.0; 4]; indices.len()] };
    let mut places: Vec<_> = indices.iter().map(|&vertex| key(vertex)).collect();
    places.sort_unstable();
    let is_modest = places.chunk_by(|a, b| a == b).all(|fan| fan.len() <= LARGEST_FAN);
    if !(is_modest && guarded(|| Ok(bevy_mikktspace::generate_tangents(&mut mesh).is_ok())) == Ok(true)) {
        (0..indices.len() / 3).for_each(|face| mesh.set_flat_tangent(face));
    }

    let mut sources = Vec::new();
    let mut values = Vec::new();
    let mut known = HashMap::new();
    let weld = |(&vertex, computed): (&u32, [f32; 4])| {
        let tangent = given(vertex as usize).unwrap_or(computed);
        *known.entry((vertex, tangent.map(f32::to_bits))).or_insert_with(|| {
            sources.push(vertex);
            values.push(tangent);
            sources.len() as u32 - 1
        })
    };
    let indices = indices.iter().zip(mesh.corners).map(weld).collect();
    Some(Tangents { indices, sources, values })
}

struct Mesh<'a> {
    indices: &'a [u32],
    positions: &'a Data,
    scale: f32,
    normals: Option<&'a Data>,
    uvs: &'a Data,
    corners: Vec<[f32; 4]>,
}

impl Mesh<'_> {
    fn set_flat_tangent(&mut self, face: usize) {
        let [a, b, c] = [0, 1, 2].map(|corner| Vec3::from(self.position(face, corner)));
        let [p, q, r] = [0, 1, 2].map(|corner| glam::Vec2::from(self.tex_coord(face, corner)));
        let handedness = (q - p).perp_dot(r - p).signum();
        let tangent = ((b - a) * (r - p).y - (c - a) * (q - p).y).normalize_or_zero() * handedness;
        self.corners[3 * face..][..3].fill(tangent.extend(handedness).into());
    }
}

/// Maths that gives the same bits on every system.
struct Portable;

impl bevy_mikktspace::Ops for Portable {
    fn sqrt(x: f32) -> f32 {
        x.sqrt()
    }

    fn acos(x: f32) -> f32 {
        libm::acosf(x)
    }
}

impl Geometry<Portable> for Mesh<'_> {
    fn num_faces(&self) -> usize {
        self.indices.len() / 3
    }

    fn num_vertices_of_face(&self, _: usize) -> usize {
        3
    }

    fn position(&self, face: usize, corner: usize) -> [f32; 3] {
        self.positions.get(self.indices[3 * face + corner] as usize).map(|value| value * self.scale)
    }

    fn normal(&self, face: usize, corner: usize) -> [f32; 3] {
        let given = self
            .normals
            .and_then(|data| Vec3::from(data.get(self.indices[3 * face + corner] as usize)).try_normalize());
        let flat = || {
            let [a, b, c] = [0, 1, 2].map(|corner| Vec3::from(self.position(face, corner)));
            (b - a).cross(c - a).normalize_or(Vec3::Z)
        };
        given.unwrap_or_else(flat).to_array()
    }

    /// MikkTSpace has V pointing up the image, and glTF has it pointing down.
    fn tex_coord(&self, face: usize, corner: usize) -> [f32; 2] {
        let [u, v] = self.uvs.get(self.indices[3 * face + corner] as usize);
        [u, -v]
    }

    fn set_tangent(&mut self, space: Option<bevy_mikktspace::TangentSpace>, face: usize, corner: usize) {
        let tangent = space.map(|space| space.tangent_encoded()).filter(|t| t.iter().all(|value| value.is_finite()));
        self.corners[3 * face + corner] = tangent.unwrap_or_default();
    }
}
