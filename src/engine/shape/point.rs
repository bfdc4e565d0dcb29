//! A point on a triangle, and the vertex data there.

use crate::base::simd::{Float, Int, LANES, Mask, Simd, kernel, rows_at};
use crate::engine::accel::Hits;
use crate::scene::pose::{Geometry, vertex};

/// A point on a triangle, in each lane.
#[derive(Clone, Copy)]
pub(crate) struct MeshPoint<S: Simd> {
    pub triangle: Int<S>,
    pub instance: Int<S>,
    pub look: Int<S>,
    /// The first row of each corner.
    corners: [Int<S>; 3],
    /// The weight of each corner.
    pub barycentric: [Float<S>; 3],
}

impl<S: Simd> MeshPoint<S> {
    /// Every lane must name a triangle.
    #[inline(always)]
    pub(crate) fn new(geometry: &Geometry, hits: &Hits<S>) -> Self {
        let Hits { triangle, instance, weights: [b, c], .. } = *hits;
        let s = triangle.token();
        let mut corners = [[0; LANES]; 3];
        let mut looks = [0; LANES];
        for (lane, triangle) in triangle.to_array().into_iter().enumerate() {
            let triangle = &geometry.triangles[triangle as usize];
            [corners[0][lane], corners[1][lane], corners[2][lane]] = triangle.corners;
            looks[lane] = triangle.look;
        }
        MeshPoint {
            triangle,
            instance,
            look: Int::load(s, &looks),
            corners: [Int::load(s, &corners[0]), Int::load(s, &corners[1]), Int::load(s, &corners[2])],
            barycentric: [1.0 - b - c, b, c],
        }
    }

    /// The first row of each corner: position, normal and UV.
    #[inline(always)]
    pub(super) fn corner_rows(&self, geometry: &Geometry) -> [[Float<S>; 8]; 3] {
        let [a, b, c] = self.corners;
        let table = &geometry.vertices;
        [rows_at(table, a + vertex::BASIC), rows_at(table, b + vertex::BASIC), rows_at(table, c + vertex::BASIC)]
    }

    /// Interpolated as `a + (b - a) t`, so that a value which the corners share comes out exactly.
    #[inline(always)]
    pub(super) fn blend(&self, a: Float<S>, b: Float<S>, c: Float<S>) -> Float<S> {
        a + (b - a) * self.barycentric[1] + (c - a) * self.barycentric[2]
    }

    /// One row of vertex data, interpolated. The `wanted` lanes must have that row.
    #[inline(never)]
    pub(crate) fn interpolate(&self, s: S, geometry: &Geometry, row: u32, wanted: Mask<S>) -> [Float<S>; 8] {
        kernel!(s, {
            let mut a = rows_at(&geometry.vertices, wanted.select(self.corners[0] + row, 0));
            let b = rows_at(&geometry.vertices, wanted.select(self.corners[1] + row, 0));
            let c = rows_at(&geometry.vertices, wanted.select(self.corners[2] + row, 0));
            for column in 0..8 {
                a[column] = self.blend(a[column], b[column], c[column]);
            }
            a
        })
    }
}
