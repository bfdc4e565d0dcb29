//! The transforms of instances, on lanes.

use glam::DAffine3;

use crate::base::simd::{Int, Mask, Row, Simd, Vec3, kernel, rows_at};
use crate::scene::pose::{Geometry, NO_INSTANCE, normal_matrix};

/// The matrices of the instances, three rows each, after one identity for triangles that are in world space.
pub(crate) struct Transforms(Vec<Row>);

/// An instance's matrices, in each lane.
#[derive(Clone, Copy)]
pub(crate) struct Transform<S: Simd> {
    columns: [Vec3<S>; 3],
    translation: Vec3<S>,
    normal_columns: [Vec3<S>; 3],
    pub mirrored: Mask<S>,
    /// The lanes that are instances at all.
    pub moved: Mask<S>,
}

/// The matrix, the matrix for normals, and the sign of the determinant.
fn rows_of(matrix: &DAffine3) -> [Row; 3] {
    let normals = normal_matrix(&matrix.matrix3);
    let largest = normals.to_cols_array().iter().fold(0.0, |most, value| value.abs().max(most));
    let mut values = [0.0; 24];
    values[..12].copy_from_slice(&matrix.to_cols_array());
    values[12..21].copy_from_slice(&(normals / largest).to_cols_array());
    values[21] = matrix.matrix3.determinant().signum();
    bytemuck::cast(values.map(|value| value as f32))
}

impl Transforms {
    pub(crate) fn new(geometry: &Geometry) -> Transforms {
        let matrices = geometry.instances.iter().map(|instance| &instance.to_world);
        Transforms([&DAffine3::IDENTITY].into_iter().chain(matrices).flat_map(rows_of).collect())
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
            let a = rows_at(&self.0, first);
            let b = rows_at(&self.0, first + 1);
            let c = rows_at(&self.0, first + 2);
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

    /// From the world to the instance's own space. The matrix for normals is the inverse's transpose, but for a scale.
    #[inline(always)]
    pub(crate) fn local_point(&self, p: Vec3<S>) -> Vec3<S> {
        let [x, y, z] = self.normal_columns;
        let offset = p - self.translation;
        Vec3::new(x.dot(offset), y.dot(offset), z.dot(offset)) / x.dot(self.columns[0])
    }

    /// Zero stays zero.
    #[inline(always)]
    pub(crate) fn local_normal(&self, n: Vec3<S>) -> Vec3<S> {
        let [x, y, z] = self.columns;
        let local = Vec3::new(x.dot(n), y.dot(n), z.dot(n));
        local.length_squared().gt(0.0).select(local.normalized(), 0.0)
    }

    #[inline(always)]
    pub(super) fn normal(&self, n: Vec3<S>) -> Vec3<S> {
        let [x, y, z] = self.normal_columns;
        self.moved.select((x * n.x + y * n.y + z * n.z).normalized(), n)
    }
}
