//! What a comparison found.

use super::mistakes::likely::Likely;
use super::pair::Pair;
use super::sensitivity::Sensitivity;
use crate::judge::digits::rounded;

/// How far apart two images are, and whether that is a difference.
///
/// The metrics are over red, green and blue: linear values if both images have them, and else sRGB codes from 0 to 1.
#[derive(Clone, serde::Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The mean of FLIP, from 0 to 1: HDR-FLIP for linear values, and else LDR-FLIP.
    pub flip: f64,
    /// The same mean, over the pixels alone where either image shows a surface. It is `None` if there are none, or if
    /// neither image tells them from the background: by alpha, by a layer, or by a flat colour.
    pub flip_covered: Option<f64>,
    /// The root of the mean squared difference.
    pub rmse: f64,
    /// The mean of `difference² / (reference² + 0.01)`.
    pub relmse: f64,
    /// In decibels, for a peak of 1. Equal images have 200.
    pub psnr: f64,
    /// The greatest difference.
    pub max_abs: f64,
    /// The verdict.
    pub differs: bool,
    /// Why, in words.
    pub reason: String,
    /// Left, top, width and height of the part where the difference is the most certain, if there is one.
    pub region: Option<[u32; 4]>,
    /// The greatest difference in any window, over what is allowed there: above 1, they differ. It is `None` where
    /// limits on the metrics decide alone.
    pub excess: Option<f64>,
    /// What was assumed to bring the images together: an exposure from a stamp, or the encoding of a layer.
    pub notes: Vec<String>,
    /// A denoised picture is biased, so a match with it proves little. The notes then say so too.
    pub reference_is_denoised: bool,
    /// The plain mistakes that together explain the difference, the greatest first. It is empty if none does.
    pub likely: Vec<Likely>,
    /// For a match: how much it could have missed. It is `None` where limits on the metrics decide alone.
    pub sensitivity: Option<Sensitivity>,
    /// The flags that the reference was rendered with, if it says.
    #[serde(skip)]
    pub(crate) settings: Option<String>,
    /// What the reason calls the image that the other is held against.
    #[serde(skip)]
    pub(super) standard: &'static str,
    #[serde(skip)]
    pub(crate) pair: Pair,
    #[serde(skip)]
    pub(super) errors: Vec<f32>,
}

impl Comparison {
    /// FLIP at each pixel, top row first.
    pub fn errors(&self) -> &[f32] {
        &self.errors
    }

    /// Each metric by its name, rounded for reading.
    pub fn metrics(&self) -> Vec<(&'static str, String)> {
        let values = [self.flip, self.rmse, self.relmse, self.psnr, self.max_abs];
        ["flip", "rmse", "relmse", "psnr", "max_abs"].into_iter().zip(values.map(rounded)).collect()
    }

    /// Such as `FLIP 0.02, and 0.11 over the covered pixels`.
    pub fn describe_flip(&self) -> String {
        match self.flip_covered {
            Some(covered) => format!("FLIP {}, and {} over the covered pixels", rounded(self.flip), rounded(covered)),
            None => format!("FLIP {}", rounded(self.flip)),
        }
    }

    /// The metrics, and after them `flip_covered` if it is known.
    pub(crate) fn all_metrics(&self) -> Vec<(&'static str, String)> {
        let mut metrics = self.metrics();
        metrics.extend(self.flip_covered.map(|flip| ("flip_covered", rounded(flip))));
        metrics
    }
}

impl std::fmt::Debug for Comparison {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("Comparison");
        fields.field("differs", &self.differs).field("reason", &self.reason).field("metrics", &self.metrics());
        fields.finish_non_exhaustive()
    }
}
