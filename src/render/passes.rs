//! Runs passes over a film until the settings say stop, and tells an observer how it goes.

use std::ops::ControlFlow;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use super::allocation::{Allocation, EVEN_SAMPLES};
use super::light_pass::LightPass;
use super::pass::{Counters, Pass};
use super::plan::Plan;
use super::schedule;
use super::shutter::Shutter;
use super::shutter_pass::ShutterPass;
use super::stats::Progress;
use crate::error::Result;
use crate::film::{Film, PixelPosition};
use crate::io::Budget;
use crate::transport::{MotionField, Strategy, World};

pub(super) struct Passes<'a> {
    pub plan: &'a Plan,
    pub world: &'a World<'a>,
    pub strategy: &'a Strategy,
    pub shutter: Option<&'a Shutter>,
    pub motion: Option<&'a MotionField>,
    pub counters: &'a Counters,
    /// Where each pixel of the film is.
    pub places: &'a [PixelPosition],
    pub budget: &'a Budget,
    /// When the render would have begun, if it had never paused.
    pub began: Instant,
}

/// Is told of so many samples of the whole film having been done, in fractions too, and may stop the work.
type Proceed<'a> = &'a (dyn Fn(f64) -> ControlFlow<()> + Sync);

impl Passes<'_> {
    /// `allocation` is made when it is first needed, and may be kept for the next run.
    pub fn run(
        &self,
        film: &mut Film,
        allocation: &mut Option<Allocation>,
        mut observer: impl FnMut(Progress) -> ControlFlow<()> + Send,
    ) -> Result<ControlFlow<()>> {
        let settings = &self.world.settings;
        let mut furthest = 0.0;
        let observer = Mutex::new(|fraction: f64| {
            furthest = fraction.clamp(furthest, 1.0);
            observer(Progress { fraction: furthest, elapsed: self.began.elapsed() })
        });
        let start = Instant::now();
        let first = film.samples();
        let mut pace = None;
        while let Some(target) = schedule::next_target(film, settings, self.began.elapsed(), pace) {
            let expected = schedule::expected_samples(film, settings, target);
            let proceed = |samples: f64| {
                let by_time = settings.time_limit.map_or(0.0, |limit| self.began.elapsed().div_duration_f64(limit));
                let fraction = by_time.max(samples / expected);
                observer.try_lock().map_or(ControlFlow::Continue(()), |mut observer| observer(fraction))
            };
            // Where light paths bring much of the light, the camera's paths do not show how noisy a pixel is. Under a
            // shutter, a pixel has one path at each of its moments.
            let is_even = target <= EVEN_SAMPLES || self.strategy.light_paths.is_some() || self.shutter.is_some();
            if !is_even && allocation.is_none() {
                *allocation = Some(Allocation::new(self.world, self.places, self.budget)?);
            }
            if self.pass(film, allocation.as_mut().filter(|_| !is_even), target, &proceed)?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
            pace = Some(start.elapsed() / (target - first));
        }
        Ok(ControlFlow::Continue(()))
    }

    /// Brings the film up to `target` samples.
    fn pass(
        &self,
        film: &mut Film,
        allocation: Option<&mut Allocation>,
        target: u32,
        proceed: Proceed,
    ) -> Result<ControlFlow<()>> {
        let Passes { plan, world, strategy, motion, counters, places, budget, .. } = *self;
        let targets = match allocation {
            Some(allocation) => {
                let done = f64::from(film.samples());
                if allocation.learn(world, strategy, places, target, &|| proceed(done)).is_break() {
                    return Ok(ControlFlow::Break(()));
                }
                film.begin_uneven_pass(target);
                allocation.paths(target)
            }
            None => vec![target; places.len()],
        };

        // Work is counted in paths, of both kinds.
        let mut total: u64 = targets.iter().copied().map(u64::from).sum();
        let mut done: u64 =
            film.pixels.iter().zip(&targets).map(|(pixel, &paths)| u64::from(pixel.count.min(paths))).sum();
        if let Some(splats) = &film.splats {
            total += splats.plan.per_sample * u64::from(target) / u64::from(film.shard.count);
            done += splats.next_path / u64::from(film.shard.count);
        }
        let done = AtomicU64::new(done);
        let proceed =
            |paths: u64| proceed((done.fetch_add(paths, Relaxed) + paths) as f64 / total as f64 * f64::from(target));

        let flow = match self.shutter {
            Some(shutter) => shutter.with_stages(plan, world, |production, stages| {
                ShutterPass { production, moments: &shutter.moments, strategy, motion, counters, places, budget }
                    .run(stages, film, target, &proceed)
            })?,
            None => self.at_one_moment(film, target, &targets, &proceed),
        };
        if flow.is_continue() {
            film.finish_pass(target);
        }
        Ok(flow)
    }

    /// Each pixel is to have its `targets` of paths.
    fn at_one_moment(
        &self,
        film: &mut Film,
        target: u32,
        targets: &[u32],
        proceed: &(dyn Fn(u64) -> ControlFlow<()> + Sync),
    ) -> ControlFlow<()> {
        let Passes { world, strategy, motion, counters, places, .. } = *self;
        if let (Some(plan), Some(splats)) = (&strategy.light_paths, &mut film.splats) {
            LightPass { world, plan, job: &film.job, shard: film.shard, rays: &counters.rays }
                .run(splats, target, proceed)?;
        }
        Pass { world, strategy, motion, counters, places, targets }.run(film, proceed)
    }
}
