//! KHR_materials_sheen: the "Charlie" lobe of fibres that stand on a cloth (Conty and Kulla 2017, "Production Friendly
//! Microfacet Sheen BRDF").

use std::f32::consts::TAU;

use super::{Draw, Lobe};
use crate::simd::{Float, Simd, Vec3, kernel};

/// The formulas divide by the roughness. Below this, the lobe is a thread of light at the very edge of a surface.
pub(in crate::shading) const LEAST_ROUGHNESS: f32 = 0.03;

#[derive(Clone, Copy)]
pub(in crate::shading) struct Sheen<S: Simd> {
    /// `alpha_g`: the square of the roughness.
    alpha: Float<S>,
    /// `a` to `e` of the fit to the fibres' masking.
    fit: [Float<S>; 5],
    /// Directions are sampled by `(1 - N·L)` to this power, since smoother fibres reflect nearer the horizon.
    sharpness: Float<S>,
}

impl<S: Simd> Sheen<S> {
    #[inline(always)]
    pub fn new(roughness: Float<S>) -> Self {
        const ROUGH: [f32; 5] = [21.5473, 3.82987, 0.19823, -1.97760, -4.32054];
        const SMOOTH: [f32; 5] = [25.3245, 3.32435, 0.16801, -1.27393, -4.85967];
        let roughness = roughness.max(LEAST_ROUGHNESS);
        let alpha = roughness.squared();
        let mut fit = [(1.0 - alpha).squared(); 5];
        for i in 0..5 {
            fit[i] = ROUGH[i] + (SMOOTH[i] - ROUGH[i]) * fit[i];
        }
        Sheen { alpha, fit, sharpness: 0.5 / roughness - 0.5 }
    }

    #[inline(always)]
    fn l(&self, x: Float<S>) -> Float<S> {
        let [a, b, c, d, e] = self.fit;
        a / (1.0 + b * x.pow(c)) + d * x + e
    }

    #[inline(never)]
    fn lambda(&self, s: S, cosine: Float<S>) -> Float<S> {
        kernel!(s, {
            let nearer = self.l(cosine.min(1.0 - cosine));
            cosine.lt(0.5).select(nearer, 2.0 * self.l(Float::splat(s, 0.5)) - nearer).exp()
        })
    }

    #[inline(never)]
    pub fn evaluate(&self, s: S, v: Vec3<S>, l: Vec3<S>) -> Lobe<S> {
        kernel!(s, {
            let (h, n_dot_v) = ((v + l).normalized(), v.z.abs());
            let distribution = (2.0 + 1.0 / self.alpha) * (h.x * h.x + h.y * h.y).pow(0.5 / self.alpha) * (1.0 / TAU);
            // `N·L` is in the visibility's denominator, and cancels.
            let visibility = 1.0 / ((1.0 + self.lambda(s, n_dot_v) + self.lambda(s, l.z)) * 4.0 * n_dot_v);
            let pdf = (self.sharpness + 1.0) * (1.0 - l.z).pow(self.sharpness) * (1.0 / TAU);
            Lobe::within(l.z.gt(0.0), distribution * visibility, pdf)
        })
    }

    #[inline(always)]
    pub fn sample(&self, Draw { u, around: (sin, cos) }: Draw<S>) -> Vec3<S> {
        let z = 1.0 - (1.0 - u).pow(1.0 / (self.sharpness + 1.0));
        let radius = (1.0 - z * z).sqrt();
        Vec3::new(radius * cos, radius * sin, z)
    }
}
