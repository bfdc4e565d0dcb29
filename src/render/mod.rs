//! From a [`Scene`] to an [`Image`]: camera rays, the path loop and the film. The algorithm is in `integrator`.

mod camera;
mod corrections;
mod diagnosis;
mod film;
mod framing;
mod integrator;
mod lifts;
mod lines;
mod media;
mod pass;
mod paths;
mod pixel;
mod plan;
mod probe;
mod sampler;
mod samples;
mod schedule;
mod shadows;
mod survey;
mod tracer;
mod vertex;
mod view;
mod world;

use std::ops::ControlFlow;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crate::settings::{Camera, Settings};
pub use film::Film;
pub(crate) use film::Job;
pub(crate) use pixel::Pixel;
pub(crate) use plan::Plan;
pub use view::View;

use self::pass::{Counters, Pass};
use self::world::World;
use crate::asset::Asset;
use crate::error::{Error, ErrorKind, Result};
use crate::imaging::Image;
use crate::pose::{Pose, Scene};
use crate::simd::{Engine, SimdLevel};

/// The version of what an EXR's header and layers mean.
pub(crate) const IMAGE_FORMAT: u32 = 1;

/// How far a render has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// From 0 to 1. With a target error or a time limit, it is an estimate.
    pub fraction: f64,
    /// The time spent tracing.
    pub elapsed: Duration,
}

/// What a renderer has done, and how long that took.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stats {
    /// Decoding textures.
    pub decode_time: Duration,
    /// Building the BVH and the light tree, beyond what overlapped with decoding.
    pub build_time: Duration,
    /// Tracing only.
    pub render_time: Duration,
    /// Camera, bounce and shadow rays.
    pub rays: u64,
    /// The instruction set in use.
    pub simd: SimdLevel,
    /// The number of threads.
    pub threads: usize,
    /// Whether a punctual light's shadow rays went straight through glass that would have bent them.
    /// No path can reach such a light, so this is the one place where the picture is an approximation.
    pub straight_shadows: bool,
}

/// A scene made ready to render, with its settings.
pub struct Renderer<'a> {
    scene: &'a Scene,
    plan: Plan,
    world: World<'a>,
    engine: Engine,
    pool: Option<rayon::ThreadPool>,
    build_time: Duration,
    render_nanoseconds: AtomicU64,
    counters: Counters,
}

fn within<T: Send>(pool: &Option<rayon::ThreadPool>, work: impl FnOnce() -> T + Send) -> T {
    match pool {
        Some(pool) => pool.install(work),
        None => work(),
    }
}

impl<'a> Renderer<'a> {
    /// Checks the settings, decodes the textures that the scene uses, and builds what rays need.
    pub fn new(scene: &'a Scene, settings: &Settings) -> Result<Renderer<'a>> {
        let (start, mut plan, engine) = (Instant::now(), Plan::new(scene, settings)?, Engine::new(settings.simd)?);
        Film::charge(&plan.job, settings.shard.map_or(1, |shard| shard.1), &scene.budget.branch())?;
        let own_threads = settings.threads.filter(|&threads| threads != rayon::current_num_threads());
        let pool = own_threads.map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build()).transpose();
        let pool =
            pool.map_err(|cause| Error::limit(format!("cannot start that many threads ({cause}); lower --threads")))?;
        let world = within(&pool, || {
            let mut world = World::new(scene, settings, &plan.view, plan.sky(scene, settings)?)?;
            world.camera_media = survey::camera_media(&world, &plan.view, engine);
            world.lights.tree_share = survey::tree_share(&mut world, &plan.view, engine);
            Ok(world)
        })?;
        plan.job.corrections = corrections::corrections(scene, &plan, &world, engine);
        let build_time = start.elapsed().saturating_sub(world.decoding_time);
        Ok(Renderer {
            scene,
            plan,
            world,
            engine,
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

    /// One line on the lighting that was chosen.
    pub fn lighting(&self) -> String {
        self.plan.lighting(self.scene)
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
            ControlFlow::Continue(()) => Ok(film.develop()),
            ControlFlow::Break(()) => Err(Error::new(ErrorKind::Cancelled, "the render was cancelled")),
        }
    }

    /// An empty film for [`Renderer::expose`].
    pub fn film(&self) -> Film {
        let settings = &self.world.settings;
        Film::new(self.plan.job.clone(), settings.shard.unwrap_or((0, 1)), settings.sample_limit())
    }

    /// Fails, with the difference, if a film is of other inputs or settings, or has more samples than they ask for.
    /// A film of an earlier release passes, unless that release drew this scene wrongly.
    pub fn check(&self, film: &Film) -> Result<()> {
        film.suits(&self.plan.job, self.world.settings.shard.unwrap_or((0, 1)), self.world.settings.sample_limit())?;
        match film.job.conflict(&self.plan.job) {
            Some(conflict) => Err(Error::usage(format!("its samples cannot be added to new ones: {conflict}"))),
            None => Ok(()),
        }
    }

    /// Adds samples to a film until the settings say stop, or `observer` breaks. Then the film is still sound: it can
    /// be developed, saved, or exposed further. A film of another job is an error.
    pub fn expose(
        &self,
        film: &mut Film,
        observer: impl FnMut(Progress) -> ControlFlow<()> + Send,
    ) -> Result<ControlFlow<()>> {
        let settings = &self.world.settings;
        self.check(film)?;
        film.job.version.clone_from(&self.plan.job.version);
        (film.goal, film.stop_rule) = (settings.sample_limit(), settings.stop_rule());
        let (start, earlier) = (Instant::now(), self.stats().render_time);
        let places: Vec<u32> = film.job.pixels(film.shard).collect();
        let taken = AtomicU64::new(film.pixels.iter().map(|pixel| u64::from(pixel.count)).sum());
        let (observer, first) = (Mutex::new(observer), taken.load(Relaxed));
        let (mut pace, mut flow) = (None, ControlFlow::Continue(()));

        while let Some(target) = schedule::next_target(film, settings, earlier + start.elapsed(), pace) {
            let mut expected = f64::from(film.goal);
            if let Some(wanted) = settings.target_error.filter(|_| film.samples() > 0) {
                expected =
                    expected.min(f64::from(target).max(f64::from(film.samples()) * (film.error() / wanted).powi(2)));
            }
            let proceed = |samples: u64| {
                let by_samples =
                    (taken.fetch_add(samples, Relaxed) + samples) as f64 / (expected * places.len() as f64);
                let elapsed = earlier + start.elapsed();
                let by_time = settings.time_limit.map_or(0.0, |limit| elapsed.div_duration_f64(limit));
                let progress = Progress { fraction: by_samples.max(by_time).min(1.0), elapsed };
                observer.try_lock().map_or(true, |mut observer| observer(progress).is_continue())
            };
            let pass =
                Pass { world: &self.world, engine: self.engine, counters: &self.counters, places: &places, target };
            if !within(&self.pool, || pass.run(film, &proceed)) {
                flow = ControlFlow::Break(());
                break;
            }
            pace = Some(start.elapsed().mul_f64(places.len() as f64 / (taken.load(Relaxed) - first).max(1) as f64));
        }
        self.render_nanoseconds.fetch_add(start.elapsed().as_nanos() as u64, Relaxed);
        Ok(flow)
    }

    /// What has been done so far.
    pub fn stats(&self) -> Stats {
        Stats {
            decode_time: self.world.decoding_time,
            build_time: self.build_time,
            render_time: Duration::from_nanos(self.render_nanoseconds.load(Relaxed)),
            rays: self.counters.rays.load(Relaxed),
            simd: self.engine.level(),
            threads: self.pool.as_ref().map_or_else(rayon::current_num_threads, rayon::ThreadPool::current_num_threads),
            straight_shadows: self.counters.went_straight.load(Relaxed),
        }
    }
}

impl Scene {
    /// Renders the scene. [`Renderer`] does the same with progress, cancellation and statistics.
    pub fn render(&self, settings: &Settings) -> Result<Image> {
        Renderer::new(self, settings)?.render()
    }

    /// The camera that a render with these settings would use.
    pub fn view(&self, settings: &Settings) -> Result<View> {
        settings.check()?;
        View::new(self, settings)
    }

    /// A hash of all that decides the pixels but the sample count: every input file, the pose and the settings.
    pub fn fingerprint(&self, settings: &Settings) -> Result<String> {
        Ok(Plan::new(self, settings)?.job.fingerprint())
    }

    /// Whether a film is a finished render of this scene with these settings.
    pub fn is_exposed(&self, film: &Film, settings: &Settings) -> Result<bool> {
        let (job, goal) = (Plan::new(self, settings)?.job, settings.sample_limit());
        Ok(film.suits(&job, settings.shard.unwrap_or((0, 1)), goal).is_ok() && film.samples() == goal)
    }
}

impl Asset {
    /// The camera of `settings`, made to hold still over a sequence. Whatever it would take from one pose, it takes
    /// from all of `poses` together, so an automatic camera frames the whole motion. A file's camera stays as it is.
    pub fn steady_camera(&self, poses: &[Pose], settings: &Settings) -> Result<Camera> {
        settings.check()?;
        let Some(first) = poses.first() else { return Ok(settings.camera.clone()) };
        let is_fixed = matches!(
            settings.camera,
            Camera::LookAt { at: Some(_), .. } | Camera::Orbit { radius: Some(_), around: Some(_), .. }
        );
        if is_fixed || view::file_camera(&self.pose(first)?, &settings.camera)?.is_some() {
            return Ok(settings.camera.clone());
        }
        let view = view::free(settings, &mut |framing| {
            poses.iter().try_for_each(|pose| self.pose(pose).map(|scene| framing.include(&scene)))
        })?;
        let ([_, y, _], right) = (view.forward, view.axes().x_axis);
        let (theta, phi) = (libm::atan2(-right.z, right.x).to_degrees(), libm::atan2(view.up[1], -y).to_degrees());
        Ok(Camera::Orbit { theta, phi, radius: Some(0.0), around: Some(view.position) })
    }
}

#[cfg(test)]
mod tests;
