//! Sixteen paths at the surfaces that they hit: all that is known there before any light is looked for.

use super::paths::Path;
use super::sampler::Purpose;
use crate::base::simd::{Float, Group, Mask, Simd, Vec3, kernel};
use crate::engine::accel::Hit;
use crate::engine::material::{Bsdf, BsdfSample, BsdfValue, Encounter, Inputs};
use crate::engine::medium::boundary::Boundary;
use crate::engine::medium::media::Media;
use crate::engine::shape::Surface;
use crate::engine::world::state::World;
use crate::settings::Brdf;

pub(crate) struct Vertex<S: Simd> {
    /// Where the paths are in their batch.
    pub group: Group,
    pub path: Path<S>,
    pub surface: Surface<S>,
    pub inputs: Inputs<S>,
    pub encounter: Encounter<S>,
    /// In a scene with volumes.
    pub boundary: Option<Boundary<S>>,
    /// The lanes that have a bounce left, and a surface that scatters.
    pub may_scatter: Mask<S>,
    /// Those, and the lanes that may still pass through a thin wall, which is no bounce.
    pub may_go_on: Mask<S>,
    model: Brdf,
}

/// Paths as they leave a vertex.
pub(crate) struct Bounce<S: Simd> {
    /// Its origin is not yet set.
    pub path: Path<S>,
    /// The lanes that go to the far side of the surface.
    pub is_beyond: Mask<S>,
    /// Those among them that go straight through a thin wall.
    pub passed: Mask<S>,
    /// A random number for Russian roulette.
    pub roulette: Float<S>,
}

impl<S: Simd> Vertex<S> {
    /// Reads the surface, its material and the media on its two sides. `media` are by slot, if the scene has volumes.
    #[inline(never)]
    pub fn new(s: S, world: &World, group: &Group, mut path: Path<S>, hits: &[Hit], media: &[Media]) -> Self {
        kernel!(s, {
            let meshes = world.meshes();
            let model = world.settings.brdf;
            let surface = Surface::new(s, &meshes, &group.load(s, hits), path.direction);
            let mut inputs = Inputs::new(s, &meshes, &surface, path.lanes);
            let mut encounter = Encounter::from_air(&surface, inputs.core.ior);
            let mut boundary = None;
            if !media.is_empty() {
                let slots = path.slot.to_array();
                let color = (path.sampler.pair(Purpose::Wavelength, 0)[0] * 3.0).to_int().min(2);
                let media = |lane: usize| media[slots[lane] as usize];
                let found = boundary.insert(Boundary::new(&meshes, &surface, path.origin, color, media, model));
                path.throughput *= found.transmittance();
                encounter.eta = found.optics.eta;
                encounter.dispersed_eta = found.optics.dispersed_eta;
                if found.optics.is_overruled.any() {
                    inputs.make_clear(found.optics.is_overruled);
                }
                inputs.match_indices(found.optics.has_equal_indices);
            }
            let lit = path.lanes & !inputs.unlit;
            let may_scatter = lit & path.bounces.lt(world.settings.bounces.unwrap_or(u32::MAX));
            let may_go_on = may_scatter | (lit & inputs.is_glass());
            Vertex { group: *group, path, surface, inputs, encounter, boundary, may_scatter, may_go_on, model }
        })
    }

    #[inline(always)]
    pub fn bsdf(&self) -> Bsdf<'_, S> {
        Bsdf::new(self.path.lanes.token(), &self.inputs, &self.encounter, self.model)
    }

    /// The BSDF toward a light. Normals are bent for the sake of the rays that follow them. The `punctual` lanes need
    /// no such ray, and get the formula.
    #[inline(always)]
    pub fn evaluate(&self, s: S, bsdf: &Bsdf<S>, light: Vec3<S>, punctual: Mask<S>) -> BsdfValue<S> {
        let mut found = bsdf.evaluate(s, light);
        if punctual.any() && (punctual & bsdf.is_bent()).any() {
            let unbent =
                Bsdf::new(s, &self.inputs, &Encounter { keeps_normal: punctual, ..self.encounter }, self.model);
            found = unbent.evaluate(s, light);
        }
        found
    }

    /// The diffuse lobes' share of what [`Self::evaluate`] gives.
    #[inline(always)]
    pub fn diffuse_share(&self, s: S, light: Vec3<S>, punctual: Mask<S>) -> Vec3<S> {
        let encounter = Encounter { keeps_normal: punctual, ..self.encounter };
        Bsdf::new(s, &self.inputs, &encounter, self.model).diffuse_share(s, light)
    }

    /// What is left of `light` from a direction, once it has crossed into the viewer's medium if it must.
    #[inline(always)]
    pub fn across(&self, direction: Vec3<S>, light: Vec3<S>) -> Vec3<S> {
        self.weigh_crossing(!self.encounter.sides.is_above(direction), light)
    }

    #[inline(always)]
    pub fn weigh_crossing(&self, beyond: Mask<S>, light: Vec3<S>) -> Vec3<S> {
        match &self.boundary {
            Some(boundary) => light * beyond.select(boundary.optics.crossing_weight, 1.0),
            None => light,
        }
    }

    /// The paths, turned as the BSDF chose.
    #[inline(always)]
    pub fn bounce(&self, sample: &BsdfSample<S>, roulette: Float<S>) -> Bounce<S> {
        let old = &self.path;
        let passed = sample.passed & old.lanes;
        let is_beyond = passed | !self.encounter.sides.is_above(sample.direction);
        // A shadow ray goes through a thin wall too, so there the path is still the one that its last bounce chose.
        let path = Path {
            lanes: (self.may_scatter | passed) & sample.direction.is_finite(),
            direction: sample.direction,
            reach: Float::splat(roulette.token(), f32::INFINITY),
            throughput: self.weigh_crossing(is_beyond, old.throughput * sample.weight),
            pdf: passed.select(old.pdf, sample.pdf),
            bounces: passed.select(old.bounces, old.bounces + 1),
            ..*old
        };
        Bounce { path, is_beyond, passed, roulette }
    }
}
