//! Brings a film up to one sample count while a shutter is open: moment by moment, on all threads.
//!
//! Moments end in any order, and a pixel's samples must be added in theirs. So those of a round of moments are kept
//! until all of it is done.

use std::ops::{ControlFlow, Range};
use std::sync::Mutex;

use rayon::prelude::*;

use super::light_pass::{LightPass, next_run};
use super::moments::Moments;
use super::pass::{BATCH, Counters};
use super::workers::Stop;
use crate::error::Result;
use crate::film::{Extras, Film, PixelPosition, Samples};
use crate::io::Budget;
use crate::transport::{
    Batch, MotionField, MotionMeter, Production, Stage, Strategy, Tracer, World, carry_over, spread_seed, trace,
};

/// A round has about this many paths, or more if the threads would else wait for each other too often.
const PATHS_IN_A_ROUND: usize = 1 << 18;
const MOMENTS_FOR_EACH_STAGE: usize = 16;

/// The stages of all threads may take this many bytes. Beyond that, several threads work on each.
const STAGE_MEMORY: u64 = 2 << 30;

pub(super) struct ShutterPass<'a> {
    pub production: Production<'a>,
    pub moments: &'a Moments,
    /// As it was learned when the shutter opened.
    pub strategy: &'a Strategy,
    pub motion: Option<&'a MotionField>,
    pub counters: &'a Counters,
    /// Where each pixel of the film is.
    pub places: &'a [PixelPosition],
    pub budget: &'a Budget,
}

/// What one moment gave.
struct Take {
    moment: u64,
    /// Which of the film's pixels it has a sample of, in rising order.
    pixels: Vec<u32>,
    samples: Samples,
    light_paths: u64,
}

type Proceed<'a> = &'a (dyn Fn(u64) -> ControlFlow<()> + Sync);

impl ShutterPass<'_> {
    /// `stages` has at least one. `proceed` is told of each moment's paths, and may stop the pass. A moment that has
    /// begun is finished, so those that are done are always the first ones.
    pub fn run(
        &self,
        stages: &mut Vec<Stage>,
        film: &mut Film,
        target: u32,
        proceed: Proceed,
    ) -> Result<ControlFlow<()>> {
        let budget = self.budget.branch();
        let affordable = (STAGE_MEMORY.min(budget.left() / 2) / stages[0].bytes().max(1) as u64) as usize;
        while stages.len() < rayon::current_num_threads().min(affordable) {
            stages.push(stages[0].duplicate());
        }
        let mut classes = vec![Vec::new(); self.moments.classes as usize];
        for (pixel, &place) in (0..).zip(self.places) {
            classes[self.moments.class_of(place)].push(pixel);
        }
        let paths_per_moment = self.places.len().div_ceil(classes.len()).max(1);
        let round = (PATHS_IN_A_ROUND / paths_per_moment).max(MOMENTS_FOR_EACH_STAGE * stages.len());
        let round = round.min(budget.left() as usize / 2 / Samples::BYTES / paths_per_moment).max(1) as u64;

        let end = u64::from(target) * self.moments.classes;
        let mut first = self.first_missing(film, &classes, target);
        while first < end {
            let last = end.min(first + round);
            let stop = Stop::default();
            let takes = self.shoot(stages, film, &classes, first..last, &|paths| stop.heed(proceed(paths)))?;
            self.collect(film, &takes);
            if stop.is_asked() {
                return Ok(ControlFlow::Break(()));
            }
            first = last;
        }
        Ok(ControlFlow::Continue(()))
    }

    /// The first moment that the film lacks something of.
    fn first_missing(&self, film: &Film, classes: &[Vec<u32>], target: u32) -> u64 {
        let of_class = |(class, pixels): (u64, &Vec<u32>)| {
            let samples = pixels.iter().map(|&pixel| film.pixels[pixel as usize].count).min().unwrap_or(target);
            u64::from(samples) * self.moments.classes + class
        };
        let by_camera = (0..).zip(classes).map(of_class).min().unwrap_or(0);
        let Some(splats) = &film.splats else { return by_camera };
        let of_sample = splats.next_path / splats.plan.per_sample * self.moments.classes;
        let is_missing =
            |&moment: &u64| self.moments.light_paths(moment, splats.plan.per_sample).end > splats.next_path;
        (of_sample..by_camera).find(is_missing).unwrap_or(by_camera)
    }

    /// The takes of the first of these moments, in order: of all, unless `proceed` breaks.
    fn shoot(
        &self,
        stages: &mut [Stage],
        film: &Film,
        classes: &[Vec<u32>],
        moments: Range<u64>,
        proceed: Proceed,
    ) -> Result<Vec<Take>> {
        let threads_per_stage = rayon::current_num_threads().div_ceil(stages.len());
        let waiting = Mutex::new(moments);
        let next = || waiting.lock().ok()?.next();
        let on_stage = |stage: &mut Stage| {
            let mut takes = Vec::new();
            while let Some(moment) = next() {
                let world = stage.world_at(self.production, self.moments.delay(moment))?;
                let class = &classes[(moment % self.moments.classes) as usize];
                let take = self.take(&world, moment, film, class, threads_per_stage);
                if proceed(take.pixels.len() as u64 + take.light_paths).is_break() {
                    _ = waiting.lock().map(|mut waiting| waiting.end = waiting.start);
                }
                takes.push(take);
            }
            Ok(takes)
        };
        let by_stage: Vec<Vec<Take>> = stages.par_iter_mut().with_max_len(1).map(on_stage).collect::<Result<_>>()?;
        let mut takes: Vec<Take> = by_stage.into_iter().flatten().collect();
        crate::sorting::sort_by_key(&mut takes, |take| take.moment);
        Ok(takes)
    }

    /// Traces the paths of one moment that the film lacks, on so many `threads`.
    fn take(&self, world: &World, moment: u64, film: &Film, class: &[u32], threads: usize) -> Take {
        let strategy = carry_over(self.strategy, world);
        let sample = (moment / self.moments.classes) as u32;
        let pixels: Vec<u32> =
            class.iter().copied().filter(|&pixel| film.pixels[pixel as usize].count <= sample).collect();
        let extras = Extras::in_columns(&film.job.columns());
        let shares = pixels.par_chunks(pixels.len().div_ceil(threads).max(BATCH));
        let parts: Vec<Samples> = shares.map(|some| self.sample(world, &strategy, some, sample, extras)).collect();
        let mut samples = Samples::default();
        parts.into_iter().for_each(|mut part| samples.append(&mut part));

        let mut runs = Vec::new();
        if let Some(splats) = &film.splats {
            let mut paths = self.moments.light_paths(moment, splats.plan.per_sample);
            paths.start = paths.start.max(splats.next_path);
            runs.extend(std::iter::from_fn(|| next_run(&mut paths, film.shard)));
            // At a moment with no plan, the paths count, and bring nothing.
            if let Some(plan) = &strategy.light_paths {
                let pass = LightPass { world, plan, job: &film.job, shard: film.shard, rays: &self.counters.rays };
                let shares = runs.par_chunks(runs.len().div_ceil(threads).max(1));
                shares.for_each(|some| pass.follow(some.iter().cloned(), splats));
            }
        }
        Take { moment, pixels, samples, light_paths: runs.iter().map(|run| run.end - run.start).sum() }
    }

    /// The `sample` of that index, for each of some pixels.
    fn sample(&self, world: &World, strategy: &Strategy, pixels: &[u32], sample: u32, extras: Extras) -> Samples {
        let mut tracer = Tracer::new(world, strategy);
        let motion = self.motion.filter(|_| extras.motion);
        let mut meter = motion.map(|field| MotionMeter::new(field, self.production.opening, self.strategy));
        let mut batch = Batch { seed: spread_seed(world.settings.seed), extras, ..Batch::default() };
        let mut samples = Samples::default();
        // Batches of one size, so that none is nearly empty.
        let batches = (pixels.len() + BATCH / 2) / BATCH;
        for some in pixels.chunks(pixels.len().div_ceil(batches.max(1))) {
            batch.pixels = some.iter().map(|&pixel| self.places[pixel as usize]).collect();
            batch.indices = vec![sample; some.len()];
            trace(&mut tracer, &batch);
            meter.iter_mut().for_each(|meter| meter.measure(&batch, &mut tracer.samples));
            samples.append(&mut tracer.samples);
        }
        self.counters.count(&tracer);
        samples
    }

    fn collect(&self, film: &mut Film, takes: &[Take]) {
        const CHUNK: usize = 4096;
        let columns = film.job.columns();
        let mut sums = film.layer_sums.chunks_mut((CHUNK * columns.len()).max(1));
        let chunks: Vec<_> =
            film.pixels.chunks_mut(CHUNK).map(|pixels| (pixels, sums.next().unwrap_or(&mut []))).collect();
        chunks.into_par_iter().enumerate().for_each(|(chunk, (pixels, sums))| {
            let first = chunk * CHUNK;
            for take in takes {
                let slot_of = |pixel: usize| take.pixels.partition_point(|&other| (other as usize) < pixel);
                for slot in slot_of(first)..slot_of(first + CHUNK) {
                    let own = take.pixels[slot] as usize - first;
                    take.samples.add_to(slot..slot + 1, &mut pixels[own], &mut sums[own * columns.len()..], &columns);
                }
            }
        });
        if let (Some(splats), Some(last)) = (&mut film.splats, takes.last()) {
            splats.traced += takes.iter().map(|take| take.light_paths).sum::<u64>();
            splats.next_path = splats.next_path.max(self.moments.light_paths(last.moment, splats.plan.per_sample).end);
        }
    }
}
