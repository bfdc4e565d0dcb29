//! A vertex that wants the light of one punctual light, and the random guesses that its search starts from.

use std::f32::consts::TAU;

use glam::Vec3;

use crate::base::simd::{Int, Mask, Vec3 as Lanes, Vec3Pair, record};
use crate::engine::light::Punctual;
use crate::engine::medium::media::{Interface, Media};
use crate::engine::wavefront::sampler::{Sampler, mix64};
use crate::engine::world::casters::Casters;

record! {
    /// What a chain must know of the vertex that it starts from.
    pub(super) struct Anchors {
        /// The camera path's slot and sampler, and its bounces with this one.
        slot: Int,
        sampler: Sampler,
        bounces: Int,
        /// Where rays start that go above the triangle, past its shadow terminator, and through it.
        above: Lanes,
        raised: Lanes,
        below: Lanes,
        /// The normals of the triangle and of the terminator.
        sides: Vec3Pair,
        transmits: Mask,
    }
    one Anchor;
}

pub(super) struct Request {
    pub anchor: Anchor,
    pub light: usize,
    /// One over the chance that the vertex asked, and asked for this light.
    pub weight: f32,
    /// Whether its vertex is the first surface that the camera sees.
    pub is_first: bool,
    /// Makes this request's random numbers its own.
    pub seed: u64,
    pub interface: Interface,
}

impl Request {
    /// Where a ray starts, and in which media. `None` if the surface takes no light from there.
    pub fn start(&self, direction: Vec3) -> Option<(Vec3, Media)> {
        if self.anchor.sides[0].dot(direction) > 0.0 {
            Some((self.anchor.above, self.interface.near))
        } else if self.anchor.sides[1].dot(direction) > 0.0 {
            Some((self.anchor.raised, self.interface.near))
        } else {
            self.anchor.transmits.then_some((self.anchor.below, self.interface.far))
        }
    }

    /// A direction that may be near a solution: toward the light, which suits glass, or toward any caster.
    pub fn guess(&self, light: &Punctual, casters: &Casters, random: &mut Random) -> Vec3 {
        let to_light = light.direction_from(self.anchor.above).0;
        let is_screened = casters.spheres.iter().any(|sphere| {
            let offset = sphere.centre - self.anchor.above;
            offset.length() < sphere.radius
                || (offset.dot(to_light) > 0.0 && offset.reject_from_normalized(to_light).length() < sphere.radius)
        });
        let direction = if is_screened && random.next() < 0.5 {
            // Any spread from a hair's breadth to a steep refraction's.
            let angle = 0.9 * random.next().powi(2);
            within_cone(to_light, angle * angle / 2.0, random)
        } else {
            self.toward_caster(casters, random)
        };
        if self.start(direction).is_some() { direction } else { direction.reflect(self.anchor.sides[0]) }
    }

    fn toward_caster(&self, casters: &Casters, random: &mut Random) -> Vec3 {
        let sines =
            casters.spheres.iter().map(|sphere| (sphere.radius / sphere.centre.distance(self.anchor.above)).min(1.0));
        let mut left = random.next() * sines.clone().sum::<f32>();
        let is_chosen = |sine: f32| {
            left -= sine;
            left < 0.0
        };
        let sphere = casters.spheres[sines.clone().position(is_chosen).unwrap_or(0)];
        let offset = sphere.centre - self.anchor.above;
        let squared_sine = sphere.radius * sphere.radius / offset.length_squared();
        let versine = if squared_sine < 1.0 { squared_sine / (1.0 + (1.0 - squared_sine).sqrt()) } else { 2.0 };
        within_cone(offset.normalize_or(Vec3::Y), versine, random)
    }
}

/// `versine` is one less the cosine of the cone's angle.
fn within_cone(axis: Vec3, versine: f32, random: &mut Random) -> Vec3 {
    let drop = random.next() * versine;
    let (sin, cos) = libm::sincosf(random.next() * TAU);
    let (right, up) = axis.any_orthonormal_pair();
    ((right * cos + up * sin) * (drop * (2.0 - drop)).max(0.0).sqrt() + axis * (1.0 - drop)).normalize_or(axis)
}

/// SplitMix64 (Steele, Lea and Flood 2014).
#[derive(Clone, Copy)]
pub(super) struct Random(u64);

impl Random {
    pub fn new(seed: u64, stream: u32) -> Random {
        let mut first = Random(seed);
        Random(Random(first.bits() ^ u64::from(stream)).bits())
    }

    fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        mix64(self.0)
    }

    /// From 0 to just below 1.
    pub fn next(&mut self) -> f32 {
        (self.bits() >> 40) as f32 / (1 << 24) as f32
    }
}
