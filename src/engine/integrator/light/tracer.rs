//! One thread's working memory for light paths, and the bookkeeping around their algorithm.

use super::adjoint::Adjoint;
use super::far_side::{Way, choose_sides};
use super::state::{LightState, OneLightState};
use crate::base::simd::{Float, Group, Int, LANES, Mask, Record, Simd, Table, Vec3, kernel, record};
use crate::engine::accel::NOTHING;
use crate::engine::accel::Rays;
use crate::engine::integrator::mis;
use crate::engine::integrator::splitting::Splitting;
use crate::engine::integrator::strategy::LightPaths;
use crate::engine::light::{LightEnd, LightRay};
use crate::engine::material::punctual_scale;
use crate::engine::medium::media::Media;
use crate::engine::sensor::Connection;
use crate::engine::sensor::PixelPosition;
use crate::engine::shape::ROUNDING;
use crate::engine::wavefront::paths::Path;
use crate::engine::wavefront::sampler::{Purpose, Sampler};
use crate::engine::wavefront::shadows::Shadows;
use crate::engine::wavefront::sink::Contribution;
use crate::engine::wavefront::sort::Sorted;
use crate::engine::wavefront::stages::Wavefront;
use crate::engine::wavefront::vertex::Vertex;
use crate::engine::world::stack::{Sighting, exposure_of_lamps};
use crate::engine::world::state::{RayKind, World};
use crate::settings::GlassShadows;

/// A run of light paths, by their indices.
pub(crate) struct LightBatch {
    pub first: u64,
    pub count: usize,
    pub seed: [u32; 2],
    /// Whether the splats are to have their diffuse parts.
    pub splits_light: bool,
}

/// Light that a path has brought to the camera.
#[derive(Clone, Copy)]
pub(crate) struct Splat {
    pub pixel: PixelPosition,
    /// What it would make the pixel if it were the only path, with its weight against the camera's paths.
    pub value: glam::Vec3,
    pub diffuse: glam::Vec3,
    /// From 0 to 1.
    pub dither: f32,
    /// The path's place in its batch, and the step at which it was joined to the camera.
    pub(crate) path: u32,
    pub(crate) step: u32,
    /// How much likelier one light path is to find this light than one sample of each pixel.
    pub(crate) advantage: f32,
    /// That weight.
    pub(crate) weight: f32,
}

record! {
    /// How a path left its light. The pilot render learns from these.
    pub(crate) struct Starts {
        source: Int,
        origin: Vec3,
        direction: Vec3,
        own_density: Float,
        first_hit: Vec3,
    }
    one Start;
}

#[derive(Clone, Copy)]
pub(crate) struct RecordedVertex {
    pub path: u32,
    pub step: u32,
    pub position: glam::Vec3,
}

/// Where the paths of a batch went.
#[derive(Default)]
pub(crate) struct Log {
    /// By path.
    pub starts: Vec<Start>,
    pub vertices: Vec<RecordedVertex>,
}

pub(crate) struct LightTracer<'a> {
    pub(crate) wave: Wavefront<'a>,
    plan: &'a LightPaths,
    /// Left, top, width and height of the pixels that are wanted.
    region: [u32; 4],
    splits_light: bool,
    states: Table<OneLightState>,
    shadows: Shadows,
    /// One for each shadow ray.
    waiting: Vec<Splat>,
    /// What the last batch found.
    pub splats: Vec<Splat>,
    /// Only the pilot render keeps one.
    pub(crate) log: Option<Log>,
}

impl<'a> LightTracer<'a> {
    pub(crate) fn new(world: &'a World<'a>, plan: &'a LightPaths, region: [u32; 4]) -> Self {
        LightTracer {
            wave: Wavefront::new(world),
            plan,
            region,
            splits_light: false,
            states: Table::default(),
            shadows: Shadows::default(),
            waiting: Vec::new(),
            splats: Vec::new(),
            log: None,
        }
    }

    pub(crate) fn rays(&self) -> u64 {
        self.wave.rays
    }

    #[inline]
    pub(crate) fn has_caustics(&self) -> bool {
        self.wave.world.settings.glass_shadows == GlassShadows::Refracted
    }

    #[inline(never)]
    pub(super) fn leave_lights<S: Simd>(&mut self, s: S, batch: &LightBatch) {
        kernel!(s, {
            let world = self.wave.world;
            self.wave.begin(batch.count, RayKind::Scattered, Media::default());
            self.states.resize(batch.count);
            self.splats.clear();
            self.splits_light = batch.splits_light;
            // A batch is never across a multiple of 2^31.
            let sequence = Int::splat(s, (batch.first >> 31) as u32);
            for first in (0..batch.count).step_by(LANES) {
                let lanes = Mask::first(s, batch.count - first);
                let slot = lanes.select(Int::lane_numbers(s) + first as u32, first as u32);
                let sampler = Sampler::new(batch.seed, sequence, slot + (batch.first as u32 & 0x7fff_ffff));
                let random = [sampler.pair(Purpose::Light, 0), sampler.pair(Purpose::Pixel, 0)];
                let mut ray = self.plan.emission.emit(s, &world.lights, &world.meshes(), random);
                if world.overlaps.any() {
                    ray.flux *= exposure_of_lamps(s, world, &self.sighting(&ray, lanes));
                }
                let sources = ray.source.to_array();
                let mut source_ior = [1.0; LANES];
                for lane in lanes.lanes().filter(|_| world.has_volumes) {
                    let media = self.plan.media[sources[lane] as usize];
                    self.wave.media[first + lane] = media;
                    source_ior[lane] = media.refracting_ior(world.meshes().materials);
                }
                let power = ray.flux.max_element();
                let (zero, one, no) = (Float::splat(s, 0.0), Float::splat(s, 1.0), Mask::splat(s, false));
                let LightRay { source, origin, direction, sky_pdf, own_density, facts, .. } = ray;
                let state = LightState {
                    source,
                    origin,
                    sky_pdf,
                    power,
                    range: facts.range,
                    travelled: zero,
                    source_ior: facts.is_delta.select(Float::load(s, &source_ior), one),
                    advantage: zero,
                    trunk: slot,
                    branches_so_far: one,
                    branches_here: one,
                    is_branch: no,
                    is_delta: facts.is_delta,
                    is_caustic: no,
                    has_tunnelled: no,
                    must_go_back: no,
                    must_go_through: no,
                };
                self.states.store(slot, lanes, state);
                if let Some(log) = &mut self.log {
                    let starts = Starts { source, origin, direction, own_density, first_hit: Vec3::zero(s) }.spill(s);
                    log.starts.extend(lanes.lanes().map(|lane| starts.lane(lane)));
                }
                let is_sound = power.gt(0.0) & power.is_finite() & origin.is_finite() & direction.is_finite();
                let path =
                    Path::start(lanes & is_sound, Rays::new(self.clear_of_surfaces(&ray), direction), slot, sampler);
                self.wave.paths.push(&Path { throughput: ray.flux / power, ..path }, None);
            }
        })
    }

    /// The lamps that rays leave, as seen from far along those rays.
    #[inline(always)]
    fn sighting<S: Simd>(&self, ray: &LightRay<S>, lanes: Mask<S>) -> Sighting<S> {
        let distance = Float::splat(lanes.token(), self.plan.emission.scene().radius / 16.0);
        Sighting {
            lanes: lanes & !ray.triangle.eq(NOTHING),
            origin: ray.origin + ray.direction * distance,
            direction: -ray.direction,
            distance,
            triangle: ray.triangle,
            instance: ray.instance,
        }
    }

    /// A punctual light that lies in a surface shines to both sides, since shadow rays stop short of it.
    #[inline(always)]
    fn clear_of_surfaces<S: Simd>(&self, ray: &LightRay<S>) -> Vec3<S> {
        if !self.wave.world.overlaps.has_sunken_light {
            return ray.origin;
        }
        let size = ray.origin.abs().max_element() + self.plan.emission.scene().radius;
        (ray.facts.is_delta & !ray.facts.is_distant)
            .select(ray.origin + ray.direction * (size * (4.0 * ROUNDING)), ray.origin)
    }

    /// [`punctual_scale`] for the light that the `lanes` of a vertex receive, or send on to the camera.
    #[inline(always)]
    pub(super) fn received<S: Simd>(
        &self,
        state: &LightState<S>,
        lanes: Mask<S>,
        by: impl Fn(usize) -> Media,
    ) -> Float<S> {
        let world = self.wave.world;
        let at_light = state.source_ior.to_array();
        let mut scales = [1.0; LANES];
        for lane in (lanes & state.source_ior.gt(1.0)).lanes() {
            let at_receiver = by(lane).refracting_ior(world.meshes().materials);
            scales[lane] = punctual_scale(world.settings.brdf, at_light[lane], at_receiver);
        }
        Float::load(lanes.token(), &scales)
    }

    /// Finds what each path hits, splits those that have come somewhere precious, and sorts them.
    pub(crate) fn cast<S: Simd>(&mut self, s: S) -> Option<Sorted> {
        self.wave.find_hits(s);
        choose_sides(s, &mut self.wave, |slot, way, chance| {
            self.states.update(slot, |state| {
                state.power /= chance;
                state.must_go_back = way == Way::Back;
                state.must_go_through = way == Way::Through;
            });
        });
        if let Some(splitting) = &self.plan.splitting {
            self.split(s, splitting);
        }
        self.wave.sort()
    }

    /// Each new branch is a copy of its path at the hit, with a slot and random numbers of its own.
    #[inline(never)]
    fn split<S: Simd>(&mut self, s: S, splitting: &Splitting) {
        let first_slot = self.states.len() as u32;
        let mut originals = Vec::new();
        let mut numbers = Vec::new();
        for index in 0..self.wave.hits.len() {
            let hit = self.wave.hits[index];
            let slot = self.wave.paths.slot(index);
            let count = splitting.branches_at(hit.position) / self.states.get(slot).branches_so_far as u32;
            let media = self.wave.media.get(slot).copied();
            // A path's colour is among its random numbers.
            if count < 2 || hit.triangle == NOTHING || media.is_some_and(|media| media.is_one_color) {
                continue;
            }
            self.states.update(slot, |state| state.branches_here = count as f32);
            for number in 1..count {
                self.states.push_one(OneLightState { is_branch: true, ..self.states.get(slot) });
                originals.push(index as u32);
                numbers.push(self.wave.step << 8 | number);
                self.wave.hits.push(hit);
                self.wave.media.extend(media);
            }
        }
        kernel!(s, {
            for (vector, (originals, numbers)) in originals.chunks(LANES).zip(numbers.chunks(LANES)).enumerate() {
                let path = self.wave.paths.load(s, &Group::new(originals));
                let slot = Int::lane_numbers(s) + (first_slot + (vector * LANES) as u32);
                let sampler = path.sampler.branch(Int::load(s, &Group::new(numbers).indices));
                self.wave.paths.push(&Path { slot, sampler, ..path }, None);
            }
        })
    }

    /// The state of the paths that have reached a vertex.
    #[inline(always)]
    pub(crate) fn arrive<S: Simd>(&mut self, vertex: &Vertex<S>) -> LightState<S> {
        let path = &vertex.path;
        if let Some(log) = &mut self.log {
            let slots = path.slot.to_array();
            for lane in path.lanes.lanes() {
                let position = self.wave.hits[vertex.group.indices[lane] as usize].position;
                let path = self.states.get(slots[lane] as usize).trunk;
                log.vertices.push(RecordedVertex { path, step: self.wave.step, position });
                if self.wave.step == 0 {
                    log.starts[path as usize].first_hit = position;
                }
            }
        }
        let mut state: LightState<S> = self.states.load(path.lanes.token(), &path.slot.to_array());
        state.travelled += (vertex.surface.position - path.origin).length();
        state
    }

    /// Of paths that scatter for the first time. `bsdf_pdf` is a camera path's, toward the light.
    #[inline(always)]
    pub(crate) fn advantage<S: Simd>(&self, vertex: &Vertex<S>, state: &LightState<S>, bsdf_pdf: Float<S>) -> Float<S> {
        let end = LightEnd {
            source: state.source,
            surface: vertex.surface.position,
            light: state.origin,
            to_light: vertex.surface.view,
            sky_pdf: state.sky_pdf,
            bsdf_pdf,
        };
        self.plan.emission.advantage(bsdf_pdf.token(), &end)
    }

    /// The lanes that land on a pixel that is wanted.
    #[inline(always)]
    pub(crate) fn wants<S: Simd>(&self, seen: &Connection<S>) -> Mask<S> {
        let [left, top, width, height] = self.region;
        seen.is_in_view & ((seen.pixel & 0xffff) - left).lt(width) & ((seen.pixel >> 16) - top).lt(height)
    }

    /// The ray goes from the camera to the vertex, so that it is culled and clipped as a camera ray is.
    #[inline(always)]
    pub(super) fn queue_splat<S: Simd>(
        &mut self,
        vertex: &Vertex<S>,
        adjoint: &Adjoint<S>,
        seen: &Connection<S>,
        value: Vec3<S>,
        advantage: Float<S>,
        mut lanes: Mask<S>,
    ) {
        let s = lanes.token();
        let world = self.wave.world;
        let weight = mis::light_path_weight(advantage * self.plan.weight);
        let value = value * weight;
        lanes &= value.max_element().gt(0.0);
        let looks = vertex.surface.point.look.to_array();
        let is_culled = |lane: usize| {
            let material = world.meshes().material(looks[lane]);
            !material.double_sided && material.volume.is_none()
        };
        lanes &= !(lanes & !adjoint.surface.is_front & world.query(RayKind::Camera).cull).filter(is_culled);

        let end = adjoint.surface.just_above();
        let offset = end - seen.origin;
        let reach = offset.length() * (1.0 - 4.0 * ROUNDING);
        let skip = vertex.surface.point.instance.eq(NOTHING).select(vertex.surface.point.triangle, NOTHING);
        let rays = Rays { origin: seen.origin, direction: offset.normalized(), reach, skip };
        let index = lanes.rank() + self.waiting.len() as u32;
        let mut light = Contribution::new(index, value, Int::splat(s, 2));
        if self.splits_light {
            light.set_diffuse_share(adjoint.bsdf().diffuse_share(s, vertex.surface.view));
        }
        self.shadows.push(lanes, rays, light);

        let pixels = seen.pixel.to_array();
        let slots = vertex.path.slot.to_array();
        let advantages = advantage.to_array();
        let weights = weight.to_array();
        let noise = vertex.path.sampler.noise(Purpose::Pixel, self.wave.step + 1).to_array();
        for lane in lanes.lanes() {
            let dither = (noise[lane] >> 8) as f32 / (1 << 24) as f32;
            self.waiting.push(Splat {
                pixel: pixels[lane],
                value: glam::Vec3::ZERO,
                diffuse: glam::Vec3::ZERO,
                dither,
                path: self.states.get(slots[lane] as usize).trunk,
                step: self.wave.step,
                advantage: advantages[lane],
                weight: weights[lane],
            });
            self.shadows.media.extend(world.has_volumes.then_some(world.camera_media));
        }
    }

    #[inline(always)]
    pub(crate) fn queue_path<S: Simd>(&mut self, vertex: &Vertex<S>, path: Path<S>, state: &LightState<S>) {
        let beyond = vertex.surface.geometric.dot(path.direction).lt(0.0);
        let start = vertex.surface.spawn(path.direction, !beyond);
        let free = Mask::splat(beyond.token(), false);
        self.states.store(path.slot, path.lanes, LightState { must_go_back: free, must_go_through: free, ..*state });
        self.wave.cross(vertex, &path, beyond);
        self.wave.next.push(&Path { origin: start.foot, skip: start.skip, ..path }, None);
    }

    /// Casts the rays from the camera, and moves on to the paths that are left.
    #[inline(never)]
    pub(crate) fn finish_step<S: Simd>(&mut self, s: S, sorted: Sorted) {
        kernel!(s, {
            self.wave.rays += self.shadows.len() as u64;
            self.shadows.cast(s, self.wave.world, &mut self.wave.intersector, RayKind::CameraShadow);
            for light in self.shadows.each_arrival().filter(|light| light.radiance != glam::Vec3::ZERO) {
                let waiting = self.waiting[light.slot as usize];
                self.splats.push(Splat { value: light.radiance, diffuse: light.diffuse, ..waiting });
            }
            self.shadows.clear();
            self.waiting.clear();
            self.wave.advance(sorted);
        })
    }
}
