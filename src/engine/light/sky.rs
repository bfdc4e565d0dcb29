//! Light from infinitely far away: a constant or a panorama, turned and scaled.

use std::f32::consts::PI;
use std::sync::Arc;

use glam::Mat3;

use super::aim::Cone;
use super::kind::{EmissionQuery, LightKind, LightQuery, LightRay, LightSample, OneSourceFacts, SourceDescription};
use super::tree::Source;
use crate::base::simd::{BELOW_ONE, Float, Mask, Simd, Vec3, kernel};
use crate::engine::shape::Meshes;
use crate::scene::environment::panorama::Panorama;

/// The share of the light paths that come evenly from all around, if the map has bright parts to prefer.
const EVEN_SHARE: f32 = 0.125;

#[derive(Clone)]
pub(crate) enum Radiance {
    /// The BSDF's own samples are the best for this, so it gets none of its own.
    Constant(glam::Vec3),
    Map(Arc<Panorama>),
}

#[derive(Clone)]
pub(crate) struct Sky {
    pub radiance: Radiance,
    pub intensity: f32,
    /// From the map's space to the world's.
    pub rotation: Mat3,
}

impl Sky {
    pub(crate) const BLACK: Sky =
        Sky { radiance: Radiance::Constant(glam::Vec3::ZERO), intensity: 0.0, rotation: Mat3::IDENTITY };

    pub(crate) fn is_sampled(&self) -> bool {
        self.intensity > 0.0 && matches!(&self.radiance, Radiance::Map(map) if map.is_sampled())
    }

    pub(crate) fn is_black(&self) -> bool {
        self.intensity == 0.0 || matches!(self.radiance, Radiance::Constant(glam::Vec3::ZERO))
    }

    /// The radiance from a direction, and the density of [`Self::sample_direction`] there.
    #[inline(never)]
    pub(in crate::engine::light) fn evaluate<S: Simd>(&self, s: S, direction: Vec3<S>) -> (Vec3<S>, Float<S>) {
        kernel!(s, {
            match &self.radiance {
                Radiance::Constant(color) => (Vec3::splat(s, (color * self.intensity).into()), Float::splat(s, 0.0)),
                Radiance::Map(map) => {
                    let (radiance, pdf) = map.evaluate(direction.transformed(&self.rotation.transpose()));
                    (radiance * self.intensity, pdf)
                }
            }
        })
    }

    #[inline(never)]
    pub(in crate::engine::light) fn sample_direction<S: Simd>(&self, s: S, u: [Float<S>; 2]) -> LightSample<S> {
        kernel!(s, {
            let Radiance::Map(map) = &self.radiance else { return LightSample::none(s) };
            let Some((direction, radiance, pdf)) = map.sample(u) else { return LightSample::none(s) };
            let direction = direction.transformed(&self.rotation);
            let weight = radiance * (self.intensity / pdf);
            LightSample {
                direction,
                target: direction,
                is_distant: Mask::splat(s, true),
                weight: pdf.gt(0.0).select(weight, 0.0),
                pdf,
                ..LightSample::none(s)
            }
        })
    }
}

/// The density of the direction of a light path from the environment, from that of the map's own sampling.
#[inline(always)]
pub(super) fn emission_density<S: Simd>(is_sampled: bool, pdf: Float<S>) -> Float<S> {
    let even = if is_sampled { EVEN_SHARE } else { 1.0 };
    pdf * (1.0 - even) + even / (4.0 * PI)
}

impl LightKind for Sky {
    fn sources(&self) -> &[Source] {
        &[Source::UNSEEN]
    }

    fn describe(&self, _: &Meshes, _: f32) -> Vec<SourceDescription> {
        let facts = OneSourceFacts { is_distant: true, is_environment: true, ..OneSourceFacts::plain() };
        vec![SourceDescription { lamp: 0, power: f64::from(u8::from(!self.is_black())), position: None, facts }]
    }

    #[inline(always)]
    fn sample<S: Simd>(&self, query: &LightQuery<S>, lanes: Mask<S>) -> LightSample<S> {
        self.sample_direction(lanes.token(), [query.choice.rest, query.v])
    }

    #[inline(always)]
    fn emit<S: Simd>(&self, query: &EmissionQuery<S>, mut lanes: Mask<S>, ray: &mut LightRay<S>) {
        let s = lanes.token();
        let [u, v] = query.random;
        let even = if self.is_sampled() { EVEN_SHARE } else { 1.0 };
        let sphere = Cone { axis: Vec3::splat(s, [0.0, 1.0, 0.0]), versine: Float::splat(s, 2.0) };
        let mut to_sky = sphere.sample((u / even).min(BELOW_ONE), v);
        if self.is_sampled() {
            let bright = self.sample_direction(s, [((u - even) / (1.0 - even)).clamp(0.0, BELOW_ONE), v]);
            u.ge(even).set(&mut to_sky, bright.direction.normalized());
            lanes &= u.lt(even) | bright.pdf.gt(0.0);
        }
        let (radiance, sky_pdf) = self.evaluate(s, to_sky);
        lanes.set(&mut ray.direction, -to_sky);
        lanes.set(&mut ray.sky_pdf, sky_pdf);
        lanes.set(&mut ray.flux, radiance / emission_density(self.is_sampled(), sky_pdf));
    }
}
