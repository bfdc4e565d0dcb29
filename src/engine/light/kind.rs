//! What a light is asked, and what it answers.
//!
//! A light has one or more *sources*, which are chosen among. A punctual light is one source, and so is the environment.
//! Each patch of the emissive meshes is one.

use super::aim::Aim;
use super::tree::{Choice, Receiver, Source};
use crate::base::simd::{Float, Int, Mask, Simd, Vec3, record};
use crate::engine::accel::NOTHING;
use crate::engine::shape::Meshes;
use crate::scene::asset::Light;
use crate::scene::pose::Placed;

pub(crate) trait LightKind {
    /// Its sources, as the light tree is to see them. The tree never chooses one with no power.
    fn sources(&self) -> &[Source];

    /// The same sources, for light paths. `radius` is that of the part of the scene that a distant light's power is
    /// counted over.
    fn describe(&self, meshes: &Meshes, radius: f32) -> Vec<SourceDescription>;

    /// Next-event estimation: a direction from each receiver toward the source that was chosen for it.
    fn sample<S: Simd>(&self, query: &LightQuery<S>, lanes: Mask<S>) -> LightSample<S>;

    /// Starts light paths: sets the `lanes` of a `ray` that leaves the chosen source. Of a distant light's ray, only
    /// the direction is wanted.
    fn emit<S: Simd>(&self, query: &EmissionQuery<S>, lanes: Mask<S>, ray: &mut LightRay<S>);
}

/// A light that a node carries. It is no geometry, so paths never hit it, and its samples have an infinite `pdf`: that
/// leaves them the whole weight.
pub(super) trait PlacedLight: LightKind + Sized {
    /// `None` for a light of another kind, or one that gives none.
    fn new(placed: &Placed<Light>) -> Option<Self>;

    /// The same light with `sources` that the light tree can choose. `None` if it is distant.
    fn in_tree(&self) -> Option<Self>;
}

pub(crate) struct LightQuery<'a, S: Simd> {
    pub meshes: &'a Meshes<'a>,
    pub receiver: Receiver<S>,
    /// With what is left of the first random number.
    pub choice: Choice<S>,
    /// The second.
    pub v: Float<S>,
}

/// A direction toward a light.
#[derive(Clone, Copy)]
pub(crate) struct LightSample<S: Simd> {
    pub direction: Vec3<S>,
    /// Where the shadow ray ends, unless the light is distant.
    pub target: Vec3<S>,
    pub is_distant: Mask<S>,
    /// The lanes whose light has no size, so that no path can hit it by chance.
    pub is_delta: Mask<S>,
    /// The radiance that arrives, over `pdf`. Zero if there is none.
    pub weight: Vec3<S>,
    /// Per steradian. That of a light with no size is infinite.
    pub pdf: Float<S>,
    /// The source's number among all, once it has been taken into a choice among them.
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
            is_distant: Mask::splat(s, false),
            is_delta: Mask::splat(s, false),
            weight: zero,
            pdf: zero.x,
            source: Int::splat(s, 0),
            triangle: Int::splat(s, NOTHING),
            instance: Int::splat(s, NOTHING),
        }
    }

    /// Takes the `lanes` of a sample from a source that was chosen with the given `chance`.
    #[inline(always)]
    pub(crate) fn take(&mut self, lanes: Mask<S>, other: &Self, chance: Float<S>, source: Int<S>) {
        lanes.set(&mut self.source, source);
        lanes.set(&mut self.triangle, other.triangle);
        lanes.set(&mut self.instance, other.instance);
        lanes.set(&mut self.direction, other.direction);
        lanes.set(&mut self.target, other.target);
        lanes.set(&mut self.is_distant, other.is_distant);
        lanes.set(&mut self.is_delta, other.is_delta);
        lanes.set(&mut self.weight, other.weight * (1.0 / chance));
        lanes.set(&mut self.pdf, other.pdf * chance);
    }
}

pub(crate) struct EmissionQuery<'a, S: Simd> {
    pub meshes: &'a Meshes<'a>,
    pub source: Int<S>,
    /// These choose a point of the source, or a direction of a distant one.
    pub random: [Float<S>; 2],
    pub aim: Aim<S>,
}

/// A ray from a light, in each lane.
pub(crate) struct LightRay<S: Simd> {
    pub origin: Vec3<S>,
    pub direction: Vec3<S>,
    /// The light's power that it stands for, if it were the only ray.
    pub flux: Vec3<S>,
    pub source: Int<S>,
    pub facts: SourceFacts<S>,
    /// For the environment: the density with which its own sampling goes that way.
    pub sky_pdf: Float<S>,
    /// The density of the direction among the light's unaimed rays.
    pub own_density: Float<S>,
    /// Of an emitter. Other lights have `NOTHING`.
    pub triangle: Int<S>,
    pub instance: Int<S>,
}

record! {
    /// What is known of a source without a ray.
    pub(crate) struct SourceFacts {
        /// That a light path starts on it.
        chance: Float,
        /// One over its area.
        inverse_area: Float,
        /// About the density of its own rays, per steradian.
        own_density: Float,
        /// Beyond this it gives no light.
        range: Float,
        is_distant: Mask,
        is_delta: Mask,
        is_environment: Mask,
    }
    one OneSourceFacts;
}

impl OneSourceFacts {
    /// Of a source in the scene that has a size and no range.
    pub(super) fn plain() -> Self {
        OneSourceFacts { range: f32::INFINITY, ..OneSourceFacts::default() }
    }
}

pub(crate) struct SourceDescription {
    /// Which of the light's lamps it belongs to: the things that a person would count. Those of one are together.
    pub lamp: u32,
    /// Comparable among the lights of one kind.
    pub power: f64,
    /// A point that is in the media that its light starts in. `None` is air.
    pub position: Option<glam::Vec3>,
    pub facts: OneSourceFacts,
}
