//! All the lights of a scene, and how a surface chooses among them.
//!
//! A few punctual lights are each sampled at every hit, so that their direct light has no noise. Everything else
//! shares one more sample: it goes to the environment, or to a tree over the emissive triangles and any further
//! punctual lights.

use std::sync::Arc;

use super::mesh::emitters::{Emitters, Located};
use super::punctual::Punctual;
use super::sample::{LightSample, Receiver, SkyValue};
use super::sky::Sky;
use super::tree::Tree;
use crate::base::error::Result;
use crate::base::simd::{BELOW_ONE, Float, Int, Mask, Simd, Vec3, kernel};
use crate::engine::shape::{Meshes, Surface};
use crate::scene::pose::Scene;

/// With more point and spot lights than this, they join the tree.
const MOST_SAMPLED_SINGLY: usize = 4;

/// What lights other surfaces.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Sources {
    All,
    /// Emissive triangles light nothing but the camera.
    PunctualAndSky,
}

/// One of the light samples that each hit takes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum LightChoice {
    /// One of [`Lights::singles`].
    Single(usize),
    /// [`Lights::sample`].
    Shared,
}

#[derive(Clone)]
pub(crate) struct Lights {
    pub sky: Sky,
    /// The punctual lights that every hit samples.
    pub singles: Vec<Punctual>,
    /// The others. In the tree they are numbered after the emitters.
    in_tree: Vec<Punctual>,
    pub(super) emitters: Arc<Emitters>,
    tree: Arc<Tree>,
    /// The chance that the shared sample goes to the tree, and not to the environment.
    pub tree_share: f32,
}

impl Lights {
    /// Under a black sky.
    pub(crate) fn new(scene: &Scene, meshes: &Meshes, wanted: Sources) -> Result<Lights> {
        let emitters = match wanted {
            Sources::All => Emitters::new(meshes, &scene.budget.branch())?,
            Sources::PunctualAndSky => Emitters::default(),
        };
        Ok(Lights::around(Arc::new(emitters), None, scene, wanted))
    }

    /// The same emitters, with the punctual lights of another moment's `scene`. The sky is black.
    pub(crate) fn with_punctual_of(&self, scene: &Scene, wanted: Sources) -> Lights {
        let tree_of_emitters = self.in_tree.is_empty().then(|| self.tree.clone());
        Lights::around(self.emitters.clone(), tree_of_emitters, scene, wanted)
    }

    fn around(emitters: Arc<Emitters>, tree_of_emitters: Option<Arc<Tree>>, scene: &Scene, wanted: Sources) -> Lights {
        let all = scene.lights.iter().filter_map(Punctual::new);
        let (mut singles, mut in_tree): (Vec<_>, Vec<_>) = all.partition(Punctual::is_distant);
        if in_tree.len() <= MOST_SAMPLED_SINGLY || wanted == Sources::PunctualAndSky {
            singles.append(&mut in_tree);
        }
        let tree = tree_of_emitters.filter(|_| in_tree.is_empty()).unwrap_or_else(|| {
            let mut sources = emitters.sources.clone();
            sources.extend(in_tree.iter().map(Punctual::source));
            Arc::new(Tree::new(&sources))
        });
        Lights { sky: Sky::BLACK, singles, in_tree, emitters, tree, tree_share: 0.0 }.under(Sky::BLACK)
    }

    /// But for the sky.
    pub(crate) fn bytes(&self) -> usize {
        self.emitters.bytes() + size_of_val(&self.singles[..]) + size_of_val(&self.in_tree[..])
    }

    /// The same lights under another sky. This is quick.
    pub(crate) fn under(&self, sky: Sky) -> Lights {
        let tree_share = if self.tree.is_empty() {
            0.0
        } else if sky.is_sampled() {
            0.5
        } else {
            1.0
        };
        Lights { sky, tree_share, ..self.clone() }
    }

    /// Sources are numbered so: the emitters, then these, and last the environment.
    pub(crate) fn punctual(&self) -> impl Iterator<Item = &Punctual> + Clone {
        self.in_tree.iter().chain(&self.singles)
    }

    /// By its place in [`Self::punctual`].
    #[inline]
    pub(crate) fn punctual_light(&self, index: usize) -> &Punctual {
        self.in_tree.get(index).unwrap_or_else(|| &self.singles[index - self.in_tree.len()])
    }

    #[inline]
    pub(crate) fn single_source(&self, index: usize) -> u32 {
        (self.emitters.count() + self.in_tree.len() + index) as u32
    }

    #[inline]
    pub(crate) fn sky_source(&self) -> u32 {
        self.single_source(self.singles.len())
    }

    /// The density of the environment's own sampling, from that of a light sample that went there.
    #[inline(always)]
    pub(crate) fn sky_pdf<S: Simd>(&self, light_pdf: Float<S>) -> Float<S> {
        (light_pdf / (1.0 - self.tree_share)).max(0.0)
    }

    pub(crate) fn has_punctual(&self) -> bool {
        !(self.singles.is_empty() && self.in_tree.is_empty())
    }

    #[inline]
    pub(crate) fn has_tree(&self) -> bool {
        !self.tree.is_empty()
    }

    #[inline]
    pub(crate) fn choices(&self) -> impl Iterator<Item = LightChoice> + use<> {
        let shared = (self.has_tree() || self.sky.is_sampled()).then_some(LightChoice::Shared);
        (0..self.singles.len()).map(LightChoice::Single).chain(shared)
    }

    /// The shared sample. `dither` is any random bits.
    #[inline(never)]
    pub(crate) fn sample<S: Simd>(
        &self,
        s: S,
        meshes: &Meshes,
        receiver: &Receiver<S>,
        [u, v]: [Float<S>; 2],
        dither: Int<S>,
        lanes: Mask<S>,
    ) -> LightSample<S> {
        kernel!(s, {
            let share = self.tree_share;
            let mut sample = LightSample::none(s);
            let to_tree = lanes & u.lt(share);
            let to_sky = lanes & u.ge(share);
            if to_sky.any() {
                let u = ((u - share) * (1.0 / (1.0 - share))).clamp(0.0, BELOW_ONE);
                sample.take(
                    to_sky,
                    &self.sky.sample(s, [u, v]),
                    Float::splat(s, 1.0 - share),
                    Int::splat(s, self.sky_source()),
                );
            }
            if to_tree.any() {
                let choice = self.tree.choose(s, receiver, (u * (1.0 / share)).min(BELOW_ONE), dither, to_tree);
                let found = to_tree & choice.chance.gt(0.0);
                let first_punctual = self.emitters.count() as u32;
                let emissive = found & choice.source.lt(first_punctual);
                if emissive.any() {
                    let on_emitter = self.emitters.sample(s, meshes, &choice, receiver, v, emissive);
                    sample.take(emissive, &on_emitter, choice.chance * share, choice.source);
                }
                let mut punctual = found & !emissive;
                while let Some((source, group)) = choice.source.next_group(&mut punctual) {
                    let light = &self.in_tree[source - first_punctual as usize];
                    sample.take(group, &light.sample(s, receiver.position), choice.chance * share, choice.source);
                }
            }
            sample
        })
    }

    #[inline(always)]
    pub(crate) fn environment<S: Simd>(&self, direction: Vec3<S>) -> SkyValue<S> {
        let (radiance, pdf) = self.sky.evaluate(direction.token(), direction);
        SkyValue { radiance, pdf: pdf * (1.0 - self.tree_share) }
    }

    /// Finds the point of an emissive `surface` among the sources. The density is that with which [`Self::sample`] at
    /// `receiver` chooses it, in the `sampled` lanes.
    #[inline(never)]
    pub(crate) fn locate<S: Simd>(
        &self,
        meshes: &Meshes,
        receiver: &Receiver<S>,
        surface: &Surface<S>,
        lanes: Mask<S>,
        sampled: Mask<S>,
    ) -> Located<S> {
        let s = lanes.token();
        kernel!(s, {
            let found = self.emitters.locate(s, meshes, surface, receiver, lanes);
            let sampled = sampled & found.known;
            let pdf = sampled
                .select(self.tree.chance_of(s, receiver, found.source, sampled) * found.pdf * self.tree_share, 0.0);
            Located { pdf, ..found }
        })
    }
}
