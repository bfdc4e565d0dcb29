//! Where light comes from, and how a surface chooses where to look for it.
//!
//! A few punctual lights are each sampled at every hit, so that their direct light has no noise. Everything else
//! shares one more sample: it goes to the environment, or to a tree over the emissive triangles and any further
//! punctual lights.

mod cdf;
mod cube;
mod cube_layouts;
mod cube_resampling;
mod emitters;
mod environment;
mod environment_map;
mod image_light;
mod panorama;
mod patches;
mod punctual;
mod studio;
mod tree;
mod triangle;

pub(crate) use environment::{Radiance, Sky};
pub use environment_map::EnvironmentMap;
pub(crate) use image_light::from_cube;
pub(crate) use punctual::Punctual;
pub(crate) use studio::{studio, studio_image};

use self::emitters::Emitters;
use self::tree::Tree;
use crate::error::Result;
use crate::pose::Scene;
use crate::shading::{Materials, Surface};
use crate::simd::{BELOW_ONE, Float, Int, Mask, Simd, Vec3, kernel};

/// With more point and spot lights than this, they join the tree.
const MOST_SAMPLED_SINGLY: usize = 4;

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
}

impl<S: Simd> LightSample<S> {
    #[inline(always)]
    fn none(s: S) -> Self {
        let zero = Vec3::zero(s);
        LightSample { direction: zero, target: zero, distant: Mask::splat(s, false), weight: zero, pdf: zero.x }
    }

    /// Takes the `lanes` of a sample from a light that was chosen with the given `chance`.
    #[inline(always)]
    fn take(&mut self, lanes: Mask<S>, other: &Self, chance: Float<S>) {
        lanes.set(&mut self.direction, other.direction);
        lanes.set(&mut self.target, other.target);
        lanes.set(&mut self.distant, other.distant);
        lanes.set(&mut self.weight, other.weight * (1.0 / chance));
        lanes.set(&mut self.pdf, other.pdf * chance);
    }
}

pub(crate) struct Lights {
    pub sky: Sky,
    /// The punctual lights that every hit samples.
    pub singles: Vec<Punctual>,
    /// The others. In the tree they are numbered after the emitters.
    crowd: Vec<Punctual>,
    emitters: Emitters,
    tree: Tree,
    /// The chance that the shared sample goes to the tree, and not to the environment.
    pub tree_share: f32,
}

impl Lights {
    /// Without `emissive`, triangles light nothing but the camera.
    pub(crate) fn new(scene: &Scene, materials: &Materials, sky: Sky, emissive: bool) -> Result<Lights> {
        let all = scene.lights.iter().filter_map(Punctual::new);
        let (mut singles, mut crowd): (Vec<_>, Vec<_>) = all.partition(Punctual::is_distant);
        if crowd.len() <= MOST_SAMPLED_SINGLY || !emissive {
            singles.append(&mut crowd);
        }
        let (emitters, mut sources) = Emitters::new(materials, emissive, &scene.budget.branch())?;
        sources.extend(crowd.iter().map(Punctual::source));
        let tree = Tree::new(&sources);
        let tree_share = if tree.is_empty() {
            0.0
        } else if sky.is_sampled() {
            0.5
        } else {
            1.0
        };
        Ok(Lights { sky, singles, crowd, emitters, tree, tree_share })
    }

    pub(crate) fn has_punctual(&self) -> bool {
        !(self.singles.is_empty() && self.crowd.is_empty())
    }

    pub(crate) fn has_tree(&self) -> bool {
        !self.tree.is_empty()
    }

    /// Whether [`Self::sample`] has anything to choose from.
    pub(crate) fn has_shared(&self) -> bool {
        self.has_tree() || self.sky.is_sampled()
    }

    /// The shared sample. `dither` is any random bits.
    #[inline(never)]
    pub(crate) fn sample<S: Simd>(
        &self,
        s: S,
        materials: &Materials,
        receiver: &Receiver<S>,
        [u, v]: [Float<S>; 2],
        dither: Int<S>,
        lanes: Mask<S>,
    ) -> LightSample<S> {
        kernel!(s, {
            let (share, mut sample) = (self.tree_share, LightSample::none(s));
            let (to_tree, to_sky) = (lanes & u.lt(share), lanes & u.ge(share));
            if to_sky.any() {
                let u = ((u - share) * (1.0 / (1.0 - share))).clamp(0.0, BELOW_ONE);
                sample.take(to_sky, &self.sky.sample(s, [u, v]), Float::splat(s, 1.0 - share));
            }
            if to_tree.any() {
                let choice = self.tree.choose(s, receiver, (u * (1.0 / share)).min(BELOW_ONE), dither, to_tree);
                let (found, first_punctual) = (to_tree & choice.chance.gt(0.0), self.emitters.count() as u32);
                let emissive = found & choice.source.lt(first_punctual);
                if emissive.any() {
                    let on_emitter = self.emitters.sample(
                        s,
                        materials,
                        choice.source,
                        receiver.position,
                        [choice.rest, v],
                        emissive,
                    );
                    sample.take(emissive, &on_emitter, choice.chance * share);
                }
                let mut punctual = found & !emissive;
                while let Some((source, group)) = choice.source.next_group(&mut punctual) {
                    let light = &self.crowd[source - first_punctual as usize];
                    sample.take(group, &light.sample(s, receiver.position), choice.chance * share);
                }
            }
            sample
        })
    }

    /// The environment's radiance, and the density with which [`Self::sample`] looks that way.
    #[inline(always)]
    pub(crate) fn environment<S: Simd>(&self, direction: Vec3<S>) -> (Vec3<S>, Float<S>) {
        let (radiance, pdf) = self.sky.evaluate(direction.token(), direction);
        (radiance, pdf * (1.0 - self.tree_share))
    }

    /// The density with which [`Self::sample`] at `receiver` chooses the point of an emissive `surface`.
    #[inline(never)]
    pub(crate) fn emitter_pdf<S: Simd>(
        &self,
        s: S,
        materials: &Materials,
        receiver: &Receiver<S>,
        surface: &Surface<S>,
        lanes: Mask<S>,
    ) -> Float<S> {
        kernel!(s, {
            let (source, pdf, known) = self.emitters.locate(s, materials, surface, receiver.position, lanes);
            known.select(self.tree.chance_of(s, receiver, source, known) * pdf * self.tree_share, 0.0)
        })
    }
}

#[cfg(test)]
mod tests;
