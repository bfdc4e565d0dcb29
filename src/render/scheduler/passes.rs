//! Runs passes over a film until the settings say stop, and tells an observer how it goes.

use std::ops::ControlFlow;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use super::adaptive::{AdaptiveSampling, EVEN_SAMPLES};
use super::camera_pass::camera_pass;
use super::clock::Clock;
use super::context::{Moment, PassContext, Proceed};
use super::light_pass::LightPass;
use super::schedule;
use super::shutter::Shutter;
use super::shutter_pass::ShutterPass;
use crate::base::error::Result;
use crate::render::film::Film;
use crate::render::plan::Plan;
use crate::render::stats::Progress;

pub(crate) struct Passes<'a> {
    pub plan: &'a Plan,
    pub context: PassContext<'a>,
    pub shutter: Option<&'a Shutter>,
}

/// What lasts from one run to the next, so that a pause changes nothing.
#[derive(Default)]
pub(crate) struct Kept {
    /// It is made when it is first needed.
    adaptive: Option<AdaptiveSampling>,
    pub clock: Clock,
}

/// How far a pass is to go.
#[derive(Clone, Copy)]
struct Goal {
    samples: u32,
    clock: Clock,
    /// The time limit, if nothing yet says that the pass fits in it.
    hurried_by: Option<Duration>,
}

/// Is told of so many samples of the whole film having been done, in fractions too, and may stop the work.
type Report<'a> = &'a (dyn Fn(f64) -> ControlFlow<()> + Sync);

impl Passes<'_> {
    /// Breaks only if the observer does.
    pub fn run(
        &self,
        film: &mut Film,
        Kept { adaptive, clock }: &mut Kept,
        mut observer: impl FnMut(Progress) -> ControlFlow<()> + Send,
    ) -> Result<ControlFlow<()>> {
        let Moment { world, strategy } = self.context.opening;
        let settings = &world.settings;
        let mut furthest = 0.0;
        let is_cancelled = AtomicBool::new(false);
        let observer = Mutex::new(|fraction: f64, elapsed: Duration| {
            furthest = fraction.clamp(furthest, 1.0);
            is_cancelled.fetch_or(observer(Progress { fraction: furthest, elapsed }).is_break(), Relaxed);
        });
        while let Some(target) = schedule::next_target(film, settings, clock.elapsed(), clock.pace()) {
            let expected = schedule::expected_samples(film, settings, target);
            let hurried_by = settings.time_limit.filter(|_| clock.pace().is_none());
            let goal = Goal { samples: target, clock: *clock, hurried_by };
            let deadline = settings.time_limit.map_or(Duration::MAX, |limit| clock.deadline(limit));
            let proceed = |samples: f64| {
                let elapsed = goal.clock.elapsed();
                let by_time = settings.time_limit.map_or(0.0, |limit| elapsed.div_duration_f64(limit));
                if let Ok(mut observer) = observer.try_lock() {
                    observer(by_time.max(samples / expected), elapsed);
                }
                let must_stop = is_cancelled.load(Relaxed) || elapsed > deadline;
                if must_stop { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            };
            // Where light paths bring much of the light, the camera's paths do not show how noisy a pixel is. Under a
            // shutter, a pixel has one path at each of its moments.
            let is_even = target <= EVEN_SAMPLES || strategy.light_paths.is_some() || self.shutter.is_some();
            let began = clock.elapsed();
            let before = film.samples();
            let adaptive =
                (!is_even).then(|| adaptive.get_or_insert_with(|| AdaptiveSampling::new(world, self.context.places)));
            let flow = self.pass(film, adaptive, goal, &proceed)?;
            clock.count_pass(clock.elapsed() - began, film.samples().saturating_sub(before));
            if flow.is_break() {
                break;
            }
        }
        Ok(if is_cancelled.load(Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    }

    fn pass(
        &self,
        film: &mut Film,
        adaptive: Option<&mut AdaptiveSampling>,
        goal: Goal,
        proceed: Report,
    ) -> Result<ControlFlow<()>> {
        let target = goal.samples;
        let PassContext { opening: Moment { world, strategy }, places, .. } = self.context;
        let targets = match adaptive {
            Some(adaptive) => {
                let done = f64::from(film.samples());
                if adaptive.learn(world, strategy, places, target, &|| proceed(done)).is_break() {
                    return Ok(ControlFlow::Break(()));
                }
                film.begin_uneven_pass(target);
                adaptive.paths(target)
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
            Some(shutter) => shutter.with_stages(self.plan, world, |production, stages| {
                let is_hurried = goal.hurried_by.is_some();
                ShutterPass { production, shutter, context: self.context, is_hurried }
                    .run(stages, film, target, &proceed)
            })?,
            None => self.at_one_moment(film, goal, &targets, &proceed),
        };
        if flow.is_continue() {
            film.finish_pass(target);
        }
        if let Some(shutter) = self.shutter {
            film.job.shutter = Some(shutter.record(world.scene, film));
        }
        Ok(flow)
    }

    /// Each pixel is to have its `targets` of paths.
    fn at_one_moment(&self, film: &mut Film, goal: Goal, targets: &[u32], proceed: Proceed) -> ControlFlow<()> {
        let PassContext { opening: Moment { world, strategy }, counters, .. } = self.context;
        let follow_lights = |film: &mut Film, proceed: Proceed| {
            let (Some(plan), Some(splats)) = (&strategy.light_paths, &mut film.splats) else {
                return ControlFlow::Continue(());
            };
            let pass = LightPass { world, plan, job: &film.job, shard: film.shard, rays: &counters.rays };
            pass.run(splats, goal.samples, proceed)
        };
        let Some(limit) = goal.hurried_by else {
            follow_lights(film, proceed)?;
            return camera_pass(self.context, film, targets, proceed);
        };
        // A pixel needs its own path, and any number of light paths will do. So those get a third of the time at first.
        let now = goal.clock.elapsed();
        let end = now + limit.saturating_sub(now) / 3;
        _ = follow_lights(film, &|paths| {
            proceed(paths)?;
            if goal.clock.elapsed() > end { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        camera_pass(self.context, film, targets, proceed)?;
        follow_lights(film, proceed)
    }
}
