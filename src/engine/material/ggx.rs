//! The Trowbridge-Reitz (GGX) microsurface, with Smith's masking. Vectors are in the surface's frame.

use std::f32::consts::PI;

use crate::base::simd::{Float, Mask, Simd, Vec3};
use crate::settings::Brdf;

/// An alpha below this is a true mirror. Its highlight is narrower than `f32` directions can resolve.
const SMOOTHEST: f32 = 1e-4;

/// The two forms of Smith's masking and shadowing, `G`.
#[derive(Clone, Copy)]
pub(super) enum Masking {
    HeightCorrelated,
    Separable,
}

#[derive(Clone, Copy)]
pub(super) struct Ggx<S: Simd> {
    /// The square of the roughness, along the tangent and along the bitangent.
    alpha_t: Float<S>,
    alpha_b: Float<S>,
    /// The lanes with no microsurface, where the formulas here must not be used.
    pub is_smooth: Mask<S>,
}

impl Brdf {
    /// The masking of reflections.
    pub(super) fn masking(self) -> Masking {
        if self == Brdf::SpecSeparable { Masking::Separable } else { Masking::HeightCorrelated }
    }
}

impl<S: Simd> Ggx<S> {
    #[inline(always)]
    pub fn new(alpha_t: Float<S>, alpha_b: Float<S>) -> Self {
        Ggx {
            alpha_t: alpha_t.max(SMOOTHEST),
            alpha_b: alpha_b.max(SMOOTHEST),
            is_smooth: alpha_t.max(alpha_b).lt(SMOOTHEST),
        }
    }

    #[inline(always)]
    pub fn isotropic(roughness: Float<S>) -> Self {
        Ggx::new(roughness.squared(), roughness.squared())
    }

    /// The same surface with its slopes scaled.
    #[inline(always)]
    pub fn flattened(&self, scale: Float<S>) -> Self {
        let flat = Ggx::new(self.alpha_t * scale, self.alpha_b * scale);
        Ggx { is_smooth: flat.is_smooth | self.is_smooth, ..flat }
    }

    /// Along the tangent, and along the bitangent.
    #[inline(always)]
    pub fn alphas(&self) -> [Float<S>; 2] {
        [self.alpha_t, self.alpha_b]
    }

    #[inline(always)]
    pub fn is_anisotropic(&self) -> Mask<S> {
        self.alpha_t.gt(self.alpha_b)
    }

    /// The roughness of an isotropic surface with about the same slopes.
    #[inline(always)]
    pub fn roughness(&self) -> Float<S> {
        self.is_smooth.select(Float::splat(self.alpha_t.token(), 0.0), ((self.alpha_t + self.alpha_b) * 0.5).sqrt())
    }

    /// `D`, in KHR_materials_anisotropy's form. With equal alphas it is Appendix B's, and loses less to rounding.
    #[inline(always)]
    pub fn distribution(&self, h: Vec3<S>) -> Float<S> {
        let area = self.alpha_t * self.alpha_b;
        let stretched = Vec3::new(h.x * self.alpha_b, h.y * self.alpha_t, h.z * area).length_squared();
        h.z.gt(0.0).select((area / stretched).squared() * area * (1.0 / PI), 0.0)
    }

    /// Appendix B's `sqrt(α² + (1 - α²) (N·W)²)`.
    #[inline(always)]
    fn stretch(&self, w: Vec3<S>) -> Float<S> {
        Vec3::new(w.x * self.alpha_t, w.y * self.alpha_b, w.z).length()
    }

    /// `G / (4 |N·L| |N·V|)`.
    #[inline(always)]
    pub fn visibility(&self, masking: Masking, v: Vec3<S>, l: Vec3<S>) -> Float<S> {
        match masking {
            Masking::HeightCorrelated => 0.5 / (v.z.abs() * self.stretch(l) + l.z.abs() * self.stretch(v)),
            Masking::Separable => 1.0 / ((l.z.abs() + self.stretch(l)) * (v.z.abs() + self.stretch(v))),
        }
    }

    /// A microfacet's normal, in proportion to how much of it `v` sees (Dupuy and Benyoub 2023, "Sampling Visible GGX
    /// Normals with Spherical Caps"). A smooth surface has only its own normal.
    #[inline(always)]
    pub fn sample(&self, v: Vec3<S>, u: Float<S>, sin: Float<S>, cos: Float<S>) -> Vec3<S> {
        let v = Vec3::new(v.x * self.alpha_t, v.y * self.alpha_b, v.z).normalized();
        // The height above the cap's rim is kept apart, since it can be far smaller than either term of `z`.
        let height = (1.0 - u) * (1.0 + v.z);
        let z = height - v.z;
        let radius = (1.0 - z * z).sqrt();
        let h = Vec3::new((radius * cos + v.x) * self.alpha_t, (radius * sin + v.y) * self.alpha_b, height);
        self.is_smooth.select(Vec3::splat(v.token(), [0.0, 0.0, 1.0]), h.normalized())
    }

    /// The density of [`Self::sample`] at a normal whose `D` is `distribution`, over `4 V·H`.
    /// That is the density of the direction that the normal reflects `v` to.
    #[inline(always)]
    pub fn reflection_pdf(&self, v: Vec3<S>, distribution: Float<S>) -> Float<S> {
        distribution * 0.5 / (v.z + self.stretch(v))
    }
}
