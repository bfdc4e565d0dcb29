//! KHR_materials_sheen: the "Charlie" lobe of fibres that stand on a cloth (Conty and Kulla 2017, "Production Friendly
//! Microfacet Sheen BRDF").

use std::f32::consts::TAU;

use super::extension::{Extension, LobeFlags, Nature};
use crate::base::io::Lazy;
use crate::base::simd::{Float, Frame, Mask, Simd, Vec3, kernel};
use crate::engine::material::albedo::{Integrand, Table};
use crate::engine::material::encounter::Encounter;
use crate::engine::material::layer::{self, Layer, LayerOdds, LayerSample, LayerValue};
use crate::engine::material::lobes::{Draw, Lobe};
use crate::engine::material::physical;
use crate::engine::material::textures::maps::{ALPHA, Maps};
use crate::scene::asset::material::{self, Material};
use crate::settings::Brdf;

#[derive(Clone, Copy)]
pub(in crate::engine::material) struct Sheen<S: Simd> {
    pub color: Vec3<S>,
    pub roughness: Float<S>,
}

impl<S: Simd> Extension<S> for Sheen<S> {
    type Parameters = material::Sheen;

    const FLAGS: LobeFlags = LobeFlags { transmits: false, is_reciprocal: false, can_be_mirror: false };

    fn nature<'a>(_: &'a Self::Parameters, _: &Material) -> Nature<'a> {
        Nature { mirror_roughness: None, makes_base_reflect: false, normal_map: None, dims_emission: false }
    }

    #[inline(always)]
    fn absent(normal: Vec3<S>) -> Self {
        Sheen { color: Vec3::zero(normal.token()), roughness: Float::splat(normal.token(), 1.0) }
    }

    #[inline(always)]
    fn read(&mut self, parameters: &material::Sheen, _: &Material, maps: &Maps<S>, _: Vec3<S>) {
        maps.lanes.set(&mut self.color, maps.color(&parameters.color));
        maps.lanes.set(&mut self.roughness, maps.scalar(&parameters.roughness, ALPHA));
    }

    #[inline(always)]
    fn remove(&mut self, lanes: Mask<S>) {
        lanes.set(&mut self.color, 0.0);
    }

    #[inline(always)]
    fn lanes(&self) -> Mask<S> {
        self.color.max_element().gt(0.0)
    }

    #[inline(always)]
    fn normal(&mut self) -> Option<&mut Vec3<S>> {
        None
    }
}

pub(super) struct SheenLayer<S: Simd> {
    model: Brdf,
    frame: Frame<S>,
    v: Vec3<S>,
    lobe: Charlie<S>,
    color: Vec3<S>,
    roughness: Float<S>,
    /// The share of the viewer's light that the sheen keeps from the material under it.
    albedo: Float<S>,
}

impl<S: Simd> SheenLayer<S> {
    #[inline(always)]
    pub fn new(inputs: &Sheen<S>, encounter: &Encounter<S>, frame: &Frame<S>, model: Brdf) -> Self {
        let v = frame.to_local(encounter.view);
        let white_albedo = white_albedo(v.z, inputs.roughness);
        let color = physical::sheen_color(model, inputs.color, white_albedo);
        SheenLayer {
            model,
            frame: *frame,
            v,
            lobe: Charlie::new(inputs.roughness),
            color,
            roughness: inputs.roughness,
            albedo: (color.max_element() * white_albedo).min(1.0),
        }
    }
}

impl<S: Simd> Layer<S> for SheenLayer<S> {
    /// The extension's `sheen_albedo_scaling`.
    fn transmittance(&self, cosine: Float<S>) -> Float<S> {
        kernel!(cosine.token(), {
            let mut albedo = self.albedo;
            if physical::sheen_dims_toward_light(self.model) {
                albedo = albedo.max(self.color.max_element() * white_albedo(cosine, self.roughness)).min(1.0);
            }
            1.0 - albedo
        })
    }

    fn evaluate(&self, light: Vec3<S>, exposed: Float<S>) -> LayerValue<S> {
        kernel!(light.token(), {
            let lobe = self.lobe.evaluate(self.v, self.frame.to_local(light));
            LayerValue { value: self.color * (lobe.value * exposed), pdf: lobe.pdf }
        })
    }

    fn sample(&self, draw: Draw<S>) -> LayerSample<S> {
        let s = draw.u.token();
        kernel!(s, {
            let direction = self.frame.to_world(self.lobe.sample(draw));
            LayerSample { direction, is_mirror: Mask::splat(s, false) }
        })
    }

    #[inline(always)]
    fn odds(&self, below: &[Float<S>]) -> LayerOdds<S> {
        let passing = (1.0 - self.albedo).max(0.05);
        let own = self.albedo.max(self.color.mean() * 0.02);
        LayerOdds { below: passing, own, total: layer::sum(below, passing) + own }
    }

    fn mirror_reflectance(&self) -> Float<S> {
        Float::splat(self.albedo.token(), 0.0)
    }

    fn is_bent(&self) -> Mask<S> {
        Mask::splat(self.albedo.token(), false)
    }
}

/// The formulas divide by the roughness. Below this, the lobe is a thread of light at the very edge of a surface.
const LEAST_ROUGHNESS: f32 = 0.03;

#[derive(Clone, Copy)]
struct Charlie<S: Simd> {
    /// `alpha_g`: the square of the roughness.
    alpha: Float<S>,
    /// `a` to `e` of the fit to the fibres' masking.
    fit: [Float<S>; 5],
    /// Directions are sampled by `(1 - N·L)` to this power, since smoother fibres reflect nearer the horizon.
    sharpness: Float<S>,
}

impl<S: Simd> Charlie<S> {
    #[inline(always)]
    fn new(roughness: Float<S>) -> Self {
        const ROUGH: [f32; 5] = [21.5473, 3.82987, 0.19823, -1.97760, -4.32054];
        const SMOOTH: [f32; 5] = [25.3245, 3.32435, 0.16801, -1.27393, -4.85967];
        let roughness = roughness.max(LEAST_ROUGHNESS);
        let alpha = roughness.squared();
        let mut fit = [(1.0 - alpha).squared(); 5];
        for i in 0..5 {
            fit[i] = ROUGH[i] + (SMOOTH[i] - ROUGH[i]) * fit[i];
        }
        Charlie { alpha, fit, sharpness: 0.5 / roughness - 0.5 }
    }

    /// The extension's `l`.
    #[inline(always)]
    fn fitted(&self, x: Float<S>) -> Float<S> {
        let [a, b, c, d, e] = self.fit;
        a / (1.0 + b * x.pow(c)) + d * x + e
    }

    #[inline(never)]
    fn lambda(&self, cosine: Float<S>) -> Float<S> {
        let s = cosine.token();
        kernel!(s, {
            let nearer = self.fitted(cosine.min(1.0 - cosine));
            cosine.lt(0.5).select(nearer, 2.0 * self.fitted(Float::splat(s, 0.5)) - nearer).exp()
        })
    }

    #[inline(never)]
    fn evaluate(&self, v: Vec3<S>, l: Vec3<S>) -> Lobe<S> {
        kernel!(v.token(), {
            let h = (v + l).normalized();
            let n_dot_v = v.z.abs();
            let distribution = (2.0 + 1.0 / self.alpha) * (h.x * h.x + h.y * h.y).pow(0.5 / self.alpha) * (1.0 / TAU);
            // `N·L` is in the visibility's denominator, and cancels.
            let visibility = 1.0 / ((1.0 + self.lambda(n_dot_v) + self.lambda(l.z)) * 4.0 * n_dot_v);
            let pdf = (self.sharpness + 1.0) * (1.0 - l.z).pow(self.sharpness) * (1.0 / TAU);
            Lobe::within(l.z.gt(0.0), distribution * visibility, pdf)
        })
    }

    #[inline(always)]
    fn sample(&self, Draw { u, sin, cos }: Draw<S>) -> Vec3<S> {
        let z = 1.0 - (1.0 - u).pow(1.0 / (self.sharpness + 1.0));
        let radius = (1.0 - z * z).sqrt();
        Vec3::new(radius * cos, radius * sin, z)
    }
}

static ALBEDO: Lazy<Table> = Lazy::new(Table::integrate::<WhiteSheen>);

pub(super) fn prepare_table(material: &Material) {
    if material.sheen.is_some() {
        ALBEDO.force();
    }
}

/// The extension's `E`: how much a white sheen lobe reflects.
#[inline(always)]
pub(in crate::engine::material) fn white_albedo<S: Simd>(cosine: Float<S>, roughness: Float<S>) -> Float<S> {
    let y = ((roughness - LEAST_ROUGHNESS) / (1.0 - LEAST_ROUGHNESS)).sqrt();
    ALBEDO.at(cosine.token(), cosine, &[y])[0]
}

/// Over the square root of the roughness.
struct WhiteSheen;

impl Integrand for WhiteSheen {
    const SIZE: [usize; 4] = [48, 40, 1, 1];
    const SAMPLES: usize = 610;

    #[inline(always)]
    fn sample<S: Simd>(v: Vec3<S>, [y, ..]: [f32; 3], draw: Draw<S>) -> [Float<S>; 3] {
        let lobe = Charlie::new(Float::splat(v.token(), LEAST_ROUGHNESS + (1.0 - LEAST_ROUGHNESS) * y * y));
        let zero = Float::splat(v.token(), 0.0);
        [lobe.evaluate(v, lobe.sample(draw)).weight(), zero, zero]
    }
}
