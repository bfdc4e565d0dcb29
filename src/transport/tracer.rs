//! One thread's working memory, and the bookkeeping around the algorithm: queues of paths and of shadow rays, casting
//! them, and the samples that they add to.

use super::first_hit;
use super::media::Media;
use super::paths::{Path, Paths};
use super::rows::Group;
use super::sampler::{Purpose, Sampler};
use super::shadows::{self, Shadows};
use super::sort::Sorted;
use super::terminator::{Raised, TerminatorRays};
use super::vertex::{Bounce, Vertex};
use super::world::{RayKind, World};
use crate::accel::{Caster, Crossings, Hit, NOTHING};
use crate::film::{PixelPosition, Samples, column, light_row};
use crate::lights::{LightChoice, LightSample, Receiver};
use crate::material::{Bsdf, coverage};
use crate::settings::Background;
use crate::simd::{Float, Int, LANES, Mask, Simd, Vec3, kernel, load_rows};
use crate::surface::{MeshPoint, Meshes};

/// The samples that one batch is to take.
#[derive(Default)]
pub(crate) struct Batch {
    pub pixels: Vec<PixelPosition>,
    /// Of each sample within its pixel.
    pub indices: Vec<u32>,
    pub seed: [u32; 2],
    /// Whether to note the first surface, for the layers.
    pub with_surfaces: bool,
}

pub(crate) struct Tracer<'a> {
    pub(super) world: &'a World<'a>,
    pub(super) meshes: Meshes<'a>,
    caster: Caster<'a>,
    /// How many rays the paths have behind them.
    pub(super) step: u32,
    /// Scattered paths, and from `first_camera_ray` on those that have only passed through thin walls.
    paths: Paths,
    first_camera_ray: usize,
    hits: Vec<Hit>,
    spare_sorted: Sorted,
    /// The paths of the next step, of each of those kinds.
    next: Paths,
    next_camera_rays: Paths,
    /// By slot. Empty in a scene without volumes.
    media: Vec<Media>,
    shadows: Shadows,
    pub(super) terminator: TerminatorRays,
    pub samples: Samples,
    pub rays: u64,
    pub camera_hits: u64,
}

impl<'a> Tracer<'a> {
    pub(crate) fn new(world: &'a World<'a>) -> Self {
        Tracer {
            world,
            meshes: world.meshes(),
            caster: Caster::new(&world.bvh),
            step: 0,
            paths: Paths::default(),
            first_camera_ray: 0,
            hits: Vec::new(),
            spare_sorted: Sorted::default(),
            next: Paths::default(),
            next_camera_rays: Paths::default(),
            media: Vec::new(),
            shadows: Shadows::default(),
            terminator: TerminatorRays::default(),
            samples: Samples::default(),
            rays: 0,
            camera_hits: 0,
        }
    }

    /// Whether any light has gone straight through glass that would have bent it.
    pub(crate) fn went_straight(&self) -> bool {
        self.shadows.went_straight
    }

    #[inline(never)]
    pub(super) fn leave_camera<S: Simd>(&mut self, s: S, batch: &Batch) {
        kernel!(s, {
            self.step = 0;
            self.first_camera_ray = 0;
            self.samples.reset(batch.pixels.len());
            if batch.with_surfaces {
                self.samples.keep_surfaces();
            }
            self.media.clear();
            if self.world.has_volumes {
                self.media.resize(batch.pixels.len(), self.world.camera_media);
            }
            for (vector, (pixels, indices)) in batch.pixels.chunks(LANES).zip(batch.indices.chunks(LANES)).enumerate() {
                let pixel = Int::load(s, &Group::new(pixels).indices);
                let sampler = Sampler::new(batch.seed, pixel, Int::load(s, &Group::new(indices).indices));
                let ray = self.world.camera.ray(pixel, sampler.pair(Purpose::Pixel, 0));
                let path = Path {
                    lanes: Mask::first(s, pixels.len()),
                    origin: ray.origin,
                    direction: ray.direction,
                    reach: ray.reach,
                    throughput: Vec3::splat(s, [1.0; 3]),
                    pdf: Float::splat(s, f32::INFINITY),
                    bounces: Int::splat(s, 0),
                    slot: Int::lane_numbers(s) + (vector * LANES) as u32,
                    sampler,
                };
                self.paths.push(&path, Int::splat(s, NOTHING), None);
            }
        })
    }

    /// Finds what each path hits. `None` once all have ended.
    pub(super) fn cast<S: Simd>(&mut self, s: S) -> Option<Sorted> {
        let count = self.paths.len();
        if count == 0 {
            return None;
        }
        self.hits.resize(count, Hit::MISS);
        for (range, kind) in
            [(0..self.first_camera_ray, RayKind::Scattered), (self.first_camera_ray..count, RayKind::Camera)]
        {
            let mut is_there =
                |crossings: &Crossings| covered(s, &self.meshes, &self.paths, range.start, self.step, crossings);
            let rays = &self.paths.rays()[range.clone()];
            if !rays.is_empty() {
                self.caster.nearest(s, rays, self.world.query(kind), &mut is_there, &mut self.hits[range.clone()]);
            }
        }
        self.rays += count as u64;
        let mut sorted = std::mem::take(&mut self.spare_sorted);
        sorted.sort(&self.hits, self.meshes.geometry);
        if self.step == 0 {
            self.camera_hits += sorted.hit_count() as u64;
        }
        Some(sorted)
    }

    /// Casts the shadow rays that shading has queued, and moves on to the paths that are left.
    #[inline(never)]
    pub(super) fn finish_step<S: Simd>(&mut self, s: S, sorted: Sorted) {
        kernel!(s, {
            self.terminator.check(s, self.world, &mut self.caster, &mut self.next, &mut self.shadows);
            self.rays += self.shadows.len() as u64;
            let deliver = |slot, row: &_| self.samples.add_row(slot, row);
            self.shadows.resolve(s, self.world, &mut self.caster, RayKind::Shadow, deliver);

            self.first_camera_ray = self.next.len();
            self.next.append(&mut self.next_camera_rays);
            std::mem::swap(&mut self.paths, &mut self.next);
            self.next.clear();
            self.spare_sorted = sorted;
            self.step += 1;
        })
    }

    /// A group of paths that hit something.
    #[inline(always)]
    pub(super) fn vertex<S: Simd>(&mut self, s: S, group: &Group) -> Vertex<S> {
        let vertex = Vertex::new(s, self.world, group, self.paths.load(s, group), &self.hits, &self.media);
        if self.step == 0 && !self.samples.surfaces.is_empty() {
            first_hit::describe(s, self.world, &vertex, &mut self.samples);
        }
        vertex
    }

    /// Of a group of paths that hit nothing, shows the camera rays the background. Gives those that the environment
    /// lights, if there are any.
    #[inline(always)]
    pub(super) fn past_background<S: Simd>(&mut self, s: S, group: &Group) -> Option<Path<S>> {
        let background = self.world.settings.background;
        let is_lit = !self.world.lights.sky.is_black();
        if background == Background::Environment {
            return if is_lit { Some(self.paths.load(s, group)) } else { None };
        }
        let mut path = self.paths.load(s, group);
        let from_camera = path.lanes & path.bounces.eq(0);
        if let Background::Color(color) = background {
            self.add_light(&path, from_camera, path.throughput * Vec3::splat(s, color));
        } else {
            let mut row = [Float::splat(s, 0.0); 8];
            row[column::CLEAR] = path.throughput.mean();
            self.samples.add(path.slot, from_camera, row);
        }
        path.lanes &= !from_camera;
        (is_lit && path.lanes.any()).then_some(path)
    }

    /// Adds light that a path has run into.
    #[inline(always)]
    pub(super) fn add_light<S: Simd>(&mut self, path: &Path<S>, lanes: Mask<S>, radiance: Vec3<S>) {
        self.samples.add(path.slot, lanes, light_row(radiance, path.bounces));
    }

    /// Adds the light of a light sample, with no shadow ray.
    #[inline(always)]
    pub(super) fn add_unshadowed<S: Simd>(&mut self, vertex: &Vertex<S>, radiance: Vec3<S>) {
        let path = &vertex.path;
        self.samples.add(path.slot, radiance.max_element().gt(0.0), light_row(radiance, path.bounces + 1));
    }

    #[inline(always)]
    pub(super) fn sample_light<S: Simd>(
        &self,
        choice: LightChoice,
        vertex: &Vertex<S>,
        bsdf: &Bsdf<S>,
    ) -> LightSample<S> {
        let s = vertex.may_scatter.token();
        let lights = &self.world.lights;
        match choice {
            LightChoice::Single(index) => lights.singles[index].sample(s, vertex.surface.position),
            LightChoice::Shared => {
                let random = vertex.path.sampler.pair(Purpose::Light, self.step);
                let dither = vertex.path.sampler.noise(Purpose::Light, self.step);
                lights.sample(s, &self.meshes, &receiver(vertex, bsdf), random, dither, vertex.may_scatter)
            }
        }
    }

    /// The density with which a light sample at the last vertex would have chosen this one.
    #[inline(always)]
    pub(super) fn emitter_pdf<S: Simd>(&self, vertex: &Vertex<S>, lanes: Mask<S>) -> Float<S> {
        let s = lanes.token();
        let Some(receiver) = self.paths.receiver(s, &vertex.group) else { return Float::splat(s, 0.0) };
        self.world.lights.emitter_pdf(s, &self.meshes, &receiver, &vertex.surface, lanes & vertex.path.pdf.is_finite())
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
        let mut row = light_row(radiance, vertex.path.bounces + 1);
        if choice == LightChoice::Shared {
            row[column::SHARED] = (row[0] + row[1] + row[2]) * (1.0 / 3.0);
        }
        self.terminator.push(&start, lanes, Raised::Shadow, self.shadows.len());
        // Paths do reach other lights through a solid, so only a punctual light's rays may go straight through one.
        self.shadows.push(lanes, shadows::ray_to(&start, light), light.is_punctual(), vertex.path.slot, row);
        if let Some(boundary) = &vertex.boundary {
            self.shadows.media.extend(boundary.media(lanes, !above).map(|(_, media)| media));
        }
    }

    /// The paths take their next step once all of the batch has taken this one.
    #[inline(always)]
    pub(super) fn queue_path<S: Simd>(&mut self, vertex: &Vertex<S>, bsdf: &Bsdf<S>, bounce: Bounce<S>) {
        let s = bounce.passed.token();
        let start = vertex.surface.spawn(bounce.path.direction, !bounce.is_beyond);
        let mut path = Path { origin: start.origin, ..bounce.path };
        if let Some(boundary) = &vertex.boundary {
            let slots = path.slot.to_array();
            for (lane, media) in boundary.media(path.lanes, bounce.is_beyond) {
                self.media[slots[lane] as usize] = media;
            }
        }

        let mut receiver = if self.world.lights.has_tree() { Some(receiver(vertex, bsdf)) } else { None };
        if let Some(receiver) = receiver.as_mut().filter(|_| bounce.passed.any())
            && let Some(earlier) = self.paths.receiver(s, &vertex.group)
        {
            bounce.passed.set(&mut receiver.position, earlier.position);
            bounce.passed.set(&mut receiver.normal, earlier.normal);
        }

        let from_camera = path.lanes & path.bounces.eq(0);
        if from_camera.any() {
            let reach = (vertex.path.reach - (path.origin - vertex.path.origin).length()).max(0.0);
            self.next_camera_rays.push(&Path { lanes: from_camera, reach, ..path }, start.skip, receiver.as_ref());
            path.lanes &= !from_camera;
        }
        self.terminator.push(&start, path.lanes, Raised::Path, self.next.len());
        self.next.push(&path, start.skip, receiver.as_ref());
    }
}

#[inline(always)]
fn receiver<S: Simd>(vertex: &Vertex<S>, bsdf: &Bsdf<S>) -> Receiver<S> {
    Receiver { position: vertex.surface.position, normal: (!bsdf.transmits()).select(vertex.inputs.core.normal, 0.0) }
}

/// Which of the surfaces that rays cross are there, this time. One with alpha is there by chance, and passing it costs
/// nothing. The rays are those of the paths from the `first` on.
#[inline(never)]
fn covered<S: Simd>(s: S, meshes: &Meshes, paths: &Paths, first: usize, step: u32, crossings: &Crossings) -> u32 {
    kernel!(s, {
        let indices = (Int::load(s, &crossings.rays) + first as u32).to_array();
        let path = paths.load(s, &Group { indices, count: crossings.count });
        let [_, _, _, b, c, triangle, instance, _] = load_rows(s, crossings.hits.each_ref().map(Hit::row));
        let point = MeshPoint::new(meshes.geometry, triangle.to_bits(), instance.to_bits(), [b, c]);
        let number = path.sampler.for_triangle(step, point.triangle, point.instance);
        (path.lanes & number.lt(coverage(s, meshes, &point, path.lanes))).bits()
    })
}
