//! What counts as a match.

use std::path::Path;

use crate::base::error::{Error, Result};
use crate::base::keyword::keywords;
use crate::base::typography::plain;
use crate::image::Image;
use crate::image::output::{Display, Exposure, Tonemap};
use crate::judge::digits::rounded;
use crate::settings::Form::{self, File, Value};
use crate::settings::text::{exposure, number_or_percent, whole};

keywords! {
    /// How noisy an image is taken to be, if it does not say.
    pub enum ImageNoise {
        /// As noisy as the reference.
        #[default]
        Unknown = "unknown",
        /// Not at all, as a rasteriser's. The verdict then sees smaller differences.
        None = "none",
    }
}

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
    /// The most that [`Comparison::flip`](crate::Comparison::flip) may be.
    pub max_flip: Option<f64>,
    /// The most that [`Comparison::rmse`](crate::Comparison::rmse) may be.
    pub max_rmse: Option<f64>,
    /// The most that [`Comparison::relmse`](crate::Comparison::relmse) may be.
    pub max_relmse: Option<f64>,
    /// The least that [`Comparison::psnr`](crate::Comparison::psnr) may be.
    pub min_psnr: Option<f64>,
    /// The most that [`Comparison::max_abs`](crate::Comparison::max_abs) may be.
    pub max_abs: Option<f64>,
    /// Pixels count where this is white, and not where it is black or clear.
    pub mask: Option<Image>,
    /// Compares this layer, such as `normal`. An image that lacks it gives its colour in its place.
    pub layer: Option<String>,
    /// The samples a pixel of an image that does not say. Else it is taken to be no noisier than the reference.
    pub image_samples: Option<u32>,
    /// Whether an image with no variance layer may have noise.
    pub image_noise: ImageNoise,
    /// What a linear image goes through to meet an 8-bit one. If `trace` wrote that one, its stamp gives whichever of
    /// the exposure and the tone mapper is left at its default here, and was not [set](Criteria::set).
    pub display: Display,
    pub(super) is_exposure_set: bool,
    pub(super) is_tonemap_set: bool,
}

impl Criteria {
    /// The name, the form and the help of each flag.
    #[doc(hidden)]
    pub const FLAGS: [(&str, Form, &str); 11] = [
        ("tolerance", Value("SHARE"), "Allow this much more difference anywhere, such as 0.05 or 5%"),
        ("outliers", Value("SHARE"), "Leave out this share of the pixels, the worst ones"),
        ("max-flip", Value("X"), "They match if the mean FLIP is at most X"),
        ("max-rmse", Value("X"), "They match if the RMSE is at most X"),
        ("max-relmse", Value("X"), "They match if the relative MSE is at most X"),
        ("min-psnr", Value("DB"), "They match if the PSNR is at least DB"),
        ("max-abs", Value("X"), "They match if no value is further off than X"),
        ("mask", File("FILE"), "Count only the pixels where this image is white"),
        ("image-spp", Value("N"), "The samples a pixel of a noisy image that trace did not render"),
        ("image-noise", Value("none|unknown"), "none says that the image has no noise, as a rasteriser's has not"),
        ("layer", Value("NAME"), "Compare a layer, such as normal, in place of the colour"),
    ];

    /// The names that [`Criteria::set`] takes, beside `exposure` and `tonemap`.
    pub const NAMES: &[&str] = &{
        let mut names = [""; Criteria::FLAGS.len()];
        let mut index = 0;
        while index < names.len() {
            names[index] = Criteria::FLAGS[index].0;
            index += 1;
        }
        names
    };

    /// Reads one flag of `trace compare`, named without its dashes. The path of a mask starts from `folder`.
    pub fn set(&mut self, name: &str, text: &str, folder: impl AsRef<Path>) -> Result<()> {
        let mut set = || {
            let (limit, most) = match name {
                "mask" => return Image::load(folder.as_ref().join(text)).map(|mask| self.mask = Some(mask)),
                "layer" => {
                    self.layer = Some(text.to_owned());
                    return Ok(());
                }
                "exposure" => {
                    self.display.exposure = exposure(text)?;
                    self.is_exposure_set = true;
                    return Ok(());
                }
                "tonemap" => {
                    self.display.tonemap = text.parse()?;
                    self.is_tonemap_set = true;
                    return Ok(());
                }
                "image-spp" => return whole(text).map(|samples: u32| self.image_samples = Some(samples.max(1))),
                "image-noise" => return text.parse().map(|noise| self.image_noise = noise),
                "tolerance" => (&mut self.tolerance, if plain(text).contains('%') { f64::INFINITY } else { 1.0 }),
                "outliers" => (&mut self.outliers, 1.0),
                "max-flip" => (&mut self.max_flip, f64::INFINITY),
                "max-rmse" => (&mut self.max_rmse, f64::INFINITY),
                "max-relmse" => (&mut self.max_relmse, f64::INFINITY),
                "min-psnr" => (&mut self.min_psnr, f64::INFINITY),
                "max-abs" => (&mut self.max_abs, f64::INFINITY),
                _ => return Err(Error::usage("there is no such setting; `trace compare --help` lists them")),
            };
            let value = number_or_percent(text)?;
            *limit = Some(value);
            match value {
                ..0.0 => Err(Error::usage("it must not be negative")),
                _ if value >= most => Err(not_a_share(text, value)),
                _ => Ok(()),
            }
        };
        set().map_err(|error| error.at(format!("--{name}")))
    }

    /// Without the limits on the metrics, which are set for the distance from a reference.
    pub(super) fn for_baseline(&self) -> Criteria {
        Criteria { max_flip: None, max_rmse: None, max_relmse: None, min_psnr: None, max_abs: None, ..self.clone() }
    }

    /// The display, with what was left open taken from an image's stamp.
    pub(super) fn display_given(&self, stamped: Display) -> Display {
        let has_exposure = self.is_exposure_set || self.display.exposure != Exposure::default();
        let has_tonemap = self.is_tonemap_set || self.display.tonemap != Tonemap::default();
        Display::new(
            if has_exposure { self.display.exposure } else { stamped.exposure },
            if has_tonemap { self.display.tonemap } else { stamped.tonemap },
        )
    }
}

/// A bare `5` is more likely to mean 5% than five times the whole, but a guess could pass a test that should fail.
fn not_a_share(text: &str, value: f64) -> Error {
    let remedy = match plain(text).contains('%') || value >= 100.0 {
        true => "give less".to_owned(),
        false => format!("for {value} percent, type {value}% or {}", rounded(value / 100.0)),
    };
    Error::usage(format!("'{text}' is not a share below the whole, such as 0.01 or 1%; {remedy}"))
}
