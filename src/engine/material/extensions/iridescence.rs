//! KHR_materials_iridescence: the reflectance of a thin film over a base.
//!
//! This is the extension's `iridescent_fresnel`, after Belcour and Barla 2017, "A Practical Extension to Microfacet
//! Theory for the Modeling of Varying Iridescence". The waves that bounce within the film are summed in Fourier space,
//! where the eye's response is a few Gaussians.

use std::f32::consts::TAU;

use super::extension::{Extension, LobeFlags, Nature};
use crate::base::simd::{Float, Mask, Simd, Vec3, kernel};
use crate::engine::material::fresnel::{Coating, f0_between, schlick_weight, snell};
use crate::engine::material::textures::maps::{GREEN, Maps, RED};
use crate::image::srgb::XYZ_TO_REC709;
use crate::scene::asset::material::{self, Material};

#[derive(Clone, Copy)]
pub(in crate::engine::material) struct Iridescence<S: Simd> {
    pub weight: Float<S>,
    pub ior: Float<S>,
    /// In nanometres.
    pub thickness: Float<S>,
}

impl<S: Simd> Extension<S> for Iridescence<S> {
    type Parameters = material::Iridescence;

    const FLAGS: LobeFlags = LobeFlags { transmits: false, is_reciprocal: true, can_be_mirror: false };

    fn nature<'a>(_: &'a Self::Parameters, _: &Material) -> Nature<'a> {
        Nature { mirror_roughness: None, makes_base_reflect: true, normal_map: None, dims_emission: false }
    }

    #[inline(always)]
    fn absent(normal: Vec3<S>) -> Self {
        let zero = Float::splat(normal.token(), 0.0);
        Iridescence { weight: zero, ior: Float::splat(normal.token(), 1.0), thickness: zero }
    }

    #[inline(always)]
    fn read(&mut self, parameters: &material::Iridescence, _: &Material, maps: &Maps<S>, _: Vec3<S>) {
        let [least, most] = parameters.thickness.factor;
        let share = maps.channel(parameters.thickness.map.as_ref(), GREEN);
        maps.lanes.set(&mut self.weight, maps.scalar(&parameters.weight, RED));
        maps.lanes.set(&mut self.ior, parameters.ior);
        maps.lanes.set(&mut self.thickness, maps.constant(least).mix(most, share));
    }

    #[inline(always)]
    fn remove(&mut self, lanes: Mask<S>) {
        lanes.set(&mut self.weight, 0.0);
    }

    #[inline(always)]
    fn lanes(&self) -> Mask<S> {
        self.weight.gt(0.0)
    }

    #[inline(always)]
    fn normal(&mut self) -> Option<&mut Vec3<S>> {
        None
    }
}

/// One Gaussian of the colour matching functions' transforms.
struct Gaussian {
    /// X, Y or Z.
    channel: usize,
    value: f32,
    /// In cycles per metre.
    position: f32,
    variance: f32,
}

const SENSITIVITY: [Gaussian; 4] = [
    Gaussian { channel: 0, value: 5.4856e-13, position: 1.6810e6, variance: 4.3278e9 },
    Gaussian { channel: 0, value: 9.7470e-14, position: 2.2399e6, variance: 4.5282e9 },
    Gaussian { channel: 1, value: 4.4201e-13, position: 1.7953e6, variance: 9.3046e9 },
    Gaussian { channel: 2, value: 5.2481e-13, position: 2.2084e6, variance: 6.6121e9 },
];

impl<S: Simd> Coating<S> for Iridescence<S> {
    fn weight(&self) -> Float<S> {
        self.weight
    }

    /// `cosine` is `V·H`. The film is taken to have air outside it.
    fn reflectance(&self, base_f0: Vec3<S>, cosine: Float<S>) -> Vec3<S> {
        let s = cosine.token();
        kernel!(s, {
            let one = Float::splat(s, 1.0);
            let r0 = f0_between(self.ior, one);
            let r12 = r0 + (1.0 - r0) * schlick_weight(cosine);
            let t121 = 1.0 - r12;
            let cosine_within = snell(cosine, self.ior).cosine;
            let weight_within = schlick_weight(cosine_within);

            // For each colour: the second interface, and the sign that its phase shift and the first's give to a cosine.
            let [mut r123, mut rs, mut sign] = [[one; 3]; 3];
            for (c, f0) in [base_f0.x, base_f0.y, base_f0.z].into_iter().enumerate() {
                let root = (f0 + 0.0001).min(0.9999).sqrt();
                let base_ior = (1.0 + root) / (1.0 - root);
                let r1 = f0_between(base_ior, self.ior);
                let r23 = r1 + (1.0 - r1) * weight_within;
                r123[c] = (r12 * r23).clamp(1e-5, 0.9999);
                rs[c] = t121.squared() * r23 / (1.0 - r123[c]);
                sign[c] = base_ior.lt(self.ior).select(one, -1.0);
            }
            let amplitude = Vec3::new(r123[0].sqrt(), r123[1].sqrt(), r123[2].sqrt());
            let rs = Vec3::new(rs[0], rs[1], rs[2]);

            let path_difference = 2e-9 * self.ior * self.thickness * cosine_within;
            let mut sum = rs + r12;
            let mut coefficient = rs - t121;
            for order in [1.0, 2.0] {
                let metres = path_difference * order;
                let mut xyz = [Float::splat(s, 0.0); 3];
                for gaussian in &SENSITIVITY {
                    let height = gaussian.value * (TAU * gaussian.variance).sqrt() / 1.0685e-7;
                    let (_, wave) = (metres * gaussian.position).sin_cos_turns();
                    let envelope = ((metres * TAU).squared() * -gaussian.variance).exp();
                    let sign = if order == 1.0 { sign[gaussian.channel] } else { one };
                    xyz[gaussian.channel] += wave * envelope * height * sign;
                }
                coefficient *= amplitude;
                sum += coefficient * Vec3::new(xyz[0], xyz[1], xyz[2]).transformed(&XYZ_TO_REC709) * 2.0;
            }
            sum.max(0.0)
        })
    }
}
