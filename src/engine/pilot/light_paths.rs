//! Whether light paths are worth their time, how many to trace, and where to send them.

use std::ops::RangeInclusive;

use super::costs::{Costs, light_variance, unweighted};
use super::guide::{self, Example};
use super::trial::{Brightness, CameraTrial, LightTrial, pixel_count};
use crate::engine::integrator::light::tracer::Splat;
use crate::engine::integrator::splitting::Splitting;
use crate::engine::integrator::strategy::{LightPaths, Strategy};
use crate::engine::light::{Emission, Lamps, Sphere, Target};
use crate::engine::world::casters::Casters;
use crate::engine::world::enclosure::media_of_sources;
use crate::engine::world::state::World;
use crate::settings::{Backfaces, Estimator, Filter};

/// Light is hard to find if a camera path that does find it is this many times as bright as its pixel.
const FIREFLY: f64 = 12.0;

/// If it is this many times as bright, a pixel's samples are likely to miss it altogether.
const UNFOUND: f64 = 300.0;

/// Light paths are tried in earnest if this share of the picture's light is hard to find.
const HARD_SHARE: f64 = 0.08;

/// They are then kept if they promise to reach an error this many times sooner.
const LEAST_GAIN: f64 = 1.3;

/// If this share is hard to find, they are kept whatever they promise, and there is at least one for each camera path.
/// A small trial of the camera's paths misses most of such light, and so takes them for far better than they are.
const MOSTLY_HARD: f64 = 0.5;

const ROUNDS_OF_LEARNING: u32 = 4;

/// A tiny picture still gets this many light paths for each sample.
const FEWEST_PER_SAMPLE: u64 = 256;

pub(super) struct Pilot<'a> {
    world: &'a World<'a>,
    lamps: Lamps,
    first_targets: Vec<Target>,
    /// Of the camera's paths alone.
    alone: CameraTrial,
    /// What is being learned. It has light paths.
    plan: LightPaths,
}

impl<'a> Pilot<'a> {
    /// `None` if there is nothing for light paths to do.
    pub fn new(world: &'a World<'a>, casters: &Casters, alone: CameraTrial) -> Option<Pilot<'a>> {
        let settings = &world.settings;
        // Culled backs make visibility depend on a ray's direction, so a path cannot be followed backward.
        if settings.backfaces == Backfaces::All
            || matches!(
                settings.estimator,
                Estimator::Lights | Estimator::Bsdf | Estimator::Camera | Estimator::Resampled
            )
        {
            return None;
        }
        let scene = Sphere::around(world.bvh.bounds()?.into_iter())?;
        let in_view = Sphere::around(alone.points.iter().copied());
        let lamps = Lamps::new(&world.lights, &world.meshes(), in_view.unwrap_or(scene).radius);
        let prior = lamps.prior();
        if alone.points.is_empty() || prior.iter().all(|&chance| chance == 0.0) {
            return None;
        }
        let first_targets = guide::first_targets(scene, in_view, &casters.spheres);
        let emission = Emission::new(&lamps, &prior, first_targets.clone(), world.lights.sky.is_sampled());
        let pixels = pixel_count(world);
        let plan = LightPaths {
            emission,
            media: media_of_sources(world, &lamps),
            splitting: None,
            per_sample: pixels as u64,
            weight: pixels as f32,
            brightness: 1.0,
        };
        Some(Pilot { world, lamps, first_targets, alone, plan })
    }

    pub fn light_paths(mut self, has_caustics: bool) -> Strategy {
        let world = self.world;
        let is_forced = matches!(world.settings.estimator, Estimator::WithLightPaths | Estimator::LightPathsAlone);
        let Some((first, brightness)) = self.first_look() else { return Strategy::default() };
        let hard_share = self.share_of_fireflies(&first, &brightness, FIREFLY..=f64::INFINITY);
        let finds_caustics = has_caustics && first.splats().any(|splat| splat.advantage.is_infinite());
        if hard_share < HARD_SHARE && !finds_caustics && !is_forced {
            return Strategy::default();
        }
        // Chains find a punctual light's caustics, whose factor is infinite.
        let unfound = self.share_of_fireflies(&first, &brightness, UNFOUND..=f64::MAX);
        // No light path can land on the very centre of a pixel.
        if world.settings.filter == Filter::Point {
            return Strategy { may_lack_light: unfound > HARD_SHARE, ..Strategy::default() };
        }
        let aimed = self.learn(first, &brightness);
        let last = self.learn_splitting(aimed, &brightness);
        let weight_of_each = self.plan.weight / self.plan.per_sample as f32;
        let mut strategy = Strategy { light_paths: Some(self.plan), ..Strategy::default() };
        let camera = CameraTrial::new(world, &strategy, (pixel_count(world) as usize / 8).clamp(512, 8192));
        let brightness = Brightness::new(world, &camera, Some(&last)).unwrap_or(brightness);
        let costs = Costs::new(world, &camera, &last, &brightness);
        let is_split = strategy.light_paths.as_ref().is_some_and(|plan| plan.splitting.is_some());
        let is_mostly_hard = hard_share > if is_split { MOSTLY_HARD / 2.0 } else { MOSTLY_HARD };
        if costs.gain() < LEAST_GAIN && !is_mostly_hard && !finds_caustics && !is_forced {
            return Strategy::default();
        }
        let least_share = match (is_mostly_hard, is_split) {
            (false, _) => 0.0,
            (true, false) => 1.0,
            // The gap that few light paths get through stops the camera's paths as well, and those do not split.
            (true, true) => 3.0,
        };
        let share = costs.best_share().max(least_share);
        for plan in strategy.light_paths.iter_mut() {
            plan.per_sample = ((share * pixel_count(world)) as u64).max(FEWEST_PER_SAMPLE);
            let is_alone = world.settings.estimator == Estimator::LightPathsAlone;
            plan.weight = if is_alone { 1e15 } else { plan.per_sample as f32 * weight_of_each };
            plan.brightness = brightness.usual;
        }
        strategy.may_lack_light = unfound * camera.stranded > 0.01;
        strategy
    }

    /// Light paths as they are before any learning. If the camera's paths find the scene dark or very noisy, more are
    /// sent until some arrive.
    fn first_look(&self) -> Option<(LightTrial, Brightness)> {
        const ENOUGH: usize = 16;
        const MOST_PATHS: usize = 1 << 17;
        let brightness = Brightness::new(self.world, &self.alone, None);
        let is_easy = brightness.is_some_and(|brightness| self.alone.variance(&brightness) < 1.0);
        let mut paths = (pixel_count(self.world) as usize / 8).clamp(1024, 4096);
        loop {
            let trial = LightTrial::new(self.world, &self.plan, paths, 0);
            if is_easy
                || trial.successes.len() >= ENOUGH
                || paths >= MOST_PATHS.min(16 * pixel_count(self.world) as usize).max(1 << 14)
            {
                // Both trials count the light that either can find, so this may be up to twice too bright.
                let brightness = Brightness::new(self.world, &self.alone, Some(&trial))?;
                return Some((trial, brightness));
            }
            paths *= 4;
        }
    }

    /// The share of the surfaces' light whose camera paths are brighter than their pixel by a factor in this range.
    fn share_of_fireflies(&self, trial: &LightTrial, brightness: &Brightness, factors: RangeInclusive<f64>) -> f64 {
        let part = |splat: &Splat| {
            let unweighted = unweighted(self.world, brightness, splat);
            if factors.contains(&(unweighted * f64::from(splat.advantage))) { unweighted } else { 0.0 }
        };
        trial.average(self.world, part) / self.alone.coverage()
    }

    /// Aims the light paths better, round by round. Gives a last trial of the result.
    fn learn(&mut self, first: LightTrial, brightness: &Brightness) -> LightTrial {
        let paths = (pixel_count(self.world) as usize / 2).clamp(4096, 32_768);
        let mut examples = Vec::new();
        let mut trial = first;
        for round in 1..=ROUNDS_OF_LEARNING {
            examples.extend(trial.successes.iter().map(|success| Example {
                start: success.start,
                importance: success.splats.iter().map(|splat| brightness.relative(self.world, splat)).sum(),
            }));
            examples.retain(|example: &Example| example.importance > 0.0 && example.importance.is_finite());
            if !examples.is_empty() {
                let targets = guide::targets(&self.lamps, &self.first_targets, &examples);
                let chances = guide::lamp_chances(&self.lamps, &examples);
                self.plan.emission = Emission::new(&self.lamps, &chances, targets, self.world.lights.sky.is_sampled());
            }
            // An early, poorly aimed path stands for many, and would outweigh the better ones that follow.
            examples.iter_mut().for_each(|example| example.importance /= 2.0);
            let enough = if round == ROUNDS_OF_LEARNING { 1000 } else { 200 };
            let paths = if trial.successes.len() < enough { 4 * paths } else { paths };
            trial = LightTrial::new(self.world, &self.plan, paths, round);
        }
        trial
    }

    /// Lets the paths split if that pays. Gives a trial of the result.
    fn learn_splitting(&mut self, whole: LightTrial, brightness: &Brightness) -> LightTrial {
        let world = self.world;
        let relative = |splat: &Splat| brightness.relative(world, splat);
        let usual_worth = whole.average(world, relative) * pixel_count(world);
        self.plan.splitting = Splitting::learn(whole.visits(relative), usual_worth);
        if self.plan.splitting.is_none() {
            return whole;
        }
        // The same paths, so that only the splitting differs.
        let split = LightTrial::new(world, &self.plan, whole.paths, ROUNDS_OF_LEARNING);
        let calmer = light_variance(world, &whole, brightness) / light_variance(world, &split, brightness);
        if calmer * whole.rays / split.rays > 1.1 {
            self.plan.weight *= calmer as f32;
            return split;
        }
        self.plan.splitting = None;
        whole
    }
}
