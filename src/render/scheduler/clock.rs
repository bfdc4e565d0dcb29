//! The time that a film has been exposed for, and when a time limit cuts a pass short.

use std::time::{Duration, Instant};

/// A pass that was expected to fit may overrun the limit by this share of it, or by this long if that is more. A whole
/// pass leaves the picture that a plain render of that many samples gives.
const GRACE_SHARE: f64 = 0.05;
const LEAST_GRACE: Duration = Duration::from_millis(250);

/// It stands still while the render is paused.
#[derive(Clone, Copy, Default)]
pub(crate) struct Clock {
    /// Before it was last started.
    earlier: Duration,
    started: Option<Instant>,
    /// What the passes have taken, and the samples that they have completed.
    in_passes: Duration,
    samples: u32,
}

impl Clock {
    pub fn start(&mut self) {
        self.started = Some(Instant::now());
    }

    pub fn pause(&mut self) {
        self.earlier = self.elapsed();
        self.started = None;
    }

    pub fn elapsed(&self) -> Duration {
        self.earlier + self.started.map_or(Duration::ZERO, |started| started.elapsed())
    }

    /// A pass that was cut short has completed no `samples`.
    pub fn count_pass(&mut self, time: Duration, samples: u32) {
        self.in_passes += time;
        self.samples += samples;
    }

    /// The time that a sample of every pixel takes. `None` until there has been one.
    pub fn pace(&self) -> Option<Duration> {
        self.in_passes.checked_div(self.samples)
    }

    /// When the next pass must end, whole or not. Until the pace is known, nothing says that it fits the `limit`.
    pub fn deadline(&self, limit: Duration) -> Duration {
        match self.pace() {
            None => limit,
            Some(_) => limit.saturating_add(limit.mul_f64(GRACE_SHARE).max(LEAST_GRACE)),
        }
    }
}
