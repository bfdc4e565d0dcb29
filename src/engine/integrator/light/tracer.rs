//! One thread's working memory for light paths, and the bookkeeping around their algorithm.

use super::adjoint::Adjoint;
use super::far_side::choose_sides;
use super::state::{LightState, LightStates};
use crate::base::simd::{Float, Int, LANES, Mask, Row, Simd, Vec3, kernel, to_rows};
use crate::engine::accel::NOTHING;
use crate::engine::integrator::mis;
use crate::engine::integrator::splitting::Splitting;
use crate::engine::integrator::strategy::LightPaths;
use crate::engine::light::{LightEnd, LightRay};
use crate::engine::material::punctual_scale;
use crate::engine::medium::media::Media;
use crate::engine::sensor::Projected;
use crate::engine::shape::ROUNDING;
use crate::engine::wavefront::paths::Path;
use crate::engine::wavefront::rows::{Group, Rays};
use crate::engine::wavefront::sampler::{Purpose, Sampler};
use crate::engine::wavefront::samples::{carry_diffuse, column, light_row};
use crate::engine::wavefront::shadows::Shadows;
use crate::engine::wavefront::sort::Sorted;
use crate::engine::wavefront::vertex::Vertex;
use crate::engine::wavefront::wavefront::Wavefront;
use crate::engine::world::stack::{Sighting, exposure_of_lamps};
use crate::engine::world::world::{RayKind, World};
use crate::render::film::PixelPosition;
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
    pub value: [f32; 3],
    pub diffuse: [f32; 3],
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

/// How a path left its light. The pilot render learns from these.
#[derive(Clone, Copy, Default)]
pub(crate) struct Start {
    pub source: u32,
    pub origin: glam::Vec3,
    pub direction: glam::Vec3,
    pub own_density: f32,
    pub first_hit: glam::Vec3,
}

#[derive(Clone, Copy)]
pub(crate) struct RecordedVertex {
    pub path: u32,
    pub step: u32,
    pub position: glam::Vec3,
}

/// Where the paths of a batch went.
#[derive(Default)]
pub(crate) struct Record {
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
    states: LightStates,
    shadows: Shadows,
    /// One for each shadow ray.
    waiting: Vec<Splat>,
    /// What the last batch found.
    pub splats: Vec<Splat>,
    /// Only the pilot render keeps one.
    pub(crate) record: Option<Record>,
}

impl<'a> LightTracer<'a> {
    pub(crate) fn new(world: &'a World<'a>, plan: &'a LightPaths, region: [u32; 4]) -> Self {
        LightTracer {
            wave: Wavefront::new(world),
            plan,
            region,
            splits_light: false,
            states: LightStates::default(),
            shadows: Shadows::default(),
            waiting: Vec::new(),
            splats: Vec::new(),
            record: None,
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
            self.states.begin(batch.count);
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
                let mut source_density = [1.0; LANES];
                for lane in lanes.lanes().filter(|_| world.has_volumes) {
                    let media = self.plan.media[sources[lane] as usize];
                    self.wave.media[first + lane] = media;
                    source_density[lane] = media.density(world.meshes().materials);
                }
                let power = ray.flux.max_element();
                let zero = Float::splat(s, 0.0);
                let state = LightState {
                    source: ray.source,
                    origin: ray.origin,
                    sky_pdf: ray.sky_pdf,
                    power,
                    range: ray.range,
                    travelled: zero,
                    advantage: zero,
                    branches_so_far: zero + 1.0,
                    branches_here: zero + 1.0,
                    is_branch: lanes & false,
                    is_punctual: ray.is_punctual,
                    is_caustic: lanes & false,
                    has_tunnelled: lanes & false,
                    must_go_back: lanes & false,
                    must_go_through: lanes & false,
                    source_density: ray.is_punctual.select(Float::load(s, &source_density), 1.0),
                };
                self.states.store(slot, lanes, &state);
                if let Some(record) = &mut self.record {
                    let [o, d] = [ray.origin, ray.direction];
                    let rows = to_rows([o.x, o.y, o.z, d.x, d.y, d.z, ray.own_density, zero]);
                    record.starts.extend(lanes.lanes().map(|lane| Start {
                        source: sources[lane],
                        origin: glam::Vec3::from_slice(&rows[lane]),
                        direction: glam::Vec3::from_slice(&rows[lane][3..]),
                        own_density: rows[lane][6],
                        first_hit: glam::Vec3::ZERO,
                    }));
                }
                let path = Path {
                    lanes: lanes
                        & power.gt(0.0)
                        & power.is_finite()
                        & ray.origin.is_finite()
                        & ray.direction.is_finite(),
                    origin: self.clear_of_surfaces(&ray),
                    direction: ray.direction,
                    reach: Float::splat(s, f32::INFINITY),
                    throughput: ray.flux / power,
                    pdf: zero,
                    bounces: Int::splat(s, 0),
                    slot,
                    sampler,
                };
                self.wave.paths.push(&path, Int::splat(s, NOTHING), None);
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
        (ray.is_punctual & !ray.is_distant).select(ray.origin + ray.direction * (size * (4.0 * ROUNDING)), ray.origin)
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
        let at_light = state.source_density.to_array();
        let mut scales = [1.0; LANES];
        for lane in (lanes & state.source_density.gt(1.0)).lanes() {
            let at_receiver = by(lane).density(world.meshes().materials);
            scales[lane] = punctual_scale(world.settings.brdf, at_light[lane], at_receiver);
        }
        Float::load(lanes.token(), &scales)
    }

    /// Finds what each path hits, splits those that have come somewhere precious, and sorts them.
    pub(crate) fn cast<S: Simd>(&mut self, s: S) -> Option<Sorted> {
        self.wave.find_hits(s);
        choose_sides(s, &mut self.wave, |slot, way, chance| self.states.hold_to(slot, way, chance));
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
            let count = splitting.branches_at(hit.position.into()) / self.states.branches_so_far(slot);
            let media = self.wave.media.get(slot).copied();
            // A path's colour is among its random numbers.
            if count < 2 || hit.triangle == NOTHING || media.is_some_and(|media| media.is_one_color) {
                continue;
            }
            self.states.split(slot, count);
            for number in 1..count {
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
                self.wave.paths.push(&Path { slot, sampler, ..path }, Int::splat(s, NOTHING), None);
            }
        })
    }

    /// The state of the paths that have reached a vertex.
    #[inline(always)]
    pub(crate) fn arrive<S: Simd>(&mut self, vertex: &Vertex<S>) -> LightState<S> {
        let path = &vertex.path;
        if let Some(record) = &mut self.record {
            let slots = path.slot.to_array();
            for lane in path.lanes.lanes() {
                let position = self.wave.hits[vertex.group.indices[lane] as usize].position.into();
                let path = self.states.trunk(slots[lane] as usize);
                record.vertices.push(RecordedVertex { path, step: self.wave.step, position });
                if self.wave.step == 0 {
                    record.starts[path as usize].first_hit = position;
                }
            }
        }
        let mut state = self.states.load(path.slot);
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
    pub(crate) fn wants<S: Simd>(&self, seen: &Projected<S>) -> Mask<S> {
        let [left, top, width, height] = self.region;
        seen.is_in_view & ((seen.pixel & 0xffff) - left).lt(width) & ((seen.pixel >> 16) - top).lt(height)
    }

    /// The ray goes from the camera to the vertex, so that it is culled and clipped as a camera ray is.
    #[inline(always)]
    pub(super) fn queue_splat<S: Simd>(
        &mut self,
        vertex: &Vertex<S>,
        adjoint: &Adjoint<S>,
        seen: &Projected<S>,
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
        let mut culled = 0;
        for lane in (lanes & !adjoint.surface.is_front & world.query(RayKind::Camera).cull).lanes() {
            let material = world.meshes().material(looks[lane]);
            culled |= u32::from(!material.double_sided && material.volume.is_none()) << lane;
        }
        lanes &= !Mask::from_bits(s, culled);

        let end = adjoint.surface.just_above();
        let offset = end - seen.on_near_plane;
        let reach = offset.length() * (1.0 - 4.0 * ROUNDING);
        let skip = vertex.surface.point.instance.eq(NOTHING).select(vertex.surface.point.triangle, NOTHING);
        let rays = Rays { origin: seen.on_near_plane, direction: offset.normalized(), reach, skip };
        let index = lanes.rank() + self.waiting.len() as u32;
        let mut row = light_row(value, Int::splat(s, 2));
        if self.splits_light {
            carry_diffuse(&mut row, adjoint.bsdf().diffuse_share(s, vertex.surface.view));
        }
        self.shadows.push(lanes, rays, lanes & false, index, row);

        let pixels = seen.pixel.to_array();
        let slots = vertex.path.slot.to_array();
        let advantages = advantage.to_array();
        let weights = weight.to_array();
        let noise = vertex.path.sampler.noise(Purpose::Pixel, self.wave.step + 1).to_array();
        for lane in lanes.lanes() {
            let dither = (noise[lane] >> 8) as f32 / (1 << 24) as f32;
            self.waiting.push(Splat {
                pixel: pixels[lane],
                value: [0.0; 3],
                diffuse: [0.0; 3],
                dither,
                path: self.states.trunk(slots[lane] as usize),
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
        self.states.store(path.slot, path.lanes, state);
        self.wave.cross(vertex, &path, beyond);
        self.wave.next.push(&Path { origin: start.foot, ..path }, start.skip, None);
    }

    /// Casts the rays from the camera, and moves on to the paths that are left.
    #[inline(never)]
    pub(crate) fn finish_step<S: Simd>(&mut self, s: S, sorted: Sorted) {
        kernel!(s, {
            self.wave.rays += self.shadows.len() as u64;
            let deliver = |index: u32, row: &Row| {
                let value = [row[0], row[1], row[2]];
                if value != [0.0; 3] {
                    let diffuse = [0, 1, 2].map(|channel| row[column::CARRIED_DIFFUSE + channel]);
                    self.splats.push(Splat { value, diffuse, ..self.waiting[index as usize] });
                }
            };
            self.shadows.resolve(s, self.wave.world, &mut self.wave.caster, RayKind::CameraShadow, deliver);
            self.waiting.clear();
            self.wave.advance(sorted);
        })
    }
}
