//! What counts as a match.

use std::path::Path;

use super::Comparison;
use crate::error::{Error, Result};
use crate::imaging::Image;
use crate::options::{number, whole};
use crate::output::Display;

/// How two images are held against each other. By default they must agree within noise and rounding.
///
/// Limits on the metrics take the place of that test, unless `tolerance` or `outliers` is set too. Then all must hold.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Criteria {
    /// A further difference that is allowed anywhere, as a share of `sqrt(reference² + 0.01)`.
    pub tolerance: Option<f64>,
    /// The share of the pixels that may be as wrong as they like, as at the edges that a rasteriser draws.
    pub outliers: Option<f64>,
    /// The most that [`Comparison::flip`] may be.
    pub max_flip: Option<f64>,
    /// The most that [`Comparison::rmse`] may be.
    pub max_rmse: Option<f64>,
    /// The most that [`Comparison::relmse`] may be.
    pub max_relmse: Option<f64>,
    /// The least that [`Comparison::psnr`] may be.
    pub min_psnr: Option<f64>,
    /// The most that [`Comparison::max_abs`] may be.
    pub max_abs: Option<f64>,
    /// Pixels count where this is white, and not where it is black or clear.
    pub mask: Option<Image>,
    /// Compares this layer, such as `normal`. An image that lacks it gives its colour in its place.
    pub layer: Option<String>,
    /// The samples a pixel of an image that does not say. Else it is taken to be no noisier than the reference.
    pub image_samples: Option<u32>,
    /// What a linear image goes through to meet an 8-bit one.
    pub display: Display,
}

impl Criteria {
    /// The names that [`Criteria::set`] takes.
    pub const NAMES: &[&str] = &[
        "tolerance",
        "outliers",
        "max-flip",
        "max-rmse",
        "max-relmse",
        "min-psnr",
        "max-abs",
        "mask",
        "layer",
        "image-spp",
    ];

    /// Reads one flag of `trace compare`, named without its dashes. The path of a mask starts from `folder`.
    pub fn set(&mut self, name: &str, text: &str, folder: impl AsRef<Path>) -> Result<()> {
        let mut set = || {
            let (limit, most) = match name {
                "mask" => return Image::load(folder.as_ref().join(text)).map(|mask| self.mask = Some(mask)),
                "layer" => {
                    self.layer = Some(text.replace('-', "_"));
                    return Ok(());
                }
                "image-spp" => return whole(text).map(|samples: u32| self.image_samples = Some(samples.max(1))),
                "tolerance" => (&mut self.tolerance, if text.contains('%') { f64::INFINITY } else { 1.0 }),
                "outliers" => (&mut self.outliers, 1.0),
                "max-flip" => (&mut self.max_flip, f64::INFINITY),
                "max-rmse" => (&mut self.max_rmse, f64::INFINITY),
                "max-relmse" => (&mut self.max_relmse, f64::INFINITY),
                "min-psnr" => (&mut self.min_psnr, f64::INFINITY),
                "max-abs" => (&mut self.max_abs, f64::INFINITY),
                _ => return Err(Error::usage("there is no such setting; `trace compare --help` lists them")),
            };
            let percent = text.trim().strip_suffix('%');
            let value = percent.map_or_else(|| number(text), |text| number(text).map(|value| value / 100.0))?;
            *limit = Some(value);
            match value {
                ..0.0 => Err(Error::usage("it must not be negative")),
                _ if value >= most => Err(Error::usage(format!("'{text}' is not a share, such as 0.01 or 1%"))),
                _ => Ok(()),
            }
        };
        set().map_err(|error| error.at(format!("--{name}")))
    }

    /// For each limit that is set: whether it holds, and the two numbers in words.
    pub(super) fn limits(&self, found: &Comparison) -> Vec<(bool, String)> {
        let limits = [
            ("flip", found.flip, self.max_flip, 1.0),
            ("rmse", found.rmse, self.max_rmse, 1.0),
            ("relmse", found.relmse, self.max_relmse, 1.0),
            ("psnr", found.psnr, self.min_psnr, -1.0),
            ("max_abs", found.max_abs, self.max_abs, 1.0),
        ];
        let check = |(name, value, limit, sign): (&str, f64, Option<f64>, f64)| {
            limit.map(|limit| {
                let holds = value * sign <= limit * sign;
                let relation = if holds { "within" } else { "beyond" };
                (holds, format!("{name} is {}, {relation} its limit of {limit}", super::rounded(value)))
            })
        };
        limits.into_iter().filter_map(check).collect()
    }
}
