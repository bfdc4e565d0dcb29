//! What a render takes beside its scene, and how many threads that leaves room for.
//!
//! All that a render cannot do without is counted before the first path, so that a refusal loses no work. What only
//! makes it faster takes up to half of what is left: threads, a shutter's further stages, and the denoiser's tiles.

use super::film::{Film, Job, Shard};
use super::scheduler::adaptive::AdaptiveSampling;
use super::scheduler::context::BATCH;
use crate::base::error::Result;
use crate::base::io::Budget;
use crate::engine::World;
use crate::engine::light::{Radiance, Sky};
use crate::scene::pose::Scene;
use crate::settings::{Environment, Settings};

/// What a thread takes even if it has no work: the start of its stack, and its queues.
const IDLE_THREAD_BYTES: usize = 48 << 10;

/// What a thread's batch of paths takes, with every layer.
const BATCH_BYTES: usize = 3 << 20;

/// A path queues a shadow ray for each light that is sampled by itself.
const SHADOW_RAY_BYTES: usize = 128;

/// Counts the film, and all that is made of it.
pub(super) fn charge_picture(job: &Job, shard: Shard, budget: &Budget) -> Result<()> {
    Film::charge(job, shard, budget)?;
    Film::charge_denoiser(job, shard, budget)?;
    AdaptiveSampling::charge(job, budget)
}

pub(super) fn charge_idle_threads(threads: usize, budget: &Budget) -> Result<()> {
    budget.charge(threads, IDLE_THREAD_BYTES, format!("{threads} threads"))
}

/// Unless the scene was loaded together with it, and so has counted it.
pub(super) fn charge_sky(sky: &Sky, scene: &Scene, settings: &Settings, budget: &Budget) -> Result<()> {
    let is_counted =
        matches!(&settings.environment, Environment::Map(map) if scene.asset.0.environment == Some(map.hash));
    match &sky.radiance {
        Radiance::Map(panorama) if !is_counted => budget.charge(panorama.bytes(), 1, "the environment"),
        _ => Ok(()),
    }
}

fn bytes_per_thread(world: &World) -> usize {
    BATCH_BYTES + world.lights.singles.len() * BATCH * SHADOW_RAY_BYTES
}

pub(super) fn charge_first_thread(world: &World, budget: &Budget) -> Result<()> {
    budget.charge(1, bytes_per_thread(world), "one thread's paths, with their rays to the lights,")
}

/// Counts as many more of the `wanted` threads as there is room for, and gives the number with the first.
pub(super) fn afford_threads(world: &World, job: &Job, wanted: usize, budget: &Budget) -> Result<usize> {
    // Only the pilot render will tell whether there are light paths. Threads leave them their room, if there is any.
    let rest = budget.branch();
    _ = Film::charge_light_paths(job, &rest);
    let each = bytes_per_thread(world);
    let more = (wanted - 1).min((rest.left() / 2 / each as u64) as usize);
    budget.charge(more, each, "the threads' paths")?;
    Ok(1 + more)
}
