//! Reads a material's factors and textures at a hit.

use super::texture::{self, Read};
use crate::base::simd::{Float, Frame, Mask, Simd, Vec3};
use crate::engine::shape::MeshPoint;
use crate::scene::asset::material::{Input, Map};
use crate::scene::pose::{Geometry, vertex};

pub(in crate::engine::material) const RED: usize = 0;
pub(in crate::engine::material) const GREEN: usize = 1;
pub(in crate::engine::material) const ALPHA: usize = 3;

/// Reads the maps of one material, for the lanes that have it.
pub(in crate::engine::material) struct Maps<'a, S: Simd> {
    pub geometry: &'a Geometry,
    pub point: &'a MeshPoint<S>,
    /// The first UV slot.
    pub uv: [Float<S>; 2],
    /// If the material needs them.
    pub tangents: Option<Frame<S>>,
    pub lanes: Mask<S>,
}

impl<S: Simd> Maps<'_, S> {
    #[inline(always)]
    pub fn constant(&self, value: f32) -> Float<S> {
        Float::splat(self.lanes.token(), value)
    }

    /// All ones where there is no map.
    #[inline(always)]
    pub fn texel(&self, map: Option<&Map>, read: Read) -> [Float<S>; 4] {
        let s = self.lanes.token();
        let Some((map, bitmap)) = map.and_then(|map| Some((map, map.image.bitmap()?))) else {
            return [self.constant(1.0); 4];
        };
        let mut uv = self.uv;
        if map.uv_slot > 0 {
            let (row, column) = vertex::uv_place(map.uv_slot);
            let values = self.point.interpolate(s, self.geometry, row, self.lanes);
            uv = [values[column], values[column + 1]];
        }
        texture::sample(s, bitmap, map, uv, read, self.lanes)
    }

    #[inline(always)]
    pub fn channel(&self, map: Option<&Map>, channel: usize) -> Float<S> {
        self.texel(map, Read::channel(channel))[channel]
    }

    #[inline(always)]
    pub fn scalar(&self, input: &Input<f32>, channel: usize) -> Float<S> {
        self.channel(input.map.as_ref(), channel) * input.factor
    }

    #[inline(always)]
    pub fn color(&self, input: &Input<glam::Vec3>) -> Vec3<S> {
        let [r, g, b, _] = self.texel(input.map.as_ref(), Read::COLOR);
        Vec3::new(r, g, b) * input.factor
    }

    /// A normal map, whose factor is its scale.
    #[inline(always)]
    pub fn normal(&self, input: &Input<f32>, unmapped: Vec3<S>) -> Vec3<S> {
        let (Some(map), Some(tangents)) = (&input.map, &self.tangents) else { return unmapped };
        let [x, y, z, _] = self.texel(Some(map), Read::VECTOR);
        let local = (Vec3::new(x, y, z) * 2.0 - 1.0) * glam::vec3(input.factor, input.factor, 1.0);
        let normal = tangents.to_world(local).normalized();
        normal.length_squared().gt(0.5).select(normal, unmapped)
    }
}
