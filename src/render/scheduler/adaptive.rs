//! Shares the paths out among the pixels: more where they are noisy, and fewer where they are not.
//!
//! Error is least for the time when a pixel's paths go by the root of its variance over its cost. Both are measured by
//! pilot paths, again and better at fixed sample counts. So a pixel's number of paths depends on the scene, the view
//! and the sample count alone, and its mean is unbiased.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::Mutex;

use super::workers::on_all_threads;
use crate::base::error::Result;
use crate::base::io::Budget;
use crate::engine::sensor::PixelPosition;
use crate::engine::{Noise, NoiseTile, Strategy, TILE, Tracer, World};
use crate::render::film::{Job, MOST_PATHS_PER_SAMPLE};

/// Every pixel gets this many paths, before any gets more than another.
pub(super) const EVEN_SAMPLES: u32 = 4;

/// The sample counts that one allocation serves, and the pilot paths a pixel that it is learned from.
struct Stage {
    last_sample: u32,
    rounds: u32,
}

const STAGES: [Stage; 6] = [
    Stage { last_sample: EVEN_SAMPLES, rounds: 0 },
    Stage { last_sample: 16, rounds: 1 },
    Stage { last_sample: 64, rounds: 2 },
    Stage { last_sample: 256, rounds: 8 },
    Stage { last_sample: 1024, rounds: 20 },
    Stage { last_sample: u32::MAX, rounds: 48 },
];

fn stage_of(samples: u32) -> &'static Stage {
    &STAGES[STAGES.partition_point(|stage| stage.last_sample < samples)]
}

/// A pass that starts after `done` samples must end by this count, so that no way of pausing skips a stage.
pub(super) fn end_of_stage(done: u32) -> u32 {
    stage_of(done.max(EVEN_SAMPLES).saturating_add(1)).last_sample
}

/// The pilot paths a pixel that it takes to go on after `done` samples.
pub(super) fn cost_of_going_on(done: u32) -> u32 {
    stage_of(done.saturating_add(1)).rounds - stage_of(done).rounds
}

/// The fewest paths for each sample, in case the pilot missed something: where it saw a surface, and where it saw none.
const LEAST_RATE: f32 = 1.0 / 2.0;
const LEAST_BACKGROUND_RATE: f32 = 1.0 / 8.0;

/// The usual noise is judged from at most this many tiles of the whole frame.
const MOST_PROBES: u32 = 64;

pub(crate) struct AdaptiveSampling {
    /// By their first pixels: those that the film needs, and the probes.
    tiles: BTreeMap<PixelPosition, NoiseTile>,
    probes: Vec<PixelPosition>,
    /// Paths for each sample, for each of the film's pixels, and the rounds that those were learned from.
    rates: Vec<f32>,
    rounds: u32,
}

impl AdaptiveSampling {
    /// Even a shard has pixels in nearly every tile.
    pub fn charge(job: &Job, budget: &Budget) -> Result<()> {
        let [.., width, height] = job.region;
        let tiles = (width.div_ceil(TILE) + 1) * (height.div_ceil(TILE) + 1);
        budget.charge(tiles as usize, NoiseTile::BYTES, format!("the pilot render of an image of {width}x{height}"))
    }

    /// `places` are the film's pixels.
    pub fn new(world: &World, places: &[PixelPosition]) -> AdaptiveSampling {
        let across = world.view.width.div_ceil(TILE);
        let down = world.view.height.div_ceil(TILE);
        let corner = |x: u32, y: u32| (y * TILE) << 16 | (x * TILE);
        let probes: Vec<PixelPosition> = if across * down <= MOST_PROBES {
            (0..across * down).map(|tile| corner(tile % across, tile / across)).collect()
        } else {
            // A Fibonacci lattice.
            let x = |probe: u32| (f64::from(probe) * 0.618_034).fract() * f64::from(across);
            (0..MOST_PROBES).map(|probe| corner(x(probe) as u32, (2 * probe + 1) * down / (2 * MOST_PROBES))).collect()
        };
        let mut tiles = BTreeMap::new();
        for corner in places.iter().map(|&pixel| NoiseTile::corner_of(pixel)).chain(probes.iter().copied()) {
            tiles.entry(corner).or_insert_with(|| NoiseTile::new(corner));
        }
        AdaptiveSampling { tiles, probes, rates: Vec::new(), rounds: 0 }
    }

    /// Learns what a render of so many `samples` needs. If `proceed` stops that, a later call goes on with it.
    pub fn learn(
        &mut self,
        world: &World,
        strategy: &Strategy,
        places: &[PixelPosition],
        samples: u32,
        proceed: &(dyn Fn() -> ControlFlow<()> + Sync),
    ) -> ControlFlow<()> {
        let rounds = stage_of(samples).rounds;
        if self.rounds == rounds {
            return ControlFlow::Continue(());
        }
        let queue = Mutex::new(self.tiles.iter_mut());
        on_all_threads(&|stop| {
            let next = || queue.lock().ok().filter(|_| !stop.is_asked())?.next();
            let mut tracer = Tracer::new(world, strategy);
            while let Some((&corner, tile)) = next() {
                if tile.rounds > rounds {
                    *tile = NoiseTile::new(corner);
                }
                while tile.rounds < rounds && !stop.is_asked() {
                    tile.add_round(&mut tracer);
                    _ = stop.heed(proceed());
                }
            }
        })?;

        let noise: BTreeMap<_, _> = self.tiles.iter().map(|(&corner, tile)| (corner, tile.noise())).collect();
        let usual: Vec<Noise> = self.probes.iter().flat_map(|corner| &noise[corner]).flatten().copied().collect();
        let rule = Rule::fitted(&usual);
        let rate = |&pixel: &PixelPosition| {
            let cell = noise[&NoiseTile::corner_of(pixel)][NoiseTile::cell_of(pixel)];
            rule.as_ref().zip(cell).map_or(1.0, |(rule, cell)| rounded(rule.rate(&cell)))
        };
        self.rates = places.iter().map(rate).collect();
        self.rounds = rounds;
        ControlFlow::Continue(())
    }

    /// How many paths each of the film's pixels is to have, at a sample count that has been learned for.
    pub fn paths(&self, samples: u32) -> Vec<u32> {
        self.rates
            .iter()
            .map(|&rate| ((f64::from(samples) * f64::from(rate)).ceil() as u32).max(EVEN_SAMPLES))
            .collect()
    }
}

/// From a cell's noise to its paths for each sample.
struct Rule {
    scale: f32,
    /// Added to every variance, so that a pixel where the pilot happened to see none is not starved.
    doubt: f32,
}

impl Rule {
    /// Such that these cells take as long as they would with one path for each sample. `None` if they have no noise.
    fn fitted(cells: &[Noise]) -> Option<Rule> {
        let sum = |value: &dyn Fn(&Noise) -> f32| cells.iter().map(|cell| f64::from(value(cell))).sum::<f64>();
        let variance = sum(&|cell| cell.variance) / cells.len() as f64;
        // Less than this is rounding.
        if variance.is_nan() || variance < 1e-10 {
            return None;
        }
        let time = sum(&|cell| cell.cost);
        let surfaces = sum(&|cell| f32::from(!cell.is_background)).max(1.0) / cells.len() as f64;
        let doubt = (0.04 * variance / surfaces) as f32;
        let mut rule = Rule { scale: variance.sqrt().recip() as f32, doubt };
        for _ in 0..6 {
            rule.scale *= (time / sum(&|cell| cell.cost * rule.rate(cell))) as f32;
        }
        Some(rule)
    }

    fn rate(&self, cell: &Noise) -> f32 {
        let (doubt, least) = if cell.is_background { (0.0, LEAST_BACKGROUND_RATE) } else { (self.doubt, LEAST_RATE) };
        (self.scale * ((cell.variance + doubt) / cell.cost).sqrt()).clamp(least, MOST_PATHS_PER_SAMPLE as f32)
    }
}

/// The nearest of 1, 1.5, 2, 3, 4, 6 and so on, or of their halves. Sobol points are stratified in runs of powers of two.
fn rounded(rate: f32) -> f32 {
    const HALF: u32 = 1 << 22;
    f32::from_bits((rate.to_bits() + HALF / 2) & !(HALF - 1))
}
