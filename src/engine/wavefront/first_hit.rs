//! Notes the surface that the camera sees, for the image's layers.

use super::samples::{FirstHit, Samples};
use super::vertex::Vertex;
use crate::base::simd::{Float, Record, Simd, kernel};
use crate::engine::world::state::World;

#[inline(never)]
pub(crate) fn describe<S: Simd>(s: S, world: &World, vertex: &Vertex<S>, samples: &mut Samples) {
    kernel!(s, {
        let surface = &vertex.surface;
        let core = &vertex.inputs.core;
        let one = Float::splat(s, 1.0);
        let hits = FirstHit {
            albedo: core.base_color,
            metallic: core.metallic,
            roughness: core.roughness,
            depth: world.sensor.depth(surface.position),
            uv: surface.uv,
            normal: core.normal,
            geometric_normal: surface.geometric,
            node: one,
            material: one,
            position: surface.position,
            emission: vertex.inputs.emission,
            covered: one,
        };
        let hits = hits.spill(s);
        let meshes = world.meshes();
        let slots = vertex.path.slot.to_array();
        let triangles = surface.point.triangle.to_array();
        let instances = surface.point.instance.to_array();
        for lane in vertex.path.lanes.lanes() {
            let material = meshes.material_index(triangles[lane]);
            let mut hit = hits.lane(lane);
            hit.node += meshes.geometry.node_of(triangles[lane], instances[lane]) as f32;
            hit.material += meshes.materials[material].repair_of.unwrap_or(material) as f32;
            samples.surfaces[slots[lane] as usize] = hit;
        }
    })
}
