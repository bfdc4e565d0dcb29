//! Small renders with one kind of path, and what they show.

use std::f64::consts::SQRT_2;

use rayon::prelude::*;

use crate::base::sorting;
use crate::engine::integrator::camera::tracer::{Batch, Tracer};
use crate::engine::integrator::dispatch::{trace, trace_light_paths};
use crate::engine::integrator::light::tracer::{LightBatch, LightTracer, Log, RecordedVertex, Splat, Start};
use crate::engine::integrator::splitting::Visit;
use crate::engine::integrator::strategy::{LightPaths, Strategy};
use crate::engine::sensor::PixelPosition;
use crate::engine::wavefront::sampler::spread_seed;
use crate::engine::wavefront::samples::Extras;
use crate::engine::world::state::World;

/// The picture is cut into this many cells each way, to tell how bright each part of it is.
const SIDE: usize = 6;
const CELLS: usize = SIDE * SIDE;

const BATCH: usize = 512;

fn seed(round: u32) -> [u32; 2] {
    spread_seed(u64::MAX - u64::from(round))
}

fn cell_of(world: &World, pixel: PixelPosition) -> usize {
    let column = (pixel & 0xffff) as usize * SIDE / world.view.width as usize;
    let row = (pixel >> 16) as usize * SIDE / world.view.height as usize;
    row * SIDE + column
}

fn mean(color: glam::Vec3) -> f64 {
    f64::from(color.x + color.y + color.z) / 3.0
}

/// Any number of the first of these are spread over the picture: Roberts's sequence, from the plastic number.
fn spread_pixel(world: &World, index: usize) -> PixelPosition {
    let place = |step: f64, size: u32| ((0.5 + index as f64 * step).fract() * f64::from(size)) as u32;
    place(0.569_840_291, world.view.height) << 16 | place(0.754_877_666, world.view.width)
}

/// The sum, over so many pixels, of how far apart two runs of stratified samples are, relative to the pixel. Single
/// samples would differ by much that stratification takes away.
pub(super) fn stratified_deviation(world: &World, strategy: &Strategy, pixels: usize) -> f64 {
    const RUN: usize = 16;
    let mut tracer = Tracer::new(world, strategy);
    let mut sum = 0.0;
    for some in (0..pixels).collect::<Vec<_>>().chunks(BATCH / RUN) {
        let batch = Batch {
            pixels: some.iter().flat_map(|&index| [spread_pixel(world, index); 2 * RUN]).collect(),
            indices: some.iter().flat_map(|_| 0..2 * RUN as u32).collect(),
            seed: seed(0),
            ..Batch::default()
        };
        trace(&mut tracer, &batch);
        for rows in tracer.sink.samples.light.chunks(2 * RUN) {
            let [a, b] = [&rows[..RUN], &rows[RUN..]]
                .map(|run| run.iter().map(|row| mean(glam::Vec3::from_slice(row))).sum::<f64>() / RUN as f64);
            sum += (a - b).abs() / ((a + b) / 2.0 + 0.1);
        }
    }
    sum
}

/// Two samples of a pixel that sees a surface.
struct Pair {
    cell: usize,
    /// The light that the surface scatters, but for what came by chains.
    scattered: [f64; 2],
    by_chains: [f64; 2],
}

pub(super) struct CameraTrial {
    pairs: Vec<Pair>,
    /// With those that saw nothing.
    pixels: usize,
    /// Where the camera's rays landed.
    pub points: Vec<glam::Vec3>,
    /// For each sample: of the paths, and of the chains.
    pub rays: f64,
    pub chain_rays: f64,
    /// The share of the samples that see a rough surface in a mirror or through glass, where light paths cannot help.
    pub stranded: f64,
    /// The share of the samples that hit something, and later left the scene.
    escapes: f64,
}

impl CameraTrial {
    /// Of about so many pixels, spread over the picture.
    pub fn new(world: &World, strategy: &Strategy, pixels: usize) -> CameraTrial {
        let run = |first: usize| {
            let own = first..pixels.min(first + BATCH / 2);
            let batch = Batch {
                pixels: own.clone().flat_map(|i| [spread_pixel(world, i); 2]).collect(),
                indices: own.flat_map(|i| [2 * i as u32, 2 * i as u32 + 1]).collect(),
                seed: seed(0),
                extras: Extras { surface: true, ..Extras::default() },
                ..Batch::default()
            };
            CameraTrial::of_batch(world, strategy, &batch)
        };
        let parts: Vec<CameraTrial> =
            (0..pixels).step_by(BATCH / 2).collect::<Vec<_>>().into_par_iter().map(run).collect();
        let per_sample = |count: fn(&CameraTrial) -> f64| parts.iter().map(count).sum::<f64>() / (2 * pixels) as f64;
        CameraTrial {
            pixels,
            rays: per_sample(|part| part.rays),
            chain_rays: per_sample(|part| part.chain_rays),
            escapes: per_sample(|part| part.escapes),
            stranded: per_sample(|part| part.stranded),
            points: parts.iter().flat_map(|part| &part.points).copied().collect(),
            pairs: parts.into_iter().flat_map(|part| part.pairs).collect(),
        }
    }

    /// Its counts are totals.
    fn of_batch(world: &World, strategy: &Strategy, batch: &Batch) -> CameraTrial {
        let mut tracer = Tracer::new(world, strategy);
        trace(&mut tracer, batch);
        let samples = &tracer.sink.samples;
        let is_covered = |slot: usize| samples.surfaces[slot].covered > 0.0;
        let mut by_chains = vec![0.0; batch.pixels.len()];
        for &(slot, brightness) in tracer.found_by_chains() {
            by_chains[slot as usize] += f64::from(brightness);
        }
        let scattered = |slot: usize| {
            (mean(samples.light(slot).color) - mean(samples.surfaces[slot].emission) - by_chains[slot]).max(0.0)
        };
        let covered = (0..batch.pixels.len()).step_by(2).filter(|&slot| is_covered(slot) && is_covered(slot + 1));
        let pair = |slot: usize| Pair {
            cell: cell_of(world, batch.pixels[slot]),
            scattered: [slot, slot + 1].map(scattered),
            by_chains: [by_chains[slot], by_chains[slot + 1]],
        };
        CameraTrial {
            pairs: covered.clone().map(pair).collect(),
            pixels: batch.pixels.len() / 2,
            points: covered.map(|slot| samples.surfaces[slot].position).collect(),
            rays: (tracer.rays() - tracer.chain_rays()) as f64,
            chain_rays: tracer.chain_rays() as f64,
            escapes: tracer.escapes as f64,
            stranded: tracer.share.is_stranded.iter().filter(|&&is_stranded| is_stranded).count() as f64,
        }
    }

    /// The share of the picture that sees a surface.
    pub fn coverage(&self) -> f64 {
        self.pairs.len() as f64 / self.pixels as f64
    }

    /// The share of the paths that, having hit something, leave the scene.
    pub fn openness(&self) -> f64 {
        (self.escapes / self.coverage().max(1e-9)).min(1.0)
    }

    /// The relative variance of one sample, over the whole picture: of the paths.
    pub fn variance(&self, brightness: &Brightness) -> f64 {
        self.mean_square(brightness, |pair| (pair.scattered[0] - pair.scattered[1]) / SQRT_2)
    }

    /// Chains are looked for by chance. So even light that they find without any noise adds its square to the variance.
    pub fn chain_variance(&self, brightness: &Brightness) -> f64 {
        self.mean_square(brightness, |pair| libm::hypot(pair.by_chains[0], pair.by_chains[1]) / SQRT_2)
    }

    fn mean_square(&self, brightness: &Brightness, value: fn(&Pair) -> f64) -> f64 {
        // One firefly must not decide.
        let own = |pair: &Pair| (value(pair) / brightness.cells[pair.cell]).powi(2).min(512.0);
        self.pairs.iter().map(own).sum::<f64>() / self.pixels as f64
    }
}

/// A light path that brought something to the camera.
pub(super) struct Success {
    pub start: Start,
    pub splats: Vec<Splat>,
    vertices: Vec<RecordedVertex>,
}

pub(super) struct LightTrial {
    pub paths: usize,
    pub successes: Vec<Success>,
    /// The vertices of the other paths.
    in_vain: Vec<glam::Vec3>,
    /// For each path.
    pub rays: f64,
}

impl LightTrial {
    pub fn new(world: &World, plan: &LightPaths, paths: usize, round: u32) -> LightTrial {
        let run = |first: usize| {
            let batch = LightBatch {
                first: first as u64,
                count: BATCH.min(paths - first),
                seed: seed(1 + round),
                splits_light: false,
            };
            LightTrial::of_batch(world, plan, &batch)
        };
        let parts: Vec<LightTrial> = (0..paths).step_by(BATCH).collect::<Vec<_>>().into_par_iter().map(run).collect();
        LightTrial {
            paths,
            rays: parts.iter().map(|part| part.rays).sum::<f64>() / paths as f64,
            in_vain: parts.iter().flat_map(|part| &part.in_vain).copied().collect(),
            successes: parts.into_iter().flat_map(|part| part.successes).collect(),
        }
    }

    /// Its count of rays is a total.
    fn of_batch(world: &World, plan: &LightPaths, batch: &LightBatch) -> LightTrial {
        let mut tracer = LightTracer::new(world, plan, [0, 0, world.view.width, world.view.height]);
        tracer.log = Some(Log::default());
        trace_light_paths(&mut tracer, batch);
        let Log { starts, vertices } = tracer.log.take().unwrap_or_default();

        let mut successes = Vec::new();
        let mut places = vec![None; batch.count];
        for splat in &tracer.splats {
            let place = *places[splat.path as usize].get_or_insert_with(|| {
                successes.push(Success {
                    start: starts[splat.path as usize],
                    splats: Vec::new(),
                    vertices: Vec::new(),
                });
                successes.len() - 1
            });
            successes[place].splats.push(*splat);
        }
        let mut in_vain = Vec::new();
        for vertex in vertices {
            match places[vertex.path as usize] {
                Some(place) => successes[place].vertices.push(vertex),
                None => in_vain.push(vertex.position),
            }
        }
        LightTrial { paths: batch.count, successes, in_vain, rays: tracer.rays() as f64 }
    }

    /// Every vertex, with the sum of a `measure` of its path's later splats.
    pub fn visits(&self, measure: impl Fn(&Splat) -> f64) -> Vec<Visit> {
        let mut visits: Vec<Visit> = self.in_vain.iter().map(|&position| Visit { position, worth: 0.0 }).collect();
        for success in &self.successes {
            for vertex in &success.vertices {
                let later = success.splats.iter().filter(|splat| splat.step > vertex.step);
                visits.push(Visit { position: vertex.position, worth: later.map(&measure).sum() });
            }
        }
        visits
    }

    pub fn splats(&self) -> impl Iterator<Item = &Splat> {
        self.successes.iter().flat_map(|success| &success.splats)
    }

    /// The mean, over the picture's pixels, of a measure of the splats.
    pub fn average(&self, world: &World, measure: impl Fn(&Splat) -> f64) -> f64 {
        self.splats().map(measure).sum::<f64>() / (self.paths as f64 * pixel_count(world))
    }
}

pub(super) fn pixel_count(world: &World) -> f64 {
    f64::from(world.view.width) * f64::from(world.view.height)
}

/// How bright the surfaces are in each part of the picture.
pub(super) struct Brightness {
    cells: [f64; CELLS],
    /// That of a middling cell.
    pub usual: f64,
}

impl Brightness {
    /// From two trials that shared the light between them. `None` if both found none.
    pub fn new(world: &World, camera: &CameraTrial, light: Option<&LightTrial>) -> Option<Brightness> {
        let mut sums = [0.0; CELLS];
        let mut counts = [0.0; CELLS];
        for pair in &camera.pairs {
            sums[pair.cell] += (pair.scattered.iter().chain(&pair.by_chains).sum::<f64>()) / 2.0;
            counts[pair.cell] += 1.0;
        }
        if let Some(light) = light {
            let scale = camera.pixels as f64 / (light.paths as f64 * pixel_count(world));
            light.splats().for_each(|splat| sums[cell_of(world, splat.pixel)] += mean(splat.value) * scale);
        }
        let cells: [f64; CELLS] = std::array::from_fn(|cell| sums[cell] / f64::max(counts[cell], 1.0));
        let mut lit: Vec<f64> = cells.into_iter().filter(|&cell| cell > 0.0).collect();
        sorting::sort_by(&mut lit, f64::total_cmp);
        let usual = *lit.get(lit.len() / 2)?;
        Some(Brightness { cells: cells.map(|cell| cell.max(usual / 4.0)), usual })
    }

    /// A splat's value, over the brightness around its pixel.
    pub fn relative(&self, world: &World, splat: &Splat) -> f64 {
        mean(splat.value) / self.cells[cell_of(world, splat.pixel)]
    }
}
