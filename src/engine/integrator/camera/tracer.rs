//! One thread's working memory, and the bookkeeping around the algorithm: queues of paths and of shadow rays, casting
//! them, and the samples that they add to.

use super::share::CameraShare;
use crate::base::simd::{Float, Group, Int, LANES, Mask, Simd, Vec3, kernel};
use crate::engine::accel::NOTHING;
use crate::engine::integrator::chains::ChainSolver;
use crate::engine::integrator::mis;
use crate::engine::integrator::roulette::Roulette;
use crate::engine::integrator::strategy::Strategy;
use crate::engine::light::{LightChoice, LightSample, Receiver};
use crate::engine::material::Bsdf;
use crate::engine::sensor::PixelPosition;
use crate::engine::wavefront::first_hit;
use crate::engine::wavefront::paths::Path;
use crate::engine::wavefront::sampler::{Purpose, Sampler};
use crate::engine::wavefront::samples::Extras;
use crate::engine::wavefront::shadows::{self, Shadows};
use crate::engine::wavefront::sink::{Contribution, Sink};
use crate::engine::wavefront::sort::Sorted;
use crate::engine::wavefront::stages::Wavefront;
use crate::engine::wavefront::terminator::{Raised, TerminatorRays};
use crate::engine::wavefront::vertex::{Bounce, Vertex};
use crate::engine::world::stack::{Sighting, exposure_of_lamps};
use crate::engine::world::state::{RayKind, World};
use crate::settings::Background;

/// The samples that one batch is to take.
#[derive(Default)]
pub(crate) struct Batch {
    pub pixels: Vec<PixelPosition>,
    /// Of each sample within its pixel.
    pub indices: Vec<u32>,
    pub seed: [u32; 2],
    /// What the layers need.
    pub extras: Extras,
    pub counts_vertices: bool,
}

pub(crate) struct Tracer<'a> {
    pub(crate) world: &'a World<'a>,
    pub(crate) wave: Wavefront<'a>,
    pub(crate) roulette: Roulette,
    pub(crate) resamples: bool,
    shadows: Shadows,
    pub(crate) terminator: TerminatorRays,
    pub(crate) share: CameraShare<'a>,
    chains: Option<ChainSolver<'a>>,
    pub sink: Sink,
    pub camera_hits: u64,
    /// Paths that hit something, and later left the scene.
    pub(crate) escapes: u64,
    /// By slot, if the batch asks for them.
    pub(crate) vertex_counts: Vec<u32>,
}

impl<'a> Tracer<'a> {
    pub(crate) fn new(world: &'a World<'a>, strategy: &'a Strategy) -> Self {
        Tracer {
            world,
            wave: Wavefront::new(world),
            roulette: strategy.roulette,
            resamples: strategy.resamples,
            shadows: Shadows::default(),
            terminator: TerminatorRays::default(),
            share: CameraShare::new(world, strategy.light_paths.as_ref()),
            chains: strategy.chains.as_ref().map(|plan| ChainSolver::new(world, plan)),
            sink: Sink::default(),
            camera_hits: 0,
            escapes: 0,
            vertex_counts: Vec::new(),
        }
    }

    pub(crate) fn rays(&self) -> u64 {
        self.wave.rays + self.chain_rays()
    }

    pub(crate) fn chain_rays(&self) -> u64 {
        self.chains.as_ref().map_or(0, ChainSolver::rays)
    }

    /// The brightness of each thing that the last batch's chains found, with its slot.
    pub(crate) fn found_by_chains(&self) -> &[(u32, f32)] {
        self.chains.as_ref().map_or(&[], |chains| &chains.found)
    }

    /// Whether any light has gone straight through glass that would have bent it.
    pub(crate) fn went_straight(&self) -> bool {
        self.shadows.went_straight
    }

    #[inline(never)]
    pub(super) fn leave_camera<S: Simd>(&mut self, s: S, batch: &Batch) {
        kernel!(s, {
            self.wave.begin(batch.pixels.len(), RayKind::Camera, self.world.camera_media);
            self.share.begin(batch.pixels.len());
            self.sink.begin(batch.pixels.len(), batch.extras);
            self.vertex_counts.clear();
            self.vertex_counts.resize(if batch.counts_vertices { batch.pixels.len() } else { 0 }, 0);

            for (vector, (pixels, indices)) in batch.pixels.chunks(LANES).zip(batch.indices.chunks(LANES)).enumerate() {
                let pixel = Int::load(s, &Group::new(pixels).indices);
                let sampler = Sampler::new(batch.seed, pixel, Int::load(s, &Group::new(indices).indices));
                let sensor = &self.world.sensor;
                let first = sensor.ray(pixel, sampler.for_sensor(sensor, 0));
                let slot = Int::lane_numbers(s) + (vector * LANES) as u32;
                let path = Path::start(Mask::first(s, pixels.len()), first.ray, slot, sampler);
                self.wave.paths.push(&Path { throughput: Vec3::grey(first.weight), ..path }, None);
            }
        })
    }

    /// Casts the shadow rays that shading has queued, and moves on to the paths that are left.
    #[inline(never)]
    pub(crate) fn finish_step<S: Simd>(&mut self, s: S, sorted: Sorted) {
        kernel!(s, {
            self.terminator.check(s, self.world, &mut self.wave.intersector, &mut self.wave.next, &mut self.shadows);
            self.wave.rays += self.shadows.len() as u64;
            self.shadows.cast(s, self.world, &mut self.wave.intersector, RayKind::Shadow);
            for light in self.shadows.each_arrival() {
                self.sink.add_one(&light, self.wave.step);
            }
            self.shadows.clear();

            if self.wave.step == 0 {
                self.sink.leave_first_surface();
                self.camera_hits += sorted.hit_count() as u64;
            } else {
                self.escapes += sorted.miss_count() as u64;
            }
            self.wave.advance(sorted);
        })
    }

    /// Whether the light that surfaces scatter at this step is split by their lobes.
    #[inline]
    pub(super) fn splits_light(&self) -> bool {
        self.wave.step == 0 && self.sink.splits_light()
    }

    /// Keeps what the layers and the pilot render want to know of a vertex.
    #[inline(always)]
    pub(crate) fn record<S: Simd>(&mut self, s: S, vertex: &Vertex<S>) {
        if self.wave.step == 0 && !self.sink.samples.surfaces.is_empty() {
            first_hit::describe(s, self.world, vertex, &mut self.sink.samples);
        }
        if !self.vertex_counts.is_empty() {
            vertex.path.slot.to_array()[..vertex.group.count]
                .iter()
                .for_each(|&slot| self.vertex_counts[slot as usize] += 1);
        }
    }

    /// Of a group of paths that hit nothing, shows the camera rays the background. Gives those that the environment
    /// lights, if there are any.
    #[inline(always)]
    pub(super) fn past_background<S: Simd>(&mut self, s: S, group: &Group) -> Option<Path<S>> {
        let background = self.world.settings.background;
        let is_lit = !self.world.lights.sky.is_black();
        if background == Background::Environment {
            return if is_lit { Some(self.wave.paths.load(s, group)) } else { None };
        }
        let mut path = self.wave.paths.load(s, group);
        let from_camera = path.lanes & path.bounces.eq(0);
        if let Background::Color(color) = background {
            self.add_light(&path, from_camera, path.throughput * Vec3::splat(s, color));
        } else {
            self.sink.add_clear(path.slot, from_camera, path.throughput.mean());
        }
        path.lanes &= !from_camera;
        (is_lit && path.lanes.any()).then_some(path)
    }

    /// Adds light that a path has run into.
    #[inline(always)]
    pub(super) fn add_light<S: Simd>(&mut self, path: &Path<S>, lanes: Mask<S>, radiance: Vec3<S>) {
        self.sink.add(lanes, &Contribution::new(path.slot, radiance, path.bounces));
    }

    /// Adds light that a surface of this step has scattered.
    #[inline(always)]
    pub(super) fn add_scattered<S: Simd>(&mut self, lanes: Mask<S>, light: &Contribution<S>) {
        if self.splits_light() { self.sink.add_from_first_surface(lanes, light) } else { self.sink.add(lanes, light) }
    }

    #[inline(always)]
    pub(super) fn sample_light<S: Simd>(
        &self,
        choice: LightChoice,
        vertex: &Vertex<S>,
        bsdf: &Bsdf<S>,
        sampler: &Sampler<S>,
    ) -> LightSample<S> {
        let s = vertex.may_scatter.token();
        let lights = &self.world.lights;
        match choice {
            LightChoice::Single(index) => lights.sample_single(index, &self.world.meshes(), receiver(vertex, bsdf)),
            LightChoice::Shared => {
                let random = sampler.pair(Purpose::Light, self.wave.step);
                let dither = sampler.noise(Purpose::Light, self.wave.step);
                let receiver = receiver(vertex, bsdf);
                let mut light =
                    lights.sample_shared(&self.world.meshes(), receiver, random, dither, vertex.may_scatter);
                if self.world.overlaps.any() {
                    let lamps = Sighting {
                        lanes: !light.triangle.eq(NOTHING) & light.weight.max_element().gt(0.0),
                        origin: receiver.position,
                        direction: light.direction,
                        distance: (light.target - receiver.position).length(),
                        triangle: light.triangle,
                        instance: light.instance,
                    };
                    light.weight *= exposure_of_lamps(s, self.world, &lamps);
                }
                light
            }
        }
    }

    /// Weighs the emission that paths have run into against the other techniques that could have found it.
    #[inline(always)]
    pub(super) fn emission_weight<S: Simd>(&self, vertex: &Vertex<S>, lanes: Mask<S>) -> Float<S> {
        let s = lanes.token();
        let path = &vertex.path;
        let Some(receiver) = self.wave.paths.receiver(s, &vertex.group) else { return Float::splat(s, 1.0) };
        let sampled = lanes & !path.is_delta();
        let wanted = if self.share.is_shared() { lanes } else { sampled };
        let emitter = self.world.lights.locate(&self.world.meshes(), &receiver, &vertex.surface, wanted, sampled);
        let share = self.share.of_emitter(vertex, receiver.position, emitter.source, emitter.known);
        mis::bsdf_weight(self.world, path.pdf, emitter.pdf) * share
    }

    /// Asks for the light of punctual lamps that comes by way of mirrors and glass, unless light paths bring it.
    #[inline(always)]
    pub(super) fn ask_for_caustics<S: Simd>(&mut self, vertex: &Vertex<S>, bsdf: &Bsdf<S>) {
        if let Some(chains) = &mut self.chains {
            let lanes = vertex.may_scatter & !self.share.is_joinable(vertex);
            chains.ask(lanes.token(), &self.wave, vertex, bsdf, lanes);
        }
    }

    pub(super) fn gather_caustics<S: Simd>(&mut self, s: S) {
        if let Some(chains) = &mut self.chains {
            chains.answer(s, &mut self.sink);
        }
    }

    /// The `radiance` is added at the end of the step, if nothing is in the way.
    #[inline(always)]
    pub(super) fn queue_shadow_ray<S: Simd>(
        &mut self,
        choice: LightChoice,
        vertex: &Vertex<S>,
        light: &LightSample<S>,
        radiance: Vec3<S>,
    ) {
        let lanes = radiance.max_element().gt(0.0);
        let above = vertex.encounter.sides.is_above(light.direction);
        let start = vertex.surface.spawn(light.direction, above);
        let mut pending = Contribution::new(vertex.path.slot, radiance, vertex.path.bounces + 1);
        pending.is_delta = light.is_delta;
        if choice == LightChoice::Shared {
            pending.shared = pending.radiance.mean();
        }
        if self.splits_light() {
            pending.set_diffuse_share(vertex.diffuse_share(lanes.token(), light.direction, light.is_delta));
        }
        self.terminator.push(&start, lanes, Raised::Shadow, self.shadows.len());
        self.shadows.push(lanes, shadows::ray_to(&start, light), pending);
        if let Some(boundary) = &vertex.boundary {
            let materials = self.world.meshes().materials;
            let is_solid = vertex.inputs.is_solid();
            for lane in lanes.lanes() {
                let media = boundary.media(lane, !above);
                self.shadows.media.push(if is_solid.has(lane) { media } else { media.receiving(materials) });
            }
        }
    }

    /// The paths take their next step once all of the batch has taken this one.
    #[inline(always)]
    pub(crate) fn queue_path<S: Simd>(&mut self, vertex: &Vertex<S>, bsdf: &Bsdf<S>, bounce: Bounce<S>) {
        let s = bounce.passed.token();
        let start = vertex.surface.spawn(bounce.path.direction, !bounce.is_beyond);
        let mut path = Path { origin: start.origin, skip: start.skip, ..bounce.path };
        self.wave.cross(vertex, &path, bounce.is_beyond);
        self.wave.receive(&path, path.lanes & !path.is_delta() & !bounce.passed & !vertex.inputs.is_solid());
        self.share.follow(vertex, bsdf, &bounce, start.at_terminator);
        if self.splits_light() {
            // No diffuse lobe has only one direction.
            let share = vertex.diffuse_share(s, path.direction, Mask::splat(s, false));
            self.sink.split_onward(path.slot, path.lanes & !path.is_delta(), share);
        }

        let mut receiver = if self.world.lights.has_tree() { Some(receiver(vertex, bsdf)) } else { None };
        if let Some(receiver) = receiver.as_mut().filter(|_| bounce.passed.any())
            && let Some(earlier) = self.wave.paths.receiver(s, &vertex.group)
        {
            bounce.passed.set(&mut receiver.position, earlier.position);
            bounce.passed.set(&mut receiver.normal, earlier.normal);
        }

        let from_camera = path.lanes & path.bounces.eq(0);
        if from_camera.any() {
            let reach = (vertex.path.reach - (path.origin - vertex.path.origin).length()).max(0.0);
            self.wave.next_camera_rays.push(&Path { lanes: from_camera, reach, ..path }, receiver.as_ref());
            path.lanes &= !from_camera;
        }
        self.terminator.push(&start, path.lanes, Raised::Path, self.wave.next.len());
        self.wave.next.push(&path, receiver.as_ref());
    }
}

#[inline(always)]
fn receiver<S: Simd>(vertex: &Vertex<S>, bsdf: &Bsdf<S>) -> Receiver<S> {
    Receiver { position: vertex.surface.position, normal: (!bsdf.transmits()).select(vertex.inputs.core.normal, 0.0) }
}
