//! What a light is asked, and what it answers.

use crate::base::simd::{Float, Int, Mask, Simd, Vec3};
use crate::engine::accel::NOTHING;

/// A point that wants light.
#[derive(Clone, Copy)]
pub(crate) struct Receiver<S: Simd> {
    pub position: Vec3<S>,
    /// Zero where light may come from either side.
    pub normal: Vec3<S>,
}

/// A direction toward a light.
#[derive(Clone, Copy)]
pub(crate) struct LightSample<S: Simd> {
    pub direction: Vec3<S>,
    /// Where the shadow ray ends, in the lanes that are not `distant`.
    pub target: Vec3<S>,
    pub distant: Mask<S>,
    /// The radiance that arrives, over `pdf`. Zero if there is none.
    pub weight: Vec3<S>,
    /// Per steradian. Infinite for a punctual light, which no path can hit by chance.
    pub pdf: Float<S>,
    /// The light's number among all the sources, once it has been taken into a choice among them.
    pub source: Int<S>,
    /// Of an emitter. Other lights have `NOTHING`.
    pub triangle: Int<S>,
    pub instance: Int<S>,
}

impl<S: Simd> LightSample<S> {
    #[inline(always)]
    pub(crate) fn none(s: S) -> Self {
        let zero = Vec3::zero(s);
        LightSample {
            direction: zero,
            target: zero,
            distant: Mask::splat(s, false),
            weight: zero,
            pdf: zero.x,
            source: Int::splat(s, 0),
            triangle: Int::splat(s, NOTHING),
            instance: Int::splat(s, NOTHING),
        }
    }

    #[inline(always)]
    pub(crate) fn is_punctual(&self) -> Mask<S> {
        !self.pdf.is_finite()
    }

    /// Takes the `lanes` of a sample from a light that was chosen with the given `chance`.
    #[inline(always)]
    pub(crate) fn take(&mut self, lanes: Mask<S>, other: &Self, chance: Float<S>, source: Int<S>) {
        lanes.set(&mut self.source, source);
        lanes.set(&mut self.triangle, other.triangle);
        lanes.set(&mut self.instance, other.instance);
        lanes.set(&mut self.direction, other.direction);
        lanes.set(&mut self.target, other.target);
        lanes.set(&mut self.distant, other.distant);
        lanes.set(&mut self.weight, other.weight * (1.0 / chance));
        lanes.set(&mut self.pdf, other.pdf * chance);
    }
}

/// The environment in one direction.
pub(crate) struct SkyValue<S: Simd> {
    pub radiance: Vec3<S>,
    /// The density with which a light sample goes that way.
    pub pdf: Float<S>,
}
