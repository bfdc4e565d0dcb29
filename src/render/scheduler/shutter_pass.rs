//! Brings a film up to one sample count while a shutter is open: moment by moment, on all threads.
//!
//! Moments end in any order, and a pixel's samples must be added in theirs. So those of a round of moments are kept
//! until all of it is done. A moment of a large picture is cut into slices, if time or memory is short.

use std::ops::{ControlFlow, Range};
use std::sync::Mutex;

use rayon::prelude::*;

use super::context::{BATCH, CameraPaths, Moment, PassContext, Proceed};
use super::light_pass::{LightPass, next_run};
use super::shutter::Shutter;
use super::workers::Stop;
use crate::base::error::Result;
use crate::engine::wavefront::samples::Samples;
use crate::engine::{Production, Stage, carry_over};
use crate::render::film::{Film, RUN};

/// A round has about this many paths, or more if the threads would else wait for each other too often.
const PATHS_IN_A_ROUND: usize = 1 << 18;
const MOMENTS_FOR_EACH_STAGE: usize = 16;

/// In a hurry, a thread looks at the clock after about this many paths.
const PATHS_IN_A_HURRY: u64 = 1 << 13;

/// A sample is copied once on its way into a take, which also has its pixel.
const BYTES_PER_SAMPLE: usize = 2 * Samples::BYTES + size_of::<u32>();

/// The stages of all threads may take this many bytes. Beyond that, several threads work on each.
const STAGE_MEMORY: u64 = 2 << 30;

pub(crate) struct ShutterPass<'a> {
    pub production: Production<'a>,
    pub shutter: &'a Shutter,
    /// Its budget has counted the first stage.
    pub context: PassContext<'a>,
    /// Whether the time limit is likely to cut the pass short.
    pub is_hurried: bool,
}

/// One of the equal parts of a moment's pixels, and of its light paths.
#[derive(Clone, Copy)]
struct Slice {
    moment: u64,
    part: u64,
    parts: u64,
}

impl Slice {
    /// Slices are numbered by moment, and then by part.
    fn numbered(number: u64, parts: u64) -> Slice {
        Slice { moment: number / parts, part: number % parts, parts }
    }

    /// Its part of a `whole`, which is cut only at multiples of `step`.
    fn of(self, whole: Range<u64>, step: u64) -> Range<u64> {
        let start = |part: u64| {
            let exact = whole.start + (whole.end - whole.start) * part / self.parts;
            if part == 0 { exact } else { exact.next_multiple_of(step).min(whole.end) }
        };
        start(self.part)..start(self.part + 1)
    }
}

/// What one slice gave.
struct Take {
    slice: Slice,
    /// Which of the film's pixels it has a sample of, in rising order.
    pixels: Vec<u32>,
    samples: Samples,
    light_paths: u64,
}

impl ShutterPass<'_> {
    /// `stages` has at least one. `proceed` is told of each slice's paths, and may stop the pass. A slice that has
    /// begun is finished, so those that are done are always the first ones.
    pub fn run(
        &self,
        stages: &mut Vec<Stage>,
        film: &mut Film,
        target: u32,
        proceed: Proceed,
    ) -> Result<ControlFlow<()>> {
        let moments = &self.shutter.moments;
        let affordable = 1 + STAGE_MEMORY.min(self.context.budget.left() / 2) / self.shutter.stage_bytes.max(1) as u64;
        while stages.len() < rayon::current_num_threads().min(affordable as usize) {
            stages.push(stages[0].duplicate());
        }
        let mut classes = vec![Vec::new(); moments.classes as usize];
        for (pixel, &place) in (0..).zip(self.context.places) {
            classes[moments.class_of(place)].push(pixel);
        }
        let pixels_per_moment = self.context.places.len().div_ceil(classes.len()).max(1);
        let most_samples = (self.context.budget.left() as usize / 2 / BYTES_PER_SAMPLE).max(BATCH * stages.len());
        let mut parts = pixels_per_moment.div_ceil(most_samples / stages.len()) as u64;
        if self.is_hurried {
            let light_paths = film.splats.as_ref().map_or(0, |splats| splats.plan.per_sample / moments.classes);
            let threads_per_stage = rayon::current_num_threads().div_ceil(stages.len()) as u64;
            parts = parts.max((pixels_per_moment as u64 + light_paths).div_ceil(PATHS_IN_A_HURRY * threads_per_stage));
        }
        let pixels_per_slice = pixels_per_moment.div_ceil(parts as usize);
        let round = (PATHS_IN_A_ROUND / pixels_per_slice).max(MOMENTS_FOR_EACH_STAGE * stages.len());
        let round = round.min(most_samples / pixels_per_slice).max(1) as u64;

        let end = u64::from(target) * moments.classes * parts;
        let mut first = self.first_missing(film, &classes, target) * parts;
        while first < end {
            let last = end.min(first + round);
            let stop = Stop::default();
            let slices = (first..last).map(|number| Slice::numbered(number, parts));
            let takes = self.shoot(stages, film, &classes, slices, &|paths| stop.heed(proceed(paths)))?;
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
            u64::from(samples) * self.shutter.moments.classes + class
        };
        let by_camera = (0..).zip(classes).map(of_class).min().unwrap_or(0);
        let Some(splats) = &film.splats else { return by_camera };
        let of_sample = splats.next_path / splats.plan.per_sample * self.shutter.moments.classes;
        let is_missing =
            |&moment: &u64| self.shutter.moments.light_paths(moment, splats.plan.per_sample).end > splats.next_path;
        (of_sample..by_camera).find(is_missing).unwrap_or(by_camera)
    }

    /// The takes of the first of these slices, in order: of all, unless `proceed` breaks.
    fn shoot(
        &self,
        stages: &mut [Stage],
        film: &Film,
        classes: &[Vec<u32>],
        slices: impl Iterator<Item = Slice> + Send,
        proceed: Proceed,
    ) -> Result<Vec<Take>> {
        let threads_per_stage = rayon::current_num_threads().div_ceil(stages.len());
        let waiting = Mutex::new(Some(slices));
        let next = || waiting.lock().ok()?.as_mut()?.next();
        let on_stage = |stage: &mut Stage| {
            let mut takes = Vec::new();
            let mut claimed = next();
            while let Some(Slice { moment, .. }) = claimed {
                let world = stage.world_at(self.production, self.shutter.moments.delay(moment))?;
                let strategy = carry_over(self.context.opening.strategy, &world);
                let class = &classes[(moment % self.shutter.moments.classes) as usize];
                while let Some(slice) = claimed.filter(|slice| slice.moment == moment) {
                    let take =
                        self.take(Moment { world: &world, strategy: &strategy }, slice, film, class, threads_per_stage);
                    let paths = take.pixels.len() as u64 + take.light_paths;
                    // The slices that were done before a pause do not count, or the next pause might come before any other.
                    let is_done_already = paths == 0 && slice.part + 1 < slice.parts;
                    if !is_done_already && proceed(paths).is_break() {
                        _ = waiting.lock().map(|mut waiting| *waiting = None);
                    }
                    takes.push(take);
                    claimed = next();
                }
            }
            Ok(takes)
        };
        let by_stage: Vec<Vec<Take>> = stages.par_iter_mut().with_max_len(1).map(on_stage).collect::<Result<_>>()?;
        let mut takes: Vec<Take> = by_stage.into_iter().flatten().collect();
        crate::base::sorting::sort_by_key(&mut takes, |take| (take.slice.moment, take.slice.part));
        Ok(takes)
    }

    /// Traces the paths of one slice that the film lacks, on so many `threads`.
    fn take(&self, moment: Moment, slice: Slice, film: &Film, class: &[u32], threads: usize) -> Take {
        let sample = (slice.moment / self.shutter.moments.classes) as u32;
        let own = slice.of(0..class.len() as u64, 1);
        let class = &class[own.start as usize..own.end as usize];
        let pixels: Vec<u32> =
            class.iter().copied().filter(|&pixel| film.pixels[pixel as usize].count <= sample).collect();
        let shares = pixels.par_chunks(pixels.len().div_ceil(threads).max(BATCH));
        let parts: Vec<Samples> = shares.map(|some| self.sample(moment, some, sample)).collect();
        let mut samples = Samples::default();
        parts.into_iter().for_each(|mut part| samples.append(&mut part));

        let mut runs = Vec::new();
        if let Some(splats) = &film.splats {
            let mut paths = self.light_paths(slice, splats.plan.per_sample);
            paths.start = paths.start.max(splats.next_path);
            runs.extend(std::iter::from_fn(|| next_run(&mut paths, film.shard)));
            // At a moment with no plan, the paths count, and bring nothing.
            if let Some(plan) = &moment.strategy.light_paths {
                let pass = LightPass {
                    world: moment.world,
                    plan,
                    job: &film.job,
                    shard: film.shard,
                    rays: &self.context.counters.rays,
                };
                let shares = runs.par_chunks(runs.len().div_ceil(threads).max(1));
                shares.for_each(|some| pass.follow(some.iter().cloned(), splats));
            }
        }
        Take { slice, pixels, samples, light_paths: runs.iter().map(|run| run.end - run.start).sum() }
    }

    fn light_paths(&self, slice: Slice, per_sample: u64) -> Range<u64> {
        slice.of(self.shutter.moments.light_paths(slice.moment, per_sample), RUN)
    }

    /// The `sample` of that index, for each of some pixels.
    fn sample(&self, moment: Moment, pixels: &[u32], sample: u32) -> Samples {
        let mut paths = CameraPaths::new(self.context, moment);
        let mut samples = Samples::default();
        // Batches of one size, so that none is nearly empty.
        let batches = (pixels.len() + BATCH / 2) / BATCH;
        for some in pixels.chunks(pixels.len().div_ceil(batches.max(1))) {
            paths.batch.pixels = some.iter().map(|&pixel| self.context.places[pixel as usize]).collect();
            paths.batch.indices = vec![sample; some.len()];
            samples.append(paths.trace());
        }
        samples
    }

    fn collect(&self, film: &mut Film, takes: &[Take]) {
        const CHUNK: usize = 4096;
        let columns = self.context.columns;
        let mut sums = film.layer_sums.chunks_mut((CHUNK * columns.len()).max(1));
        let chunks: Vec<_> =
            film.pixels.chunks_mut(CHUNK).map(|pixels| (pixels, sums.next().unwrap_or(&mut []))).collect();
        chunks.into_par_iter().enumerate().for_each(|(chunk, (pixels, sums))| {
            let first = chunk * CHUNK;
            for take in takes {
                let slot_of = |pixel: usize| take.pixels.partition_point(|&other| (other as usize) < pixel);
                for slot in slot_of(first)..slot_of(first + CHUNK) {
                    let own = take.pixels[slot] as usize - first;
                    pixels[own].add_samples(&take.samples, slot..slot + 1, &mut sums[own * columns.len()..], columns);
                }
            }
        });
        if let (Some(splats), Some(last)) = (&mut film.splats, takes.last()) {
            splats.traced += takes.iter().map(|take| take.light_paths).sum::<u64>();
            splats.next_path = splats.next_path.max(self.light_paths(last.slice, splats.plan.per_sample).end);
        }
    }
}
