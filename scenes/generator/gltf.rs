//! The library's writer of glTF files, with what the scenes here, the tests and the benchmarks need beside.

#[path = "../../src/judge/audit/probes/gltf.rs"]
mod writer;

use serde_json::{Value, json};
pub use writer::*;

use super::shapes::Mesh;

/// Exactly Lambertian.
pub fn matte(color: [f64; 3]) -> Value {
    with(pbr(color, 0.0, 1.0), "specular", json!({ "specularFactor": 0 }))
}

/// Glows, and reflects nothing.
pub fn glowing(color: [f64; 3], strength: f64) -> Value {
    with(
        merged(matte([0.0; 3]), json!({ "emissiveFactor": color })),
        "emissive_strength",
        json!({ "emissiveStrength": strength }),
    )
}

/// The transform of a camera or a light at `from` that points at `at`.
pub fn aimed(from: [f64; 3], at: [f64; 3]) -> Value {
    let back = (glam::DVec3::from(from) - glam::DVec3::from(at)).normalize();
    let right = glam::DVec3::Y.cross(back).normalize_or(glam::DVec3::X);
    let rotation = glam::DQuat::from_mat3(&glam::DMat3::from_cols(right, back.cross(right), back));
    json!({ "translation": from, "rotation": rotation.to_array() })
}

/// The target of an animation's channel: a property of a node.
pub fn of_node(node: usize, path: &str) -> Value {
    json!({ "node": node, "path": path })
}

/// The target of an animation's channel: whatever a JSON pointer names.
pub fn pointer(pointer: &str) -> Value {
    json!({ "path": "pointer", "extensions": { "KHR_animation_pointer": { "pointer": pointer } } })
}

impl Gltf {
    pub fn primitive(&mut self, mesh: &Mesh, material: Value) -> Value {
        let mut primitive = json!({ "attributes": { "POSITION": self.floats(&mesh.positions) } });
        if !mesh.normals.is_empty() {
            primitive["attributes"]["NORMAL"] = self.floats(&mesh.normals).into();
        }
        if !mesh.uvs.is_empty() {
            primitive["attributes"]["TEXCOORD_0"] = self.floats(&mesh.uvs).into();
        }
        primitive["indices"] = match mesh.positions.len() {
            ..65_535 => self.accessor(&mesh.indices.iter().map(|&index| [index as u16]).collect::<Vec<_>>(), 5123),
            _ => self.accessor(mesh.indices.as_chunks::<1>().0, 5125),
        }
        .into();
        if !material.is_null() {
            primitive["material"] = self.push("materials", material).into();
        }
        primitive
    }

    pub fn mesh(&mut self, mesh: &Mesh, material: Value) -> usize {
        let primitive = self.primitive(mesh, material);
        self.push("meshes", json!({ "primitives": [primitive] }))
    }

    /// A root node with a mesh of its own.
    pub fn object(&mut self, mesh: &Mesh, material: Value, node: Value) -> usize {
        let mesh = self.mesh(mesh, material);
        self.root(merged(node, json!({ "mesh": mesh })))
    }
}
