//! Lights with no size: KHR_lights_punctual, and EXT_lights_ies.

use std::f32::consts::PI;
use std::sync::Arc;

use glam::Mat3;

use super::aim::Cone;
use super::kind::{
    EmissionQuery, LightKind, LightQuery, LightRay, LightSample, OneSourceFacts, PlacedLight, SourceDescription,
};
use super::tree::Source;
use crate::base::simd::{Float, Mask, Simd, Vec3, kernel};
use crate::engine::shape::Meshes;
use crate::scene::asset::{self, Light, Profile};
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
    range: f32,
    /// As the light tree sees it, if it is in that.
    source: [Source; 1],
}

impl PlacedLight for Punctual {
    fn new(placed: &Placed<Light>) -> Option<Punctual> {
        let Light { kind, intensity, range, .. } = &placed.what;
        let beam = match kind {
            asset::LightKind::Directional => Beam::Parallel,
            asset::LightKind::Point => Beam::Even,
            &asset::LightKind::Spot { inner, outer } => {
                let [inner, outer] = [inner, outer].map(|angle| libm::cos(angle.into()));
                let scale = 1.0 / (inner - outer).max(0.001);
                Beam::Cone { scale: scale as f32, offset: (-outer * scale) as f32 }
            }
            asset::LightKind::Measured(profile) => Beam::Measured(profile.clone()),
            asset::LightKind::Ambient => return None,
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
            source: [Source::UNSEEN],
        })
    }

    /// The tree sees a small emitter that is as bright along its axis.
    fn in_tree(&self) -> Option<Punctual> {
        let brightness = f64::from(self.intensity.element_sum()) / 3.0;
        let (power, facing) = match &self.beam {
            Beam::Cone { .. } => (brightness, -0.9 * self.rotation.z_axis),
            Beam::Measured(profile) => (4.0 * brightness * f64::from(profile.typical()), glam::Vec3::ZERO),
            Beam::Even | Beam::Parallel => (4.0 * brightness, glam::Vec3::ZERO),
        };
        let source = [Source::new(power, self.position.as_dvec3(), 0.0, facing.as_dvec3())];
        (!self.is_distant()).then(|| Punctual { source, ..self.clone() })
    }
}

impl Punctual {
    #[inline]
    pub(crate) fn is_distant(&self) -> bool {
        matches!(self.beam, Beam::Parallel)
    }

    /// The mean of its colours.
    #[inline]
    pub(crate) fn brightness(&self) -> f32 {
        self.intensity.element_sum() / 3.0
    }

    /// One less the cosine of the angle from its axis that all its light is within.
    fn versine(&self) -> f32 {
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

    /// The weight is the illuminance on a surface that faces the light. The light goes `further` from there, which
    /// counts against its range.
    #[inline(never)]
    pub(crate) fn sample_on_the_way<S: Simd>(&self, s: S, position: Vec3<S>, further: Float<S>) -> LightSample<S> {
        kernel!(s, {
            let mut sample = LightSample {
                direction: Vec3::splat(s, self.rotation.z_axis.into()),
                target: Vec3::splat(s, self.position.into()),
                is_distant: Mask::splat(s, self.is_distant()),
                is_delta: Mask::splat(s, true),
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

impl LightKind for Punctual {
    fn sources(&self) -> &[Source] {
        &self.source
    }

    fn describe(&self, _: &Meshes, radius: f32) -> Vec<SourceDescription> {
        let is_distant = self.is_distant();
        let own_density = 1.0 / (2.0 * PI * self.versine());
        let extent = if is_distant { PI * radius * radius } else { 1.0 / own_density };
        let facts = OneSourceFacts {
            inverse_area: f32::INFINITY,
            own_density,
            range: if is_distant { f32::INFINITY } else { self.range },
            is_distant,
            is_delta: true,
            ..OneSourceFacts::plain()
        };
        let power = f64::from(self.brightness()) * f64::from(extent);
        vec![SourceDescription { lamp: 0, power, position: (!is_distant).then_some(self.position), facts }]
    }

    #[inline(always)]
    fn sample<S: Simd>(&self, query: &LightQuery<S>, lanes: Mask<S>) -> LightSample<S> {
        self.sample_on_the_way(lanes.token(), query.receiver.position, Float::splat(lanes.token(), 0.0))
    }

    #[inline(always)]
    fn emit<S: Simd>(&self, EmissionQuery { aim, .. }: &EmissionQuery<S>, lanes: Mask<S>, ray: &mut LightRay<S>) {
        let s = lanes.token();
        let position = Vec3::splat(s, self.position.into());
        let own =
            Cone { axis: Vec3::splat(s, (-self.rotation.z_axis).into()), versine: Float::splat(s, self.versine()) };
        let direction = if self.is_distant() {
            own.axis
        } else {
            aim.direction(position, own.sample(aim.random[0], aim.random[1]))
        };
        lanes.set(&mut ray.origin, position);
        lanes.set(&mut ray.direction, direction);
        lanes.set(&mut ray.own_density, own.density());
        lanes.set(&mut ray.flux, Vec3::grey(self.beam(-direction)) * self.intensity);
    }
}

/// The extension's fading toward a light's `range`.
#[inline(always)]
pub(crate) fn range_window<S: Simd>(squared_distance: Float<S>, range: Float<S>) -> Float<S> {
    (1.0 - (squared_distance / range.squared()).squared()).saturate()
}
