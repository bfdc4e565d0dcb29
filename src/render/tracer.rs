//! One thread's working memory, and the stages of a path that shade nothing: leaving the camera, and casting rays.

use super::lifts::Lifts;
use super::media::Media;
use super::paths::{Members, Path, Paths, Sorted};
use super::sampler::{Purpose, Sampler};
use super::samples::Samples;
use super::shadows::Shadows;
use super::world::World;
use crate::accel::{Caster, Crossings, Hit, NOTHING};
use crate::shading::{Locus, Materials};
use crate::simd::{Float, Int, LANES, Mask, Simd, Vec3, kernel, load_rows};

/// The samples that one batch is to take: for each, its pixel as `row << 16 | column`, and its index within the pixel.
#[derive(Default)]
pub(super) struct Batch {
    pub pixels: Vec<u32>,
    pub indices: Vec<u32>,
    pub seed: [u32; 2],
    /// Whether to note the first surface, for the layers.
    pub with_surfaces: bool,
}

pub(super) struct Tracer<'a> {
    pub world: &'a World<'a>,
    pub materials: Materials<'a>,
    pub caster: Caster<'a>,
    /// How many rays the paths have behind them.
    pub step: u32,
    pub paths: Paths,
    pub hits: Vec<Hit>,
    pub sorted: Sorted,
    /// The paths that go on.
    pub next: Paths,
    /// Those that have only passed through thin walls so far, and so are still camera rays.
    pub next_from_camera: Paths,
    /// Where the camera rays start among `paths`.
    first_from_camera: usize,
    /// By slot. Empty in a scene without volumes.
    pub media: Vec<Media>,
    pub shadows: Shadows,
    pub lifts: Lifts,
    pub samples: Samples,
    pub rays: u64,
    pub camera_hits: u64,
}

impl<'a> Tracer<'a> {
    pub fn new(world: &'a World<'a>) -> Self {
        Tracer {
            world,
            materials: world.materials(),
            caster: Caster::new(&world.bvh),
            step: 0,
            paths: Paths::default(),
            hits: Vec::new(),
            sorted: Sorted::default(),
            next: Paths::default(),
            next_from_camera: Paths::default(),
            first_from_camera: 0,
            media: Vec::new(),
            shadows: Shadows::default(),
            lifts: Lifts::default(),
            samples: Samples::default(),
            rays: 0,
            camera_hits: 0,
        }
    }

    #[inline(never)]
    pub fn leave_camera<S: Simd>(&mut self, s: S, batch: &Batch) {
        kernel!(s, {
            self.step = 0;
            self.first_from_camera = 0;
            self.samples.reset(batch.pixels.len(), batch.with_surfaces);
            self.media.clear();
            self.media.resize(if self.world.has_volumes { batch.pixels.len() } else { 0 }, self.world.camera_media);
            for (vector, (pixels, indices)) in batch.pixels.chunks(LANES).zip(batch.indices.chunks(LANES)).enumerate() {
                let pixel = Int::load(s, &Members::new(pixels).indices);
                let sampler = Sampler::new(batch.seed, pixel, Int::load(s, &Members::new(indices).indices));
                let position = [(pixel & 0xffff).to_float(), (pixel >> 16).to_float()];
                let (origin, direction, reach) = self.world.camera.ray(position, sampler.pair(Purpose::Pixel, 0));
                let path = Path {
                    lanes: Mask::first(s, pixels.len()),
                    origin,
                    direction,
                    reach,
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

    /// Finds what each path hits. A surface with alpha is there by chance, and passing it costs nothing.
    #[inline(always)]
    pub fn cast<S: Simd>(&mut self, s: S) {
        let (paths, materials, step) = (&self.paths, &self.materials, self.step);
        self.hits.resize(paths.len(), Hit::MISS);
        for (range, from_camera) in [(0..self.first_from_camera, false), (self.first_from_camera..paths.len(), true)] {
            let mut is_there = |crossings: &Crossings| covered(s, materials, paths, range.start, step, crossings);
            let (rays, hits) = (&paths.rays.rays()[range.clone()], &mut self.hits[range.clone()]);
            if !rays.is_empty() {
                self.caster.nearest(s, rays, self.world.path_query(from_camera), &mut is_there, hits);
            }
        }
        self.rays += paths.len() as u64;
    }

    /// Casts the shadow rays that shading has queued, and moves on to the paths that are left.
    #[inline(always)]
    pub fn finish_step<S: Simd>(&mut self, s: S) {
        self.lifts.check(s, self.world, &mut self.caster, &mut self.next, &mut self.shadows);
        self.rays += self.shadows.resolve(s, self.world, &mut self.caster, &mut self.samples) as u64;
        self.camera_hits +=
            if self.step == 0 { self.hits.iter().filter(|hit| hit.triangle != NOTHING).count() as u64 } else { 0 };
        self.first_from_camera = self.next.len();
        self.next.append(&mut self.next_from_camera);
        std::mem::swap(&mut self.paths, &mut self.next);
        self.next.clear();
        self.step += 1;
    }
}

/// Which of the surfaces that rays cross are there, this time.
#[inline(never)]
fn covered<S: Simd>(s: S, materials: &Materials, paths: &Paths, first: usize, step: u32, crossings: &Crossings) -> u32 {
    kernel!(s, {
        let path =
            paths.load(s, &Members { indices: crossings.rays.map(|ray| ray + first as u32), count: crossings.count });
        let [_, _, _, b, c, triangle, instance, _] = load_rows(s, crossings.hits.each_ref().map(Hit::row));
        let locus = Locus::new(materials.geometry, triangle.to_bits(), instance.to_bits(), [b, c]);
        let number = path.sampler.for_triangle(step, locus.triangle, locus.instance);
        (path.lanes & number.lt(materials.coverage(s, &locus, path.lanes))).bits()
    })
}
