//! The error of a whole picture: what its samples show, and what they may all have missed.

use super::job::ShutterRecord;
use super::sums::Film;

/// Relative errors are taken of `sqrt(value² + DARK²)`.
const DARK: f64 = 0.1;

/// With a relative error below this, a pixel's samples as good as agree.
const AGREEMENT: f64 = 2e-3;

/// Something that has this many samples to expect is seldom missed by all: the rule of three.
const SELDOM_MISSED: f64 = 3.0;

/// The search for a bright lamp that may be out of sight ends after this many paths.
const LONGEST_SEARCH: f64 = (1u64 << 27) as f64;

/// Means over the pixels and their channels.
#[derive(Default)]
struct Survey {
    /// Of the squared relative error.
    noise: f64,
    value: f64,
    /// Of `value² / (value² + DARK²)`: how much of a share of the light shows as relative error.
    lit: f64,
    /// The share whose samples agree.
    agreeing: f64,
}

impl Film {
    /// The estimated relative error of the image: `sqrt(mean(variance / (value² + 0.01)))`. It is infinite until the first
    /// sample is whole.
    ///
    /// Samples that agree may still be wrong. So it is higher where a shutter's moments have not done justice to a brief
    /// event, and under a target error, while there are too few samples to rule out something rare.
    pub fn error(&self) -> f64 {
        if self.samples() == 0 {
            return f64::INFINITY;
        }
        let survey = self.survey();
        let by_events = match self.job.shutter {
            Some(ShutterRecord::Moving { hidden_error, .. }) if hidden_error >= 1.0 => 1.0,
            Some(ShutterRecord::Moving { hidden_error, .. }) => hidden_error * survey.lit.sqrt(),
            _ => 0.0,
        };
        survey.noise.sqrt().max(by_events).max(self.error_by_rare_samples(&survey))
    }

    fn survey(&self) -> Survey {
        let mut sums = Survey::default();
        for pixel in self.developed() {
            let values = [0, 1, 2].map(|c| f64::from(pixel.rgba[c]));
            let scales = values.map(|value| value.powi(2) + 0.01);
            let relative = [0, 1, 2].map(|c| f64::from(pixel.variance[c]) / scales[c]);
            sums.noise += relative.iter().sum::<f64>();
            for c in 0..3 {
                sums.value += values[c];
                sums.lit += values[c].powi(2) / scales[c];
                sums.agreeing += f64::from(relative[c] < AGREEMENT * AGREEMENT);
            }
        }
        let mean = |sum: f64| sum / (3 * self.pixels.len().max(1)) as f64;
        Survey { noise: mean(sums.noise), value: mean(sums.value), lit: mean(sums.lit), agreeing: mean(sums.agreeing) }
    }

    /// The share of the picture's light that could lie in samples so rare that none has been drawn yet.
    fn error_by_rare_samples(&self, survey: &Survey) -> f64 {
        let Some(brightest) = self.brightest_sample else { return 0.0 };
        let paths = self.pixels.iter().map(|pixel| f64::from(pixel.count)).sum::<f64>().max(1.0);
        let unseen_light = if paths < LONGEST_SEARCH { SELDOM_MISSED * f64::from(brightest) / paths } else { 0.0 };
        // A picture that is noisy all over is held by its noise.
        let in_space = survey.agreeing.powi(2) * unseen_light / (survey.value + DARK);
        // Something may cross the view between two moments, and then all pixels miss it together.
        let is_moving = matches!(self.job.shutter, Some(ShutterRecord::Moving { .. }));
        let in_time = if is_moving { SELDOM_MISSED / f64::from(self.samples()) } else { 0.0 };
        in_space.max(in_time)
    }
}
