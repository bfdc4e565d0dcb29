//! Brings a film's light paths up to one sample count, on all threads.

use std::ops::{ControlFlow, Range};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::context::Proceed;
use super::workers::on_all_threads;
use crate::engine::{LightBatch, LightPaths, LightTracer, World, spread_seed, trace_light_paths};
use crate::render::film::{Job, LightPathPlan, RUN, Shard, Splats};

/// What a film must know of the light paths that it holds.
pub(crate) fn film_plan(light_paths: &LightPaths, job: &Job) -> LightPathPlan {
    let weights =
        format!("{} {} {}", env!("CARGO_PKG_VERSION"), light_paths.weight, light_paths.emission.fingerprint());
    let weights = blake3::hash(weights.as_bytes()).to_hex()[..16].to_owned();
    LightPathPlan {
        per_sample: light_paths.per_sample,
        brightness: light_paths.brightness,
        weights,
        has_groups: job.has_covariance(),
    }
}

/// A crop follows every path and keeps what lands in it. A shard follows its share of them, and keeps all.
pub(crate) struct LightPass<'a> {
    pub world: &'a World<'a>,
    pub plan: &'a LightPaths,
    pub job: &'a Job,
    pub shard: Shard,
    pub rays: &'a AtomicU64,
}

/// Takes the first of the `paths` that are a shard's to follow, up to the end of their run.
pub(super) fn next_run(paths: &mut Range<u64>, shard: Shard) -> Option<Range<u64>> {
    while !paths.is_empty() {
        let run = paths.start..paths.end.min((paths.start / RUN + 1) * RUN);
        paths.start = run.end;
        if run.start / RUN % u64::from(shard.count) == u64::from(shard.index) {
            return Some(run);
        }
    }
    None
}

impl LightPass<'_> {
    /// Brings the splats up to `target` samples. `proceed` is told of each run of paths, and may stop the pass. A run
    /// that has begun is finished, so the paths that are done are always the first ones.
    pub fn run(&self, splats: &mut Splats, target: u32, proceed: Proceed) -> ControlFlow<()> {
        let waiting = Mutex::new(splats.next_path..self.plan.per_sample * u64::from(target));
        let traced = AtomicU64::new(0);
        let flow = on_all_threads(&|stop| {
            let next = || {
                let run = next_run(&mut *waiting.lock().ok().filter(|_| !stop.is_asked())?, self.shard)?;
                traced.fetch_add(run.end - run.start, Relaxed);
                _ = stop.heed(proceed(run.end - run.start));
                Some(run)
            };
            self.follow(std::iter::from_fn(next), splats);
        });
        splats.next_path = waiting.into_inner().unwrap_or_else(|poisoned| poisoned.into_inner()).start;
        splats.traced += traced.into_inner();
        flow
    }

    /// On this thread. It adds to the sums, and leaves their counts to the caller.
    pub fn follow(&self, runs: impl Iterator<Item = Range<u64>>, splats: &Splats) {
        let seed = spread_seed(self.world.settings.seed).map(|word| word.rotate_left(13) ^ 0x5bd1_e995);
        let mut tracer = LightTracer::new(self.world, self.plan, self.job.region);
        for run in runs {
            let count = (run.end - run.start) as usize;
            let batch = LightBatch { first: run.start, count, seed, splits_light: splats.splits_light() };
            trace_light_paths(&mut tracer, &batch);
            // Only a shutter has groups, and there a run lies within one sample.
            let group = splats.group_of(run.start);
            for splat in &tracer.splats {
                splats.add(self.job.offset(splat.pixel), splat.value, splat.diffuse, splat.dither, group);
            }
        }
        self.rays.fetch_add(tracer.rays(), Relaxed);
    }
}
