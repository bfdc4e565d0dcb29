//! A point on a triangle, and the vertex data there.

use glam::DMat3;

use crate::pose::{Geometry, NO_INSTANCE, normal_matrix, vertex};
use crate::simd::{Float, Int, LANES, Mask, Row, Simd, Vec3, kernel, rows_at};

/// A point on a triangle, in each lane.
#[derive(Clone, Copy)]
pub(crate) struct Locus<S: Simd> {
    pub triangle: Int<S>,
    pub instance: Int<S>,
    pub look: Int<S>,
    /// The first row of each corner.
    corners: [Int<S>; 3],
    /// The weight of each corner.
    pub weights: [Float<S>; 3],
}

impl<S: Simd> Locus<S> {
    /// `weights` are those of the second and third corners. Every lane must name a triangle.
    #[inline(always)]
    pub(crate) fn new(geometry: &Geometry, triangle: Int<S>, instance: Int<S>, [b, c]: [Float<S>; 2]) -> Self {
        let (s, mut columns) = (triangle.token(), [[0; LANES]; 4]);
        for (lane, triangle) in triangle.to_array().into_iter().enumerate() {
            let triangle = &geometry.triangles[triangle as usize];
            [columns[0][lane], columns[1][lane], columns[2][lane]] = triangle.corners;
            columns[3][lane] = triangle.look;
        }
        let corners = [Int::load(s, &columns[0]), Int::load(s, &columns[1]), Int::load(s, &columns[2])];
        Locus { triangle, instance, look: Int::load(s, &columns[3]), corners, weights: [1.0 - b - c, b, c] }
    }

    /// The first row of each corner: position, normal and UV.
    #[inline(always)]
    pub(super) fn basics(&self, geometry: &Geometry) -> [[Float<S>; 8]; 3] {
        let mut rows = [[self.weights[0]; 8]; 3];
        for (row, &corner) in rows.iter_mut().zip(&self.corners) {
            *row = rows_at(&geometry.vertices, corner + vertex::BASIC);
        }
        rows
    }

    /// Interpolated as `a + (b - a) t`, so that a value which the corners share comes out exactly.
    #[inline(always)]
    pub(super) fn blend(&self, a: Float<S>, b: Float<S>, c: Float<S>) -> Float<S> {
        a + (b - a) * self.weights[1] + (c - a) * self.weights[2]
    }

    /// One row of vertex data, interpolated. The `wanted` lanes must have that row.
    #[inline(never)]
    pub(crate) fn interpolate(&self, s: S, geometry: &Geometry, row: u32, wanted: Mask<S>) -> [Float<S>; 8] {
        kernel!(s, {
            let mut rows = [[self.weights[0]; 8]; 3];
            for (values, &corner) in rows.iter_mut().zip(&self.corners) {
                *values = rows_at(&geometry.vertices, wanted.select(corner + row, 0));
            }
            let [mut a, b, c] = rows;
            for column in 0..8 {
                a[column] = self.blend(a[column], b[column], c[column]);
            }
            a
        })
    }
}

/// The matrices of the instances, three rows each, after one identity for triangles that are in world space.
pub(crate) struct Transforms(Vec<Row>);

/// An instance's matrices, in each lane.
pub(crate) struct Transform<S: Simd> {
    columns: [Vec3<S>; 3],
    translation: Vec3<S>,
    normal_columns: [Vec3<S>; 3],
    pub mirrored: Mask<S>,
    /// The lanes that are instances at all.
    pub moved: Mask<S>,
}

impl Transforms {
    pub(crate) fn new(geometry: &Geometry) -> Transforms {
        let rows = |matrix: &glam::DAffine3| {
            let normals: DMat3 = normal_matrix(&matrix.matrix3);
            let normals = normals / normals.to_cols_array().iter().fold(0.0, |most, value| value.abs().max(most));
            let rest = [matrix.matrix3.determinant().signum(), 0.0, 0.0];
            let values: Vec<f32> = [&matrix.to_cols_array()[..], &normals.to_cols_array(), &rest]
                .concat()
                .iter()
                .map(|&v| v as f32)
                .collect();
            values.as_chunks::<8>().0.to_vec()
        };
        let matrices = geometry.instances.iter().map(|instance| &instance.to_world);
        Transforms([&glam::DAffine3::IDENTITY].into_iter().chain(matrices).flat_map(rows).collect())
    }

    /// `None` if no lane is an instance.
    #[inline(always)]
    pub(crate) fn of<S: Simd>(&self, instance: Int<S>) -> Option<Transform<S>> {
        let moved = !instance.eq(NO_INSTANCE);
        if moved.any() { Some(self.load(instance.token(), instance, moved)) } else { None }
    }

    #[inline(never)]
    fn load<S: Simd>(&self, s: S, instance: Int<S>, moved: Mask<S>) -> Transform<S> {
        kernel!(s, {
            // `NO_INSTANCE` wraps round to the identity.
            let first = (instance + 1) * 3;
            let (a, b, c) = (rows_at(&self.0, first), rows_at(&self.0, first + 1), rows_at(&self.0, first + 2));
            Transform {
                columns: [Vec3::new(a[0], a[1], a[2]), Vec3::new(a[3], a[4], a[5]), Vec3::new(a[6], a[7], b[0])],
                translation: Vec3::new(b[1], b[2], b[3]),
                normal_columns: [Vec3::new(b[4], b[5], b[6]), Vec3::new(b[7], c[0], c[1]), Vec3::new(c[2], c[3], c[4])],
                mirrored: c[5].lt(0.0),
                moved,
            }
        })
    }
}

impl<S: Simd> Transform<S> {
    #[inline(always)]
    pub(crate) fn vector(&self, v: Vec3<S>) -> Vec3<S> {
        self.moved.select(self.columns[0] * v.x + self.columns[1] * v.y + self.columns[2] * v.z, v)
    }

    #[inline(always)]
    pub(crate) fn point(&self, p: Vec3<S>) -> Vec3<S> {
        self.moved.select(self.vector(p) + self.translation, p)
    }

    #[inline(always)]
    pub(super) fn normal(&self, n: Vec3<S>) -> Vec3<S> {
        let [x, y, z] = self.normal_columns;
        self.moved.select((x * n.x + y * n.y + z * n.z).normalized(), n)
    }
}
