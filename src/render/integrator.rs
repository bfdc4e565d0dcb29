//! The path tracer.
//!
//! A batch of paths leaves the camera, and all of them take each step together: cast, sort, shade, test shadows.
//! At each surface light is looked for twice, by choosing a light and by following the BSDF, and the two finds are
//! weighed by multiple importance sampling (Veach 1997, chapter 9).

use super::media::{Arrivals, Boundary, Media};
use super::paths::{Members, Path, Paths, Sorted};
use super::sampler::{Purpose, Sampler};
use super::samples::{Samples, column, light_columns};
use super::settings::{Background, Estimator};
use super::shadows::Shadows;
use super::world::World;
use crate::accel::{Caster, Crossings, Hit, NOTHING};
use crate::lights::{LightSample, Receiver};
use crate::shading::{Bsdf, Encounter, Inputs, Locus, Materials, Sides, Surface};
use crate::simd::{Float, Int, LANES, Mask, Simd, Vec3, load_rows, simd};

/// From this step on, even a path that has lost no light may be ended, so that every path does end.
const LONG_PATH: u32 = 256;

/// The samples that one batch is to take: for each, its pixel as `row << 16 | column`, and its index within the pixel.
#[derive(Default)]
pub(super) struct Batch {
    pub pixels: Vec<u32>,
    pub indices: Vec<u32>,
    pub seed: [u32; 2],
    /// Whether to note the first surface, for the layers.
    pub with_surfaces: bool,
}

/// One thread's working memory.
pub(super) struct Tracer<'a> {
    world: &'a World<'a>,
    materials: Materials<'a>,
    caster: Caster<'a>,
    /// How many rays the paths have behind them.
    step: u32,
    paths: Paths,
    next: Paths,
    hits: Vec<Hit>,
    /// By slot. Empty in a scene without volumes.
    media: Vec<Media>,
    pub shadows: Shadows,
    pub samples: Samples,
    pub rays: u64,
    pub camera_hits: u64,
    sorted: Sorted,
}

/// Sixteen paths at the surfaces that they hit.
struct Vertex<S: Simd> {
    path: Path<S>,
    surface: Surface<S>,
    inputs: Inputs<S>,
    encounter: Encounter<S>,
    boundary: Option<Boundary<S>>,
    /// The share of the environment's light that arrives. Only `--transport raster` has this.
    occlusion: Option<Float<S>>,
}

impl<'a> Tracer<'a> {
    pub fn new(world: &'a World<'a>) -> Self {
        Tracer {
            world,
            materials: world.materials(),
            caster: Caster::new(&world.bvh),
            step: 0,
            paths: Paths::default(),
            next: Paths::default(),
            hits: Vec::new(),
            media: Vec::new(),
            shadows: Shadows::default(),
            samples: Samples::default(),
            rays: 0,
            camera_hits: 0,
            sorted: Sorted::default(),
        }
    }

    /// Follows a batch of paths to their ends, and leaves what they found in `samples`.
    #[simd]
    pub fn trace<S: Simd>(&mut self, s: S, batch: &Batch) {
        let mut sorted = std::mem::take(&mut self.sorted);
        self.leave_camera(s, batch);
        while self.paths.len() > 0 {
            self.cast(s);
            sorted.sort(&self.hits, self.materials.geometry);
            self.camera_hits += if self.step == 0 { sorted.hit.len() as u64 } else { 0 };
            for some in sorted.missed.chunks(LANES) {
                self.escape(s, &Members::new(some));
            }
            for some in sorted.hit.chunks(LANES) {
                self.shade(s, &Members::new(some));
            }
            self.rays += self.shadows.resolve(s, self.world, &mut self.caster, &mut self.samples) as u64;
            std::mem::swap(&mut self.paths, &mut self.next);
            self.next.clear();
            self.step += 1;
        }
        self.sorted = sorted;
    }

    /// One step of the paths that hit a surface.
    #[simd]
    fn shade<S: Simd>(&mut self, s: S, members: &Members) {
        let vertex = self.arrive(s, members);
        let (path, lights) = (&vertex.path, &self.world.lights);
        self.gather_emission(s, &vertex, members);

        let lit = path.lanes & !vertex.inputs.unlit;
        let may_scatter = lit & path.bounces.lt(self.world.settings.bounces.unwrap_or(u32::MAX));
        // Passing through a thin wall is no bounce, so a path that has none left may still do that.
        if !(may_scatter.any() || (lit.any() && vertex.inputs.transmission.is_some())) {
            return;
        }
        let bsdf = Bsdf::new(s, &vertex.inputs, &vertex.encounter, self.world.settings.brdf);
        let receiver = Receiver {
            position: vertex.surface.position,
            normal: (!bsdf.transmits()).select(vertex.inputs.normal, 0.0),
        };

        for light in &lights.singles {
            self.gather_light(s, &vertex, &bsdf, &light.sample(s, receiver.position), may_scatter, false);
        }
        if lights.has_shared() {
            let (u, dither) =
                (path.sampler.pair(Purpose::Light, self.step), path.sampler.noise(Purpose::Light, self.step));
            let light = lights.sample(s, &self.materials, &receiver, u, dither, may_scatter);
            self.gather_light(s, &vertex, &bsdf, &light, may_scatter, true);
        }
        self.scatter(s, &vertex, &bsdf, receiver, may_scatter, members);
    }

    /// The paths that hit nothing see the environment.
    #[simd]
    fn escape<S: Simd>(&mut self, s: S, members: &Members) {
        let background = if self.step == 0 { self.world.settings.background } else { Background::Environment };
        if background == Background::Environment && self.world.lights.sky.is_black() {
            return;
        }
        let path = self.paths.load(s, members);
        let radiance = match background {
            Background::Environment => {
                let (radiance, light_pdf) = self.world.lights.environment(path.direction);
                path.throughput * radiance * self.bsdf_weight(path.pdf, light_pdf)
            }
            Background::Color(color) => Vec3::splat(s, color),
            Background::Transparent => Vec3::zero(s),
        };
        let mut columns = light_columns(radiance, path.bounces);
        columns[column::CLEAR] = Float::splat(s, f32::from(background == Background::Transparent));
        self.samples.add(path.slot, path.lanes, columns);
    }

    /// Light that the paths have run into.
    #[inline(always)]
    fn gather_emission<S: Simd>(&mut self, s: S, Vertex { path, surface, inputs, .. }: &Vertex<S>, members: &Members) {
        let glowing = path.lanes & inputs.emission.max_element().gt(0.0);
        if !glowing.any() {
            return;
        }
        let mut radiance = path.throughput * inputs.emission;
        if let Some(receiver) = self.paths.receiver(s, members) {
            let light_pdf =
                self.world.lights.emitter_pdf(s, &self.materials, &receiver, surface, glowing & path.pdf.is_finite());
            radiance *= self.bsdf_weight(path.pdf, light_pdf);
        }
        self.samples.add(path.slot, glowing, light_columns(radiance, path.bounces));
    }

    /// Light from a chosen direction, if the shadow ray gets there: next-event estimation.
    #[simd]
    fn gather_light<S: Simd>(
        &mut self,
        s: S,
        vertex: &Vertex<S>,
        bsdf: &Bsdf<S>,
        light: &LightSample<S>,
        lanes: Mask<S>,
        is_shared: bool,
    ) {
        let (path, lanes, punctual) =
            (&vertex.path, lanes & light.weight.max_element().gt(0.0), !light.pdf.is_finite());
        if !lanes.any() {
            return;
        }
        let (mut value, bsdf_pdf) = bsdf.evaluate(s, light.direction);
        if (lanes & punctual & bsdf.bent).any() {
            // Normals are bent for the sake of the rays that follow them. A punctual light needs none, and gets the formula.
            let unbent = Bsdf::new(
                s,
                &vertex.inputs,
                &Encounter { horizon: None, ..vertex.encounter },
                self.world.settings.brdf,
            );
            (punctual & bsdf.bent).set(&mut value, unbent.evaluate(s, light.direction).0);
        }
        let mut radiance = path.throughput * value * light.weight * (1.0 - self.bsdf_weight(bsdf_pdf, light.pdf));

        let beyond = !vertex.encounter.sides.is_above(light.direction);
        if let Some(boundary) = &vertex.boundary {
            radiance *= beyond.select(boundary.crossing_weight, 1.0);
        }
        if let Some(occlusion) = vertex.occlusion {
            radiance *= (!punctual).select((!(beyond & vertex.is_glass())).select(occlusion, 0.0), 1.0);
        }
        let (lanes, mut columns) = (lanes & radiance.max_element().gt(0.0), light_columns(radiance, path.bounces + 1));
        if is_shared {
            columns[column::SHARED] = (columns[0] + columns[1] + columns[2]) * (1.0 / 3.0);
        }
        self.shadows.push(lanes, &vertex.surface, light, path.slot, columns);
        if let Some(boundary) = &vertex.boundary {
            let medium = |lane: usize| {
                boundary.sides[lane][(beyond.bits() >> lane & 1) as usize].absorption(self.materials.materials)
            };
            lanes.lanes().for_each(|lane| self.shadows.start_in(medium(lane)));
        }
    }

    /// Lets the BSDF choose where each path goes next, and Russian roulette whether it does.
    #[inline(always)]
    fn scatter<S: Simd>(
        &mut self,
        s: S,
        vertex: &Vertex<S>,
        bsdf: &Bsdf<S>,
        mut receiver: Receiver<S>,
        may_scatter: Mask<S>,
        members: &Members,
    ) {
        let (world, path) = (self.world, &vertex.path);
        let [coin, roulette] = path.sampler.pair(Purpose::Decide, self.step);
        let scattered = bsdf.sample(s, path.sampler.pair(Purpose::Scatter, self.step), coin);
        let (direction, passed) = (scattered.direction, scattered.passed & path.lanes);
        let beyond = !vertex.encounter.sides.is_above(direction);

        // A shadow ray goes through a thin wall too, so there the path is still the one that its last bounce chose.
        let (mut throughput, mut pdf) = (path.throughput * scattered.weight, passed.select(path.pdf, scattered.pdf));
        if passed.any()
            && let Some(earlier) = self.paths.receiver(s, members)
        {
            passed.set(&mut receiver.position, earlier.position);
            passed.set(&mut receiver.normal, earlier.normal);
        }
        if let Some(boundary) = &vertex.boundary {
            throughput *= beyond.select(boundary.crossing_weight, 1.0);
            let (slots, beyond) = (path.slot.to_array(), beyond.bits());
            path.lanes.lanes().for_each(|lane| {
                self.media[slots[lane] as usize] = boundary.sides[lane][(beyond >> lane & 1) as usize]
            });
        }
        let mut reach = Float::splat(s, f32::INFINITY);
        if let Some(occlusion) = vertex.occlusion {
            // A rasteriser sees the scene through glass. Every other direction sees the environment, and nothing else.
            let sees_scene = beyond & vertex.is_glass();
            (!sees_scene).set(&mut reach, 0.0);
            throughput *= (!sees_scene).select(occlusion, 1.0);
            sees_scene.set(&mut pdf, f32::INFINITY);
        }

        let survival = survival(throughput, self.step);
        let lanes = (may_scatter | passed) & roulette.lt(survival) & direction.is_finite();
        let ((origin, skip), bounces) =
            (vertex.surface.spawn(direction), passed.select(path.bounces, path.bounces + 1));
        let next = Path { lanes, origin, direction, throughput: throughput * (1.0 / survival), pdf, bounces, ..*path };
        self.next.push(&next, reach, skip, Some(&receiver).filter(|_| world.lights.has_tree()));
    }

    /// The power heuristic: the share that goes to a direction which the BSDF chose. The light's sample gets the rest.
    #[inline(always)]
    fn bsdf_weight<S: Simd>(&self, bsdf_pdf: Float<S>, light_pdf: Float<S>) -> Float<S> {
        let (one, ratio) = (Float::splat(bsdf_pdf.token(), 1.0), light_pdf / bsdf_pdf);
        match self.world.settings.estimator {
            Estimator::Both => ratio.gt(0.0).select(1.0 / (1.0 + ratio.squared()), one),
            Estimator::Lights => (!ratio.gt(0.0)).select(one, 0.0),
            Estimator::Bsdf => light_pdf.is_finite().select(one, 0.0),
        }
    }

    #[simd]
    fn leave_camera<S: Simd>(&mut self, s: S, batch: &Batch) {
        self.step = 0;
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
                throughput: Vec3::splat(s, [1.0; 3]),
                pdf: Float::splat(s, f32::INFINITY),
                bounces: Int::splat(s, 0),
                slot: Int::lane_numbers(s) + (vector * LANES) as u32,
                sampler,
            };
            self.paths.push(&path, reach, Int::splat(s, NOTHING), None);
        }
    }

    /// Finds what each path hits. A surface with alpha is there by chance, and passing it costs nothing.
    #[inline(always)]
    fn cast<S: Simd>(&mut self, s: S) {
        let (paths, materials, step) = (&self.paths, &self.materials, self.step);
        let mut is_there = |crossings: &Crossings| covered(s, materials, paths, step, crossings);
        self.hits.resize(paths.len(), Hit::MISS);
        self.caster.nearest(s, paths.rays.rays(), self.world.path_query(step == 0), &mut is_there, &mut self.hits);
        self.rays += paths.len() as u64;
    }

    /// Reads the surface, its material and the media on its two sides.
    #[simd]
    fn arrive<S: Simd>(&mut self, s: S, members: &Members) -> Vertex<S> {
        let (world, mut path) = (self.world, self.paths.load(s, members));
        let surface = Surface::new(s, &self.materials, members.rows(bytemuck::cast_slice(&self.hits)), path.direction);
        let mut inputs = self.materials.inputs(s, &surface, path.lanes);
        if self.step == 0 && !self.samples.surfaces.is_empty() {
            let depth = (surface.position - world.camera.position).dot(world.camera.forward);
            self.samples.describe(&self.materials, path.slot, path.lanes, &surface, &inputs, depth);
        }

        let (mut encounter, mut boundary, mut occlusion) = (Encounter::from_air(&surface, &inputs), None, None);
        if world.has_volumes {
            let color = (path.sampler.pair(Purpose::Wavelength, 0)[0] * 3.0).to_int().min(2);
            let media = path.slot.to_array().map(|slot| self.media[slot as usize]);
            let arrivals = Arrivals { surface: &surface, origin: path.origin, media, color, lanes: path.lanes };
            let found = boundary.insert(Boundary::new(&self.materials, &arrivals, world.settings.brdf));
            path.throughput *= found.transmittance;
            (encounter.eta, encounter.dispersed_eta) = (found.eta, found.dispersed_eta);
            if found.is_ignored.any() {
                inputs.clear(found.is_ignored);
            }
        }
        if world.is_raster() {
            // A rasteriser knows no surface but the shading normal's.
            let normal = inputs.normal.dot(surface.view).gt(0.0).select(inputs.normal, surface.geometric);
            (encounter.sides, encounter.horizon) = (Sides([normal, inputs.normal]), Some(normal));
            occlusion = Some(self.materials.occlusion(s, &surface, path.lanes));
        }
        Vertex { path, surface, inputs, encounter, boundary, occlusion }
    }
}

impl<S: Simd> Vertex<S> {
    #[inline(always)]
    fn is_glass(&self) -> Mask<S> {
        match self.inputs.transmission {
            Some(transmission) => transmission.gt(0.0),
            None => self.path.lanes & false,
        }
    }
}

/// The chance that a path goes on. Those that do are brightened to make up for the others, so nothing is lost.
#[inline(always)]
fn survival<S: Simd>(throughput: Vec3<S>, step: u32) -> Float<S> {
    let (generosity, most) = match step {
        0 => (1e6, 1.0),
        1..LONG_PATH => (2.0, 1.0),
        _ => (1.0, 0.98),
    };
    (throughput.max_element() * generosity).clamp(0.0, most)
}

/// Which of the surfaces that rays cross are there, this time.
#[simd]
fn covered<S: Simd>(s: S, materials: &Materials, paths: &Paths, step: u32, crossings: &Crossings) -> u32 {
    let path = paths.load(s, &Members { indices: crossings.rays, count: crossings.count });
    let [_, _, _, b, c, triangle, instance, _] = load_rows(s, crossings.hits.each_ref().map(Hit::row));
    let locus = Locus::new(materials.geometry, triangle.to_bits(), instance.to_bits(), [b, c]);
    let number = path.sampler.for_triangle(step, locus.triangle, locus.instance);
    (path.lanes & number.lt(materials.coverage(s, &locus, path.lanes))).bits()
}
