//! Light from infinitely far away: a constant or a panorama, turned and scaled.

use std::sync::Arc;

use glam::Mat3;

use super::sample::LightSample;
use crate::base::simd::{Float, Mask, Simd, Vec3, kernel};
use crate::scene::environment::panorama::Panorama;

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

    /// The radiance from a direction, and the density of [`Self::sample`] there.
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
    pub(in crate::engine::light) fn sample<S: Simd>(&self, s: S, u: [Float<S>; 2]) -> LightSample<S> {
        kernel!(s, {
            let Radiance::Map(map) = &self.radiance else { return LightSample::none(s) };
            let Some((direction, radiance, pdf)) = map.sample(u) else { return LightSample::none(s) };
            let direction = direction.transformed(&self.rotation);
            let weight = radiance * (self.intensity / pdf);
            LightSample {
                direction,
                target: direction,
                distant: Mask::splat(s, true),
                weight: pdf.gt(0.0).select(weight, 0.0),
                pdf,
                ..LightSample::none(s)
            }
        })
    }
}
