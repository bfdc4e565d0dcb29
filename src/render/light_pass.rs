//! Brings a film's light paths up to one sample count, on all threads.

use std::ops::ControlFlow;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::workers::on_all_threads;
use crate::film::{Job, LightPathPlan, RUN, Shard, Splats};
use crate::transport::{LightBatch, LightPaths, LightTracer, World, spread_seed, trace_light_paths};

/// What a film must know of the light paths that it holds.
pub(super) fn film_plan(light_paths: &LightPaths) -> LightPathPlan {
    let weights =
        format!("{} {} {}", env!("CARGO_PKG_VERSION"), light_paths.weight, light_paths.emission.fingerprint());
    let weights = blake3::hash(weights.as_bytes()).to_hex()[..16].to_owned();
    LightPathPlan { per_sample: light_paths.per_sample, brightness: light_paths.brightness, weights }
}

/// A crop follows every path and keeps what lands in it. A shard follows its share of them, and keeps all.
pub(super) struct LightPass<'a> {
    pub world: &'a World<'a>,
    pub plan: &'a LightPaths,
    pub job: &'a Job,
    pub shard: Shard,
    pub target: u32,
    pub rays: &'a AtomicU64,
}

impl LightPass<'_> {
    /// `proceed` is told of each run of paths, and may stop the pass. A run that has begun is finished, so the paths
    /// that are done are always the first ones.
    pub fn run(&self, splats: &mut Splats, proceed: &(dyn Fn(u64) -> ControlFlow<()> + Sync)) -> ControlFlow<()> {
        let end = self.plan.per_sample * u64::from(self.target);
        let seed = spread_seed(self.world.settings.seed).map(|word| word.rotate_left(13) ^ 0x5bd1_e995);
        let next_path = Mutex::new(splats.next_path);
        let traced = AtomicU64::new(0);
        let next = || {
            let mut next_path = next_path.lock().ok()?;
            while *next_path < end {
                let first = *next_path;
                *next_path = end.min((first / RUN + 1) * RUN);
                if first / RUN % u64::from(self.shard.count) == u64::from(self.shard.index) {
                    return Some(LightBatch { first, count: (*next_path - first) as usize, seed });
                }
            }
            None
        };
        let flow = on_all_threads(&|stop| {
            let mut tracer = LightTracer::new(self.world, self.plan, self.job.region);
            while !stop.is_asked()
                && let Some(batch) = next()
            {
                trace_light_paths(&mut tracer, &batch);
                for splat in &tracer.splats {
                    splats.add(self.job.offset(splat.pixel), splat.value, splat.dither);
                }
                traced.fetch_add(batch.count as u64, Relaxed);
                _ = stop.heed(proceed(batch.count as u64));
            }
            self.rays.fetch_add(tracer.rays(), Relaxed);
        });
        splats.next_path = next_path.into_inner().unwrap_or_else(|poisoned| poisoned.into_inner());
        splats.traced += traced.into_inner();
        flow
    }
}
