//! What each kind of path costs, in variance and in time.

use super::trial::{Brightness, CameraTrial, LightTrial, pixel_count};
use crate::engine::integrator::light::tracer::Splat;
use crate::engine::world::state::World;

/// A light path's ray costs this much more than a camera path's, since its vertices are shaded from both sides.
pub(super) const LIGHT_RAY_COST: f64 = 1.5;

/// No variance is taken as less, or a picture with no other noise would spend all its time on light paths.
const LEAST_VARIANCE: f64 = 0.02;

/// Noise is least for the time when each technique's samples go by the root of its variance over its cost.
pub(super) fn balance(variance: f64, cost: f64, camera_variance: f64, camera_cost: f64) -> f64 {
    (variance / cost * camera_cost / camera_variance.max(LEAST_VARIANCE)).sqrt()
}

/// Rarer light is noise that a render of usual length does not see.
const RAREST: f64 = 1024.0;

/// The relative variance of a pixel, with one light path for each.
pub(super) fn light_variance(world: &World, trial: &LightTrial, brightness: &Brightness) -> f64 {
    let relative = |splat: &Splat| brightness.relative(world, splat);
    trial.average(world, |splat| relative(splat) * (relative(splat) / pixel_count(world)).min(RAREST))
}

/// A splat's value over the brightness around its pixel, without its weight.
pub(super) fn unweighted(world: &World, brightness: &Brightness, splat: &Splat) -> f64 {
    brightness.relative(world, splat) / f64::from(splat.weight)
}

/// Relative variances and times: of one sample of a pixel, and of one light path for each pixel.
pub(super) struct Costs {
    camera_variance: f64,
    camera_time: f64,
    light_variance: f64,
    light_time: f64,
    /// What the light paths' share of the light would add to the variance of the camera's paths.
    relieved_variance: f64,
}

impl Costs {
    pub fn new(world: &World, camera: &CameraTrial, light: &LightTrial, brightness: &Brightness) -> Costs {
        let relative = |splat: &Splat| brightness.relative(world, splat);
        let firefly = |splat: &Splat| (unweighted(world, brightness, splat) * f64::from(splat.advantage)).min(RAREST);
        // A small trial of the camera's paths misses their rare, bright ones. The light paths have seen those.
        let left_to_camera =
            |splat: &Splat| unweighted(world, brightness, splat) * f64::from(1.0 - splat.weight).powi(2);
        let unseen_variance = light.average(world, |splat| left_to_camera(splat) * firefly(splat));
        Costs {
            camera_variance: camera.variance(brightness).max(unseen_variance),
            camera_time: camera.rays,
            light_variance: light_variance(world, light, brightness),
            light_time: light.rays * LIGHT_RAY_COST + 1.0,
            relieved_variance: light.average(world, |splat| relative(splat) * firefly(splat)),
        }
    }

    /// Light paths for each camera path.
    pub fn best_share(&self) -> f64 {
        balance(self.light_variance, self.light_time, self.camera_variance, self.camera_time).clamp(1.0 / 16.0, 8.0)
    }

    pub fn gain(&self) -> f64 {
        let share = self.best_share();
        let with = (self.camera_variance + self.light_variance / share) * (self.camera_time + share * self.light_time);
        (self.camera_variance + self.relieved_variance) * self.camera_time / with
    }
}
