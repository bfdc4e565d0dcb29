//! How far each pass goes, and when to stop.

use std::time::Duration;

use super::adaptive::{cost_of_going_on, end_of_stage};
use crate::render::film::{Film, block_size};
use crate::settings::Settings;

/// With fewer samples than this, the estimate of the error has too much error of its own.
const FIRST_CHECK: u32 = 16;

/// With no more pixels than this, sixteen samples of each take only a moment.
const SMALL_PICTURE: usize = 64 * 64;

/// The sample count of the next pass, or `None` to stop. `pace` is the time that a sample of every pixel has taken.
pub(crate) fn next_target(film: &Film, settings: &Settings, elapsed: Duration, pace: Option<Duration>) -> Option<u32> {
    let done = film.samples();
    // A pass takes many samples of each pixel at once, since they share what they read from memory. It is long enough
    // that starting it costs little, and short enough that the whole picture grows evenly.
    let step = ((1 << 24) / film.pixels.len().max(1)).next_power_of_two().clamp(64, 1 << 16) as u32;
    let mut target = (done / step + 1).saturating_mul(step).min(end_of_stage(done));
    // The first passes are short, so that a render which is stopped early leaves a whole picture.
    let is_large = film.pixels.len() > SMALL_PICTURE;
    target = target.min(match done {
        0 if is_large => 1,
        0..16 => 16,
        _ => (1u32 << done.ilog2()).saturating_mul(4),
    });

    if let Some(wanted) = settings.target_error {
        // The whole image stops at once, at counts that are fixed beforehand. So the count is the same on any machine,
        // and no pixel can stop on a lucky run of its own, which would bias it.
        let block = block_size(done);
        if done >= FIRST_CHECK && done.is_multiple_of(block) && film.error() < wanted {
            return None;
        }
        target = target.min(((done / block + 1).saturating_mul(block)).max(FIRST_CHECK));
    }
    if let Some(time_limit) = settings.time_limit {
        let fitting = match pace {
            Some(pace) => time_limit.saturating_sub(elapsed).div_duration_f64(pace.max(Duration::from_nanos(1))),
            None => 1.0,
        };
        let fitting = if pace.is_some() { fitting - f64::from(cost_of_going_on(done)) } else { fitting };
        // The pace is an estimate, so only half of what is left is staked on it.
        let affordable = if fitting >= 2.0 { fitting / 2.0 } else { fitting } as u32;
        target = target.min(done.saturating_add(affordable.min(done.saturating_mul(3).max(1))));
    }
    Some(target.min(settings.sample_limit())).filter(|&target| target > done)
}

/// A guess of the sample count that the render will end at, while its pass to `target` runs.
pub(super) fn expected_samples(film: &Film, settings: &Settings, target: u32) -> f64 {
    let limit = f64::from(settings.sample_limit());
    let Some(wanted) = settings.target_error.filter(|_| film.samples() > 0) else { return limit };
    let needed = f64::from(film.samples()) * (film.error() / wanted).powi(2);
    limit.min(needed.max(target.into()))
}
