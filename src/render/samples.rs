//! What each path of a batch has found so far.

use super::camera::Projector;
use super::vertex::Vertex;
use crate::shading::Materials;
use crate::simd::{Float, Int, Mask, Row, Simd, Vec3, to_rows};

/// Where things are in a sample's rows, counted in numbers. The first row is light. The next three are the first surface.
pub(super) mod column {
    pub const COLOR: usize = 0;
    /// The share of the sample that saw a transparent background.
    pub const CLEAR: usize = 3;
    pub const DIRECT: usize = 4;
    /// The brightness that came by the shared light sample.
    pub const SHARED: usize = 7;
    pub const ALBEDO: usize = 8;
    pub const METALLIC: usize = 11;
    pub const ROUGHNESS: usize = 12;
    pub const DEPTH: usize = 13;
    pub const UV: usize = 14;
    pub const NORMAL: usize = 16;
    pub const GEOMETRIC_NORMAL: usize = 19;
    /// These two are one more than the index, so that nothing is 0. They are not averaged: the first sample's stand.
    pub const NODE: usize = 22;
    pub const MATERIAL: usize = 23;
    pub const POSITION: usize = 24;
    pub const EMISSION: usize = 27;
    /// 1 where there is a surface.
    pub const COVERED: usize = 30;
}

/// Radiance is kept below this, so that sums and squares of it stay finite.
const BRIGHTEST: f32 = 1e18;

/// A row of light, from the `radiance` that reaches the camera after so many `bounces`. NaN counts as none.
#[inline(always)]
pub(super) fn light_columns<S: Simd>(radiance: Vec3<S>, bounces: Int<S>) -> [Float<S>; 8] {
    let radiance = radiance.max(0.0).min(BRIGHTEST);
    let (direct, zero) = (bounces.lt(2).select(radiance, 0.0), Float::splat(bounces.token(), 0.0));
    [radiance.x, radiance.y, radiance.z, zero, direct.x, direct.y, direct.z, zero]
}

#[derive(Default)]
pub(super) struct Samples {
    pub light: Vec<Row>,
    /// Empty unless a layer needs it.
    pub surfaces: Vec<[Row; 3]>,
}

impl Samples {
    pub fn reset(&mut self, count: usize, with_surfaces: bool) {
        self.light.clear();
        self.light.resize(count, [0.0; 8]);
        self.surfaces.clear();
        self.surfaces.resize(if with_surfaces { count } else { 0 }, [[0.0; 8]; 3]);
    }

    #[inline(always)]
    pub fn add_row(&mut self, slot: u32, row: &Row) {
        let sum = &mut self.light[slot as usize];
        *sum = std::array::from_fn(|column| sum[column] + row[column]);
    }

    #[inline(always)]
    pub fn add<S: Simd>(&mut self, slots: Int<S>, lanes: Mask<S>, columns: [Float<S>; 8]) {
        let (slots, rows) = (slots.to_array(), to_rows(columns));
        for lane in lanes.lanes() {
            self.add_row(slots[lane], &rows[lane]);
        }
    }

    /// Notes the surface that the camera sees.
    #[inline(always)]
    pub fn describe<S: Simd>(&mut self, materials: &Materials, camera: &Projector, vertex: &Vertex<S>) {
        let (Vertex { surface, inputs, .. }, slots, lanes) = (vertex, vertex.path.slot, vertex.path.lanes);
        let depth = (surface.position - camera.position).dot(camera.forward);
        let (color, n, g, p, e) =
            (inputs.base_color, inputs.normal, surface.geometric, surface.position, inputs.emission);
        let one = Float::splat(depth.token(), 1.0);
        let first = to_rows([
            color.x,
            color.y,
            color.z,
            inputs.metallic,
            inputs.roughness,
            depth,
            surface.uv[0],
            surface.uv[1],
        ]);
        let mut second = to_rows([n.x, n.y, n.z, g.x, g.y, g.z, one, one]);
        let third = to_rows([p.x, p.y, p.z, e.x, e.y, e.z, one, one]);
        let (slots, locus) = (slots.to_array(), &surface.locus);
        let (triangles, instances, looks) =
            (locus.triangle.to_array(), locus.instance.to_array(), locus.look.to_array());
        for lane in lanes.lanes() {
            second[lane][column::NODE % 8] += materials.geometry.node_of(triangles[lane], instances[lane]) as f32;
            let (look, material) = materials.of(looks[lane] as usize);
            second[lane][column::MATERIAL % 8] += material.repair_of.unwrap_or(look.material) as f32;
            self.surfaces[slots[lane] as usize] = [first[lane], second[lane], third[lane]];
        }
    }
}
