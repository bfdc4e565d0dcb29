//! How much a match could have missed: the smallest differences that the verdict would have seen.

use crate::judge::digits::percent;

/// More would be no advice that anyone could take.
const MOST_ADVISED_SAMPLES: u64 = 1 << 20;

/// The smallest differences that a verdict could see, as shares of `sqrt(reference² + 0.01)`, like a tolerance.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Sensitivity {
    /// For a difference all over the image.
    pub whole: f64,
    /// For one in a patch of 8 by 8 pixels, where noise hides the most.
    pub patch: f64,
    /// Left, top, width and height of that patch.
    pub region: [u32; 4],
    /// The samples a pixel at which the noise there would hide no more than the tolerance, or 1% if there is none.
    /// It is `None` if that holds already, or if the reference does not say how many it has.
    pub samples: Option<u64>,
}

impl std::fmt::Display for Sensitivity {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [x, y, width, height] = self.region;
        let [whole, patch] = [self.whole, self.patch].map(percent);
        write!(
            f,
            "it could miss {whole} over the whole image, and {patch} in the {width}x{height} pixels from {x},{y}"
        )?;
        match self.samples {
            None => Ok(()),
            Some(samples @ ..=MOST_ADVISED_SAMPLES) => {
                write!(f, "; {samples} samples a pixel would bring the noise there within the tolerance")
            }
            Some(_) => write!(f, "; even a million samples a pixel would leave the noise there above the tolerance"),
        }
    }
}
