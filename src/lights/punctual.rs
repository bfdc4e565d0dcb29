//! Lights with no size: KHR_lights_punctual, and EXT_lights_ies.

use std::sync::Arc;

use glam::Mat3;

use super::sample::LightSample;
use super::tree::Source;
use crate::asset::{Light, LightKind, Profile};
use crate::pose::{Placed, rotation_of};
use crate::simd::{Float, Mask, Simd, Vec3, kernel};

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

pub(crate) struct Punctual {
    beam: Beam,
    position: glam::Vec3,
    /// The light shines down its own -Z.
    rotation: Mat3,
    intensity: glam::Vec3,
    range: f32,
}

impl Punctual {
    /// `None` for a light that gives none.
    pub(super) fn new(placed: &Placed<Light>) -> Option<Punctual> {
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

    pub(super) fn is_distant(&self) -> bool {
        matches!(self.beam, Beam::Parallel)
    }

    /// How the light tree sees it: as a small emitter that is as bright along its axis.
    pub(super) fn source(&self) -> Source {
        let brightness = f64::from(self.intensity.element_sum()) / 3.0;
        let (power, facing) = match &self.beam {
            Beam::Cone { .. } => (brightness, -0.9 * self.rotation.z_axis),
            Beam::Measured(profile) => (4.0 * brightness * f64::from(profile.typical()), glam::Vec3::ZERO),
            Beam::Even | Beam::Parallel => (4.0 * brightness, glam::Vec3::ZERO),
        };
        Source::new(power, self.position.as_dvec3(), 0.0, facing.as_dvec3())
    }

    /// The weight is the illuminance on a surface that faces the light.
    #[inline(never)]
    pub(crate) fn sample<S: Simd>(&self, s: S, position: Vec3<S>) -> LightSample<S> {
        kernel!(s, {
            let target = Vec3::splat(s, self.position.into());
            let back = Vec3::splat(s, self.rotation.z_axis.into());
            let distant = Mask::splat(s, self.is_distant());
            let pdf = Float::splat(s, f32::INFINITY);
            if self.is_distant() {
                return LightSample {
                    direction: back,
                    target,
                    distant,
                    weight: Vec3::splat(s, self.intensity.into()),
                    pdf,
                };
            }
            let direction = (target - position).normalized();
            let squared = (target - position).length_squared();
            let window = (1.0 - (squared / (self.range * self.range)).squared()).saturate();
            let beam = match &self.beam {
                &Beam::Cone { scale, offset } => (direction.dot(back) * scale + offset).saturate().squared(),
                Beam::Measured(profile) => {
                    let local = -direction.transformed(&self.rotation.transpose());
                    let [x, y, z] = [local.x.to_array(), local.y.to_array(), local.z.to_array()];
                    Float::load(
                        s,
                        &std::array::from_fn(|lane| profile.intensity(glam::vec3(x[lane], y[lane], z[lane]))),
                    )
                }
                Beam::Even | Beam::Parallel => Float::splat(s, 1.0),
            };
            let weight = Vec3::grey(squared.gt(0.0).select(window * beam / squared, 0.0)) * self.intensity;
            LightSample { direction, target, distant, weight, pdf }
        })
    }
}
