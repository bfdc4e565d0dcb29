//! A scene made ready to render, and the passes that expose its film.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};
use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::compat::corrections::corrections;
use super::film::{Film, Shard, ShutterRecord};
use super::focus::Focus;
use super::memory::{afford_threads, charge_first_thread, charge_idle_threads, charge_picture, charge_sky};
use super::plan::Plan;
use super::scheduler::clock::Clock;
use super::scheduler::context::{Counters, Moment, PassContext};
use super::scheduler::light_pass::film_plan;
use super::scheduler::passes::{Kept, Passes};
use super::scheduler::schedule;
use super::scheduler::shutter::Shutter;
use super::scheduler::unseen::brightest_sample;
use super::stats::{Progress, Stats};
use crate::base::correction::Correction;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::io::Budget;
use crate::base::simd::Engine;
use crate::engine::sensor::{ThinLens, View};
use crate::engine::{MotionField, Prepared, Strategy, World, choose_strategy, tree_share};
use crate::image::Image;
use crate::image::layer::Layer;
use crate::scene::pose::Scene;
use crate::settings::Settings;

/// A scene made ready to render, with its settings.
pub struct Renderer<'a> {
    pub(super) plan: Plan,
    pub(super) world: World<'a>,
    /// What earlier releases drew wrongly in this job.
    pub(super) corrections: Vec<Correction>,
    focus: Option<Focus>,
    shutter: Option<Shutter>,
    motion: Option<MotionField>,
    /// Learned when it is first needed, since that counts as rendering.
    strategy: OnceLock<Strategy>,
    kept: Mutex<Kept>,
    /// With all that a render cannot do without, but for light paths.
    budget: Budget,
    /// `None` is the current one.
    pool: Option<ThreadPool>,
    build_time: Duration,
    render_nanoseconds: AtomicU64,
    pub(super) counters: Counters,
}

fn own_pool(threads: usize) -> Result<Option<ThreadPool>> {
    if threads == rayon::current_num_threads() {
        return Ok(None);
    }
    let pool = ThreadPoolBuilder::new().num_threads(threads).build();
    pool.map(Some).map_err(|cause| Error::limit(format!("cannot start that many threads ({cause}); lower --threads")))
}

fn within<T: Send>(pool: &Option<ThreadPool>, work: impl FnOnce() -> T + Send) -> T {
    match pool {
        Some(pool) => pool.install(work),
        None => work(),
    }
}

impl<'a> Renderer<'a> {
    /// Checks the settings, decodes the textures that the scene uses, and builds what rays need.
    pub fn new(scene: &'a Scene, settings: &Settings) -> Result<Renderer<'a>> {
        Renderer::reusing(scene, settings, &mut Prepared::default())
    }

    /// `prepared` is new, or has served this same scene.
    pub(crate) fn reusing(scene: &'a Scene, settings: &Settings, prepared: &mut Prepared) -> Result<Renderer<'a>> {
        let start = Instant::now();
        let mut plan = Plan::new(scene, settings)?;
        let engine = Engine::new(settings.simd)?;
        let shard = Shard::of(settings.shard);
        let budget = scene.budget.branch();
        // Now, so that a picture which is far too large is refused at once.
        charge_picture(&plan.job, shard, &budget.branch())?;
        settings.check_denoiser()?;
        let threads = settings.threads.unwrap_or_else(rayon::current_num_threads);
        charge_idle_threads(threads, &budget)?;
        let mut pool = own_pool(threads)?;
        let sky = within(&pool, || plan.sky(scene, settings, None))?;
        charge_sky(&sky, scene, settings, &budget)?;
        let mut world = within(&pool, || World::new(scene, settings, &plan.view, sky, engine, prepared))?;
        budget.charge(world.bytes(), 1, "the scene's lights, lines and BVH")?;
        charge_first_thread(&world, &budget)?;
        let focus = Focus::of(&world);
        world.mount(focus.map(|focus| ThinLens::new(settings.aperture, focus.distance)).transpose()?);
        world.lights.tree_share = tree_share(&mut world);
        let shutter = within(&pool, || Shutter::new(&plan, &world, &budget))?;
        let unexposed = if shutter.is_some() { ShutterRecord::UNEXPOSED } else { ShutterRecord::Still };
        plan.job.shutter = plan.job.settings.contains_key("shutter").then_some(unexposed);
        let has_motion = settings.layers.contains(&Layer::Motion);
        let motion = within(&pool, || has_motion.then(|| MotionField::new(&world, &budget))).transpose()?;
        charge_picture(&plan.job, shard, &budget)?;
        let affordable = afford_threads(&world, &plan.job, threads, &budget)?;
        if affordable < threads {
            pool = own_pool(affordable)?;
        }
        let corrections = corrections(&plan, &world);
        plan.job.corrections = corrections.iter().map(|found| found.phrase.to_owned()).collect();
        let build_time = start.elapsed().saturating_sub(world.decoding_time);
        Ok(Renderer {
            plan,
            world,
            corrections,
            focus,
            shutter,
            motion,
            strategy: OnceLock::new(),
            kept: Mutex::default(),
            budget,
            pool,
            build_time,
            render_nanoseconds: 0.into(),
            counters: Counters::default(),
        })
    }

    /// The camera that was chosen, and the size of the image.
    pub fn view(&self) -> &View {
        &self.plan.view
    }

    /// Where the lens is sharp. `None` for a pinhole.
    pub fn focus(&self) -> Option<Focus> {
        self.focus
    }

    /// Whether the shutter is open, and anything may move while it is.
    pub fn blurs_motion(&self) -> bool {
        self.shutter.is_some()
    }

    /// One line on the lighting that was chosen.
    pub fn lighting(&self) -> String {
        self.plan.lighting(self.world.scene)
    }

    /// Renders the image.
    pub fn render(&self) -> Result<Image> {
        self.render_with(|_| ControlFlow::Continue(()))
    }

    /// Renders the image, and tells `observer` how it goes many times a second, from any thread.
    /// If that breaks, the result is an error of the kind [`ErrorKind::Cancelled`].
    pub fn render_with(&self, observer: impl FnMut(Progress) -> ControlFlow<()> + Send) -> Result<Image> {
        let mut film = self.film();
        match self.expose(&mut film, observer)? {
            ControlFlow::Continue(()) => within(&self.pool, || film.finish()),
            ControlFlow::Break(()) => Err(Error::new(ErrorKind::Cancelled, "the render was cancelled")),
        }
    }

    /// An empty film for [`Renderer::expose`].
    pub fn film(&self) -> Film {
        let settings = &self.world.settings;
        Film::new(self.plan.job.clone(), Shard::of(settings.shard), settings.sample_limit())
    }

    /// Fails, with the difference, if a film is of other inputs or settings, or has more samples than they ask for.
    /// A film of an earlier release passes, unless that release drew this scene wrongly.
    pub fn check(&self, film: &Film) -> Result<()> {
        film.suits(&self.plan.job, Shard::of(self.world.settings.shard), self.world.settings.sample_limit())?;
        match film.job.conflict(&self.plan.job) {
            Some(conflict) => Err(Error::usage(format!("its samples cannot be added to new ones: {conflict}"))),
            None => Ok(()),
        }
    }

    /// Adds samples to a film until the settings say stop, or `observer` breaks. Then the film is still sound: it can
    /// be developed, saved, or exposed further. A film of another job is an error.
    ///
    /// A time limit may end it within the first sample. [`Film::samples`] is then 0, and some pixels have none.
    pub fn expose(
        &self,
        film: &mut Film,
        observer: impl FnMut(Progress) -> ControlFlow<()> + Send,
    ) -> Result<ControlFlow<()>> {
        let settings = &self.world.settings;
        self.check(film)?;
        film.job.version.clone_from(&self.plan.job.version);
        film.goal = settings.sample_limit();
        film.stop_rule = settings.stop_rule();
        film.brightest_sample = settings.target_error.map(|_| brightest_sample(&self.world));
        if film.samples() < film.goal {
            let record = self.shutter.as_ref().map(|shutter| shutter.record(self.world.scene, film));
            film.job.shutter = record.or(self.plan.job.shutter);
        }
        let start = Instant::now();
        let mut kept = self.kept.lock().map(|mut kept| std::mem::take(&mut *kept)).unwrap_or_default();
        if film.is_blank() {
            kept.clock = Clock::default();
        }
        kept.clock.start();
        let flow = self.run_passes(film, &mut kept, observer);
        kept.clock.pause();
        _ = self.kept.lock().map(|mut place| *place = kept);
        self.render_nanoseconds.fetch_add(start.elapsed().as_nanos() as u64, Relaxed);
        flow
    }

    fn run_passes(
        &self,
        film: &mut Film,
        kept: &mut Kept,
        observer: impl FnMut(Progress) -> ControlFlow<()> + Send,
    ) -> Result<ControlFlow<()>> {
        let budget = self.budget.branch();
        if schedule::next_target(film, &self.world.settings, kept.clock.elapsed(), kept.clock.pace()).is_none() {
            film.splats.iter().try_for_each(|_| Film::charge_light_paths(&film.job, &budget))?;
            film.spare_memory = budget.left() / 2;
            return Ok(ControlFlow::Continue(()));
        }
        if self.strategy.get().is_none() {
            // Not from within the cell's lock: a thread of the pool that waited for it might be needed to fill it.
            _ = self.strategy.set(within(&self.pool, || choose_strategy(&self.world)));
        }
        let strategy = self.strategy.get_or_init(Strategy::default);
        film.share_with(strategy.light_paths.as_ref().map(|plan| film_plan(plan, &film.job)), &budget)?;
        film.spare_memory = budget.left() / 2;

        let places: Vec<u32> = film.job.pixels(film.shard).collect();
        let context = PassContext {
            opening: Moment { world: &self.world, strategy },
            motion: self.motion.as_ref(),
            counters: &self.counters,
            places: &places,
            columns: &film.job.columns(),
            budget: &budget,
        };
        let passes = Passes { plan: &self.plan, context, shutter: self.shutter.as_ref() };
        let flow = within(&self.pool, || passes.run(film, kept, observer))?;
        self.shutter.iter().filter(|_| flow.is_continue()).for_each(Shutter::clear_stages);
        Ok(flow)
    }

    /// What has been done so far.
    pub fn stats(&self) -> Stats {
        let light_paths = self.strategy.get().and_then(|strategy| strategy.light_paths.as_ref());
        let pixels = f64::from(self.plan.view.width) * f64::from(self.plan.view.height);
        Stats {
            decode_time: self.world.decoding_time,
            build_time: self.build_time,
            render_time: Duration::from_nanos(self.render_nanoseconds.load(Relaxed)),
            rays: self.counters.rays.load(Relaxed),
            simd: self.world.engine.level(),
            threads: self.pool.as_ref().map_or_else(rayon::current_num_threads, ThreadPool::current_num_threads),
            straight_shadows: self.counters.went_straight.load(Relaxed),
            light_paths: light_paths.map_or(0.0, |plan| plan.per_sample as f64 / pixels),
            may_lack_light: self.strategy.get().is_some_and(|strategy| strategy.may_lack_light),
        }
    }
}
