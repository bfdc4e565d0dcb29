//! All the lights of a scene, and how a surface chooses among them.
//!
//! A few punctual lights are each sampled at every hit, so that their direct light has no noise. Everything else
//! shares one more sample: it goes to the environment, or to a tree over the emissive triangles and any further
//! punctual lights.

use std::ops::Range;
use std::sync::Arc;

use super::all::Light;
use super::kind::{LightQuery, LightSample};
use super::mesh::emitters::{Emitters, Located};
use super::punctual::Punctual;
use super::sky::Sky;
use super::tree::{Choice, Receiver, Source, Tree};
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
    /// Of a light that every hit samples, by its place among all.
    Single(usize),
    /// Of one of the others, by chance.
    Shared,
}

/// The environment in one direction.
pub(crate) struct SkyValue<S: Simd> {
    pub radiance: Vec3<S>,
    /// The density with which a light sample goes that way.
    pub pdf: Float<S>,
}

#[derive(Clone)]
pub(crate) struct Lights {
    /// The emitters, the other lights in the tree, those that every hit samples, and last the environment.
    pub(super) all: Vec<Light>,
    /// Sources are numbered through all the lights. This is where each light's begin, and where the last one's end.
    first_sources: Vec<u32>,
    /// The places of the lights that every hit samples.
    pub singles: Range<usize>,
    /// These are among `all` too. Paths run into the first two, and chains end at the others.
    pub sky: Sky,
    emitters: Arc<Emitters>,
    pub punctual: Vec<Punctual>,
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
        let tree_of_emitters = (self.singles.start == 1).then(|| self.tree.clone());
        Lights::around(self.emitters.clone(), tree_of_emitters, scene, wanted)
    }

    fn around(emitters: Arc<Emitters>, tree_of_emitters: Option<Arc<Tree>>, scene: &Scene, wanted: Sources) -> Lights {
        let placed = scene.lights.iter().filter_map(Light::placed);
        let (mut singles, mut near): (Vec<_>, Vec<_>) = placed.partition(|light| light.in_tree().is_none());
        if near.len() <= MOST_SAMPLED_SINGLY || wanted == Sources::PunctualAndSky {
            singles.append(&mut near);
        }
        let in_tree: Vec<Light> = near.iter().filter_map(Light::in_tree).collect();
        let tree_of_emitters = tree_of_emitters.filter(|_| in_tree.is_empty());
        let places = 1 + in_tree.len()..1 + in_tree.len() + singles.len();
        let all = [vec![Light::Mesh(emitters.clone())], in_tree, singles, vec![Light::Sky(Sky::BLACK)]].concat();
        let as_punctual = |light: &Light| if let Light::Punctual(light) = light { Some(light.clone()) } else { None };
        let punctual = all.iter().filter_map(as_punctual).collect();

        let mut first_sources = vec![0];
        all.iter().for_each(|light| {
            first_sources.push(first_sources[first_sources.len() - 1] + light.sources().len() as u32)
        });
        let sources = || all.iter().flat_map(Light::sources).copied().collect::<Vec<Source>>();
        let tree = tree_of_emitters.unwrap_or_else(|| Arc::new(Tree::new(&sources())));
        let sky = Sky::BLACK;
        Lights { all, first_sources, singles: places, sky, emitters, punctual, tree, tree_share: 0.0 }.under(Sky::BLACK)
    }

    /// But for the sky.
    pub(crate) fn bytes(&self) -> usize {
        self.emitters.bytes() + size_of_val(&self.punctual[..]) + size_of_val(&self.all[..])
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
        let mut lights = Lights { sky: sky.clone(), tree_share, ..self.clone() };
        lights.all[self.singles.end] = Light::Sky(sky);
        lights
    }

    /// The light of the first lane that is `waiting`, with all the waiting lanes whose `source` is of that light.
    #[inline(always)]
    pub(super) fn next_light<S: Simd>(&self, source: Int<S>, waiting: &mut Mask<S>) -> Option<(&Light, Mask<S>)> {
        let first = source.to_array()[waiting.lanes().next()?];
        let place = self.first_sources.partition_point(|&start| start <= first) - 1;
        let lanes = *waiting & !source.lt(self.first_sources[place]) & source.lt(self.first_sources[place + 1]);
        *waiting &= !lanes;
        Some((&self.all[place], lanes))
    }

    #[inline]
    pub(crate) fn sky_source(&self) -> u32 {
        self.first_sources[self.singles.end]
    }

    /// The density of the environment's own sampling, from that of a light sample that went there.
    #[inline(always)]
    pub(crate) fn sky_pdf<S: Simd>(&self, light_pdf: Float<S>) -> Float<S> {
        (light_pdf / (1.0 - self.tree_share)).max(0.0)
    }

    pub(crate) fn has_punctual(&self) -> bool {
        !self.punctual.is_empty()
    }

    #[inline]
    pub(crate) fn has_tree(&self) -> bool {
        !self.tree.is_empty()
    }

    #[inline]
    pub(crate) fn choices(&self) -> impl Iterator<Item = LightChoice> + use<> {
        let shared = (self.has_tree() || self.sky.is_sampled()).then_some(LightChoice::Shared);
        self.singles.clone().map(LightChoice::Single).chain(shared)
    }

    /// A light that every hit samples, by its `place`.
    #[inline(always)]
    pub(crate) fn sample_single<S: Simd>(
        &self,
        place: usize,
        meshes: &Meshes,
        receiver: Receiver<S>,
    ) -> LightSample<S> {
        let s = receiver.position.token();
        let source = Int::splat(s, self.first_sources[place]);
        let middle = Float::splat(s, 0.5);
        let choice = Choice { source, chance: Float::splat(s, 1.0), rest: middle, dither: source };
        let query = LightQuery { meshes, receiver, choice, v: middle };
        LightSample { source, ..self.all[place].sample(&query, Mask::splat(s, true)) }
    }

    /// `dither` is any random bits.
    #[inline(never)]
    pub(crate) fn sample_shared<S: Simd>(
        &self,
        meshes: &Meshes,
        receiver: Receiver<S>,
        [u, v]: [Float<S>; 2],
        dither: Int<S>,
        mut lanes: Mask<S>,
    ) -> LightSample<S> {
        let s = lanes.token();
        kernel!(s, {
            let share = self.tree_share;
            let rest = ((u - share) * (1.0 / (1.0 - share))).clamp(0.0, BELOW_ONE);
            let source = Int::splat(s, self.sky_source());
            let mut choice = Choice { source, chance: Float::splat(s, 1.0 - share), rest, dither };
            let to_tree = lanes & u.lt(share);
            if to_tree.any() {
                let found = self.tree.choose(s, &receiver, (u * (1.0 / share)).min(BELOW_ONE), dither, to_tree);
                to_tree.set(&mut choice.source, found.source);
                to_tree.set(&mut choice.chance, found.chance * share);
                to_tree.set(&mut choice.rest, found.rest);
                choice.dither = found.dither;
                lanes &= !to_tree | found.chance.gt(0.0);
            }
            let query = LightQuery { meshes, receiver, choice, v };
            let mut sample = LightSample::none(s);
            while let Some((light, own)) = self.next_light(choice.source, &mut lanes) {
                sample.take(own, &light.sample(&query, own), choice.chance, choice.source);
            }
            sample
        })
    }

    #[inline(always)]
    pub(crate) fn environment<S: Simd>(&self, direction: Vec3<S>) -> SkyValue<S> {
        let (radiance, pdf) = self.sky.evaluate(direction.token(), direction);
        SkyValue { radiance, pdf: pdf * (1.0 - self.tree_share) }
    }

    /// Finds the point of an emissive `surface` among the sources. The density is that with which the shared sample at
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
