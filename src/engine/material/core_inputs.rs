//! The parameters of Appendix B's material, at a hit.

use crate::base::simd::{Float, Simd, Vec3};

#[derive(Clone, Copy)]
pub(crate) struct CoreInputs<S: Simd> {
    pub base_color: Vec3<S>,
    pub metallic: Float<S>,
    pub roughness: Float<S>,
    /// With the normal map applied, on the viewer's side.
    pub normal: Vec3<S>,
    /// The dielectric's reflection. The core fixes these three, and extensions may set them.
    pub ior: Float<S>,
    pub specular: Float<S>,
    pub specular_color: Vec3<S>,
}

impl<S: Simd> CoreInputs<S> {
    /// A rough, black dielectric.
    #[inline(always)]
    pub(super) fn plain(normal: Vec3<S>) -> Self {
        let s = normal.token();
        CoreInputs {
            base_color: Vec3::zero(s),
            metallic: Float::splat(s, 0.0),
            roughness: Float::splat(s, 1.0),
            normal,
            ior: Float::splat(s, 1.5),
            specular: Float::splat(s, 1.0),
            specular_color: Vec3::splat(s, [1.0; 3]),
        }
    }
}
