//! Which values the settings may have, alone and together, and when a render stops.

use super::kinds::{Background, Camera, Environment};
use super::table::Settings;
use crate::base::error::{Error, Result, Warning};

/// The samples per pixel when nothing says how long to go on.
const DEFAULT_SAMPLES: u32 = 64;

/// The most samples per pixel: all that the sampler can tell apart.
const MOST_SAMPLES: u32 = 1 << 31;

/// The longest time that a shutter stays open, in seconds.
const LONGEST_SHUTTER: f64 = 3600.0;

impl Settings {
    /// The defaults, at this size and with so many samples per pixel.
    pub fn new(width: u32, height: u32, samples: u32) -> Settings {
        Settings { width, height: Some(height), samples: Some(samples), ..Settings::default() }
    }

    /// The most samples per pixel that a render takes.
    pub fn sample_limit(&self) -> u32 {
        let open_ended = self.target_error.is_some() || self.time_limit.is_some();
        self.samples.unwrap_or(if open_ended { MOST_SAMPLES } else { DEFAULT_SAMPLES })
    }

    /// What ends the render, as flags, if it is not the sample count alone.
    pub(crate) fn stop_rule(&self) -> Option<String> {
        let limits = [("target-error", self.target_error), ("time-limit", self.time_limit.map(|t| t.as_secs_f64()))];
        let flags: String =
            limits.iter().filter_map(|(name, value)| Some(format!("--{name} {} ", (*value)?))).collect();
        (!flags.is_empty()).then(|| format!("{flags}--spp {}", self.sample_limit()))
    }

    pub(crate) fn check(&self) -> Result<()> {
        let is_light = |values: &[f32]| values.iter().all(|value| (0.0..=1e18).contains(value));
        let points = match &self.camera {
            Camera::LookAt { from, at } => [Some(*from), *at],
            Camera::Orbit { theta, phi, radius, around } => [Some([*theta, *phi, radius.unwrap_or(0.0)]), *around],
            _ => [None; 2],
        };
        let rules = [
            ((1..=MOST_SAMPLES).contains(&self.sample_limit()), "--spp must be from 1 to 2147483648"),
            (self.threads.is_none_or(|threads| (1..=4096).contains(&threads)), "--threads must be from 1 to 4096"),
            (self.fov.is_none_or(|fov| fov > 0.0 && fov < 180.0), "--fov must be between 0 and 180 degrees"),
            ((0.0..1e6).contains(&self.aperture), "--aperture must be a diameter from 0 to below 1e6 scene units"),
            (
                self.focus.is_none_or(|focus| (1e-9..1e12).contains(&focus)),
                "--focus must be a distance above 0 and below 1e12 scene units",
            ),
            ((0.0..=LONGEST_SHUTTER).contains(&self.shutter), "--shutter must be from 0 to 3600 seconds"),
            (points.iter().flatten().flatten().all(|value| value.abs() < 1e17), "the camera's numbers must be finite"),
            (
                !matches!(self.camera, Camera::Orbit { radius: Some(..0.0), .. }),
                "--orbit's radius must not be negative",
            ),
            (is_light(&[self.environment_intensity]), "--env-intensity must be finite, and not negative"),
            (self.environment_rotation.is_finite(), "--env-rotation must be finite"),
            (
                !matches!(&self.environment, Environment::Constant(c) if !is_light(c)),
                "--env must be finite, and not negative",
            ),
            (
                !matches!(&self.background, Background::Color(c) if !is_light(c)),
                "--background must be finite, and not negative",
            ),
            (self.target_error.is_none_or(|error| error > 0.0 && error.is_finite()), "--target-error must be above 0"),
            (self.shard.is_none_or(|(index, count)| index < count), "--shard I/N needs I from 0 to N - 1"),
            (
                self.shard.is_none() || (self.target_error.is_none() && self.time_limit.is_none()),
                "shards must all stop at the same sample count; give --spp in place of --target-error or --time-limit",
            ),
        ];
        rules.iter().find(|rule| !rule.0).map_or(Ok(()), |rule| Err(Error::usage(rule.1)))
    }

    /// The settings that are given, and do nothing.
    pub fn warnings(&self) -> Vec<Warning> {
        let idle_focus =
            || Warning::new("--focus does nothing without --aperture, since a pinhole is sharp everywhere");
        Vec::from_iter((self.focus.is_some() && self.aperture == 0.0).then(idle_focus))
    }
}
