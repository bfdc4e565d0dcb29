//! Notes the surface that the camera sees, for the image's layers.

use super::samples::{Samples, column};
use super::vertex::Vertex;
use crate::base::simd::{Float, Simd, kernel, to_rows};
use crate::engine::world::world::World;

#[inline(never)]
pub(crate) fn describe<S: Simd>(s: S, world: &World, vertex: &Vertex<S>, samples: &mut Samples) {
    kernel!(s, {
        let surface = &vertex.surface;
        let core = &vertex.inputs.core;
        let one = Float::splat(s, 1.0);
        let depth = (surface.position - world.camera.position).dot(world.camera.forward);
        let [color, n, g] = [core.base_color, core.normal, surface.geometric];
        let [p, e] = [surface.position, vertex.inputs.emission];
        let [u, v] = surface.uv;
        let first = to_rows([color.x, color.y, color.z, core.metallic, core.roughness, depth, u, v]);
        let mut second = to_rows([n.x, n.y, n.z, g.x, g.y, g.z, one, one]);
        let third = to_rows([p.x, p.y, p.z, e.x, e.y, e.z, one, one]);

        let meshes = world.meshes();
        let slots = vertex.path.slot.to_array();
        let triangles = surface.point.triangle.to_array();
        let instances = surface.point.instance.to_array();
        let looks = surface.point.look.to_array();
        for lane in vertex.path.lanes.lanes() {
            let material = meshes.material(looks[lane]).repair_of.unwrap_or(meshes.look(looks[lane]).material);
            second[lane][column::NODE % 8] += meshes.geometry.node_of(triangles[lane], instances[lane]) as f32;
            second[lane][column::MATERIAL % 8] += material as f32;
            samples.surfaces[slots[lane] as usize] = [first[lane], second[lane], third[lane]];
        }
    })
}
