//! Lights with no size: KHR_lights_punctual, and EXT_lights_ies.

use std::sync::Arc;

use glam::Mat3;

use super::sample::LightSample;
use super::tree::Source;
use crate::base::simd::{Float, Mask, Simd, Vec3, kernel};
use crate::scene::asset::{Light, LightKind, Profile};
use crate::scene::pose::{Placed, rotation_of};

#[derive(Clone)]
enum Beam {
    Parallel,
    Even,
    /// The extension's `lightAngleScale` and `lightAngleOffset`.
    Cone {
        scale: f32,
        offset: f32,
    },
    Measured(Arc<Profile>),
}

#[derive(Clone)]
pub(crate) struct Punctual {
    beam: Beam,
    pub position: glam::Vec3,
    /// The light shines down its own -Z.
    rotation: Mat3,
    intensity: glam::Vec3,
    pub(crate) range: f32,
}

impl Punctual {
    /// `None` for a light that gives none.
    pub(crate) fn new(placed: &Placed<Light>) -> Option<Punctual> {
        let Light { kind, intensity, range, .. } = &placed.what;
        let beam = match kind {
            LightKind::Directional => Beam::Parallel,
            LightKind::Point => Beam::Even,
            &LightKind::Spot { inner, outer } => {
                let [inner, outer] = [inner, outer].map(|angle| libm::cos(angle.into()));
                let scale = 1.0 / (inner - outer).max(0.001);
                Beam::Cone { scale: scale as f32, offset: (-outer * scale) as f32 }
            }
            LightKind::Measured(profile) => Beam::Measured(profile.clone()),
            LightKind::Ambient => return None,
        };
        let position = placed.transform.translation.as_vec3();
        let rotation = rotation_of(&placed.transform).as_mat3();
        let near = position.abs().max_element() < 1e17 || matches!(beam, Beam::Parallel);
        (intensity.max_element() > 0.0 && near).then_some(Punctual {
            beam,
            position,
            rotation,
            intensity: *intensity,
            range: *range,
        })
    }

    #[inline]
    pub(crate) fn is_distant(&self) -> bool {
        matches!(self.beam, Beam::Parallel)
    }

    /// How the light tree sees it: as a small emitter that is as bright along its axis.
    pub(crate) fn source(&self) -> Source {
        let brightness = f64::from(self.intensity.element_sum()) / 3.0;
        let (power, facing) = match &self.beam {
            Beam::Cone { .. } => (brightness, -0.9 * self.rotation.z_axis),
            Beam::Measured(profile) => (4.0 * brightness * f64::from(profile.typical()), glam::Vec3::ZERO),
            Beam::Even | Beam::Parallel => (4.0 * brightness, glam::Vec3::ZERO),
        };
        Source::new(power, self.position.as_dvec3(), 0.0, facing.as_dvec3())
    }

    /// The mean of its colours.
    #[inline]
    pub(crate) fn brightness(&self) -> f32 {
        self.intensity.element_sum() / 3.0
    }

    /// The way that it shines.
    pub(crate) fn axis(&self) -> glam::Vec3 {
        -self.rotation.z_axis
    }

    /// One less the cosine of the angle from its axis that all its light is within.
    pub(super) fn versine(&self) -> f32 {
        match self.beam {
            Beam::Cone { scale, offset } => (1.0 + offset / scale).clamp(1e-7, 2.0),
            _ => 2.0,
        }
    }

    /// The direction to the light, and how far it is.
    #[inline]
    pub(crate) fn direction_from(&self, point: glam::Vec3) -> (glam::Vec3, f32) {
        if self.is_distant() {
            (self.rotation.z_axis, f32::INFINITY)
        } else {
            (self.position - point).normalize_and_length()
        }
    }

    /// The share of its full intensity that goes to a point, from which it lies in `direction`.
    #[inline(always)]
    fn beam<S: Simd>(&self, direction: Vec3<S>) -> Float<S> {
        let s = direction.token();
        match &self.beam {
            &Beam::Cone { scale, offset } => {
                (direction.dot(self.rotation.z_axis) * scale + offset).saturate().squared()
            }
            Beam::Measured(profile) => {
                let local = -direction.transformed(&self.rotation.transpose());
                let [x, y, z] = [local.x.to_array(), local.y.to_array(), local.z.to_array()];
                Float::load(s, &std::array::from_fn(|lane| profile.intensity(glam::vec3(x[lane], y[lane], z[lane]))))
            }
            Beam::Even | Beam::Parallel => Float::splat(s, 1.0),
        }
    }

    /// In candela, or for a directional light in lux, at a point from which it lies in `direction`.
    #[inline(always)]
    pub(super) fn intensity_toward<S: Simd>(&self, direction: Vec3<S>) -> Vec3<S> {
        Vec3::grey(self.beam(direction)) * self.intensity
    }

    /// The weight is the illuminance on a surface that faces the light.
    #[inline(always)]
    pub(crate) fn sample<S: Simd>(&self, s: S, position: Vec3<S>) -> LightSample<S> {
        self.sample_on_the_way(s, position, Float::splat(s, 0.0))
    }

    /// The same for light that goes `further` from there, which counts against its range.
    #[inline(never)]
    pub(crate) fn sample_on_the_way<S: Simd>(&self, s: S, position: Vec3<S>, further: Float<S>) -> LightSample<S> {
        kernel!(s, {
            let mut sample = LightSample {
                direction: Vec3::splat(s, self.rotation.z_axis.into()),
                target: Vec3::splat(s, self.position.into()),
                distant: Mask::splat(s, self.is_distant()),
                weight: Vec3::splat(s, self.intensity.into()),
                pdf: Float::splat(s, f32::INFINITY),
                ..LightSample::none(s)
            };
            if self.is_distant() {
                return sample;
            }
            sample.direction = (sample.target - position).normalized();
            let squared = (sample.target - position).length_squared();
            let whole_way = further.gt(0.0).select((squared.sqrt() + further).squared(), squared);
            let share = range_window(whole_way, Float::splat(s, self.range)) * self.beam(sample.direction) / squared;
            sample.weight = Vec3::grey(squared.gt(0.0).select(share, 0.0)) * self.intensity;
            sample
        })
    }
}

/// The extension's fading toward a light's `range`.
#[inline(always)]
pub(crate) fn range_window<S: Simd>(squared_distance: Float<S>, range: Float<S>) -> Float<S> {
    (1.0 - (squared_distance / range.squared()).squared()).saturate()
}
