//! From radiance to what a screen shows.

use glam::{Mat3, Vec3};
use rayon::prelude::*;

use crate::base::keyword::keywords;
use crate::image::{Image, srgb};

keywords! {
    /// A curve that fits radiance into a screen's range. Each matches the one of that name in three.js.
    pub enum Tonemap {
        /// Khronos PBR Neutral, which keeps base colours as they are.
        #[default]
        Neutral = "neutral",
        /// Hill's fit to ACES, brightened by 1 / 0.6.
        Aces = "aces",
        /// AgX, in Rec. 2020.
        Agx = "agx",
        /// Clipping at 1.
        None = "none",
    }
}

/// How much the radiance is scaled before it is tone mapped.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Exposure {
    /// Each stop doubles it.
    Stops(f32),
    /// By [`Image::auto_exposure`].
    Auto,
}

impl Default for Exposure {
    fn default() -> Self {
        Exposure::Stops(0.0)
    }
}

/// As `--exposure` takes it.
impl std::fmt::Display for Exposure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Exposure::Stops(stops) => stops.fmt(f),
            Exposure::Auto => f.write_str("auto"),
        }
    }
}

/// How an image is turned into 8 bits.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Display {
    /// Applied first.
    pub exposure: Exposure,
    /// Applied second, and followed by the sRGB transfer function.
    pub tonemap: Tonemap,
}

impl Display {
    /// Both at once.
    pub fn new(exposure: Exposure, tonemap: Tonemap) -> Display {
        Display { exposure, tonemap }
    }

    /// The exposure that `image` gets, in stops.
    pub fn stops(&self, image: &Image) -> f32 {
        match self.exposure {
            Exposure::Stops(stops) => stops,
            Exposure::Auto => image.auto_exposure(),
        }
    }
}

fn rows(values: [[f32; 3]; 3]) -> Mat3 {
    Mat3::from_cols_array_2d(&values).transpose()
}

impl Tonemap {
    /// Linear in, and linear from 0 to 1 out.
    pub(crate) fn apply(self, color: Vec3) -> Vec3 {
        let color = color.map(|value| if value > 0.0 { value.min(1e12) } else { 0.0 });
        let mapped = match self {
            Tonemap::Neutral => neutral(color),
            Tonemap::Aces => aces(color),
            Tonemap::Agx => agx(color),
            Tonemap::None => color,
        };
        mapped.clamp(Vec3::ZERO, Vec3::ONE)
    }
}

/// By the equations of the specification in KhronosGroup/ToneMapping.
fn neutral(color: Vec3) -> Vec3 {
    const F90: f32 = 0.04;
    const KNEE: f32 = 0.8 - F90;
    const DESATURATION: f32 = 0.15;
    let least = color.min_element();
    let color = color - if least <= 2.0 * F90 { least - least * least / (4.0 * F90) } else { F90 };
    let peak = color.max_element();
    if peak <= KNEE {
        return color;
    }
    let new_peak = 1.0 - (1.0 - KNEE) * (1.0 - KNEE) / (peak + 1.0 - 2.0 * KNEE);
    let kept = 1.0 / (DESATURATION * (peak - new_peak) + 1.0);
    color * (new_peak / peak * kept) + new_peak * (1.0 - kept)
}

fn aces(color: Vec3) -> Vec3 {
    let into = rows([[0.59719, 0.35458, 0.04823], [0.07600, 0.90834, 0.01566], [0.02840, 0.13383, 0.83777]]);
    let back = rows([[1.60475, -0.53108, -0.07367], [-0.10208, 1.10813, -0.00605], [-0.00327, -0.07276, 1.07602]]);
    let curve = |v: f32| (v * (v + 0.024_578_6) - 0.000_090_537) / (v * (0.983_729 * v + 0.432_951) + 0.238_081);
    back * (into * color / 0.6).map(curve)
}

fn agx(color: Vec3) -> Vec3 {
    const STOPS: [f32; 2] = [-12.473_93, 4.026_069];
    const SIGMOID: [f32; 7] = [15.5, -40.14, 31.96, -6.868, 0.4298, 0.1191, -0.00232];
    let to_2020 = rows([[0.6274, 0.3293, 0.0433], [0.0691, 0.9195, 0.0113], [0.0164, 0.0880, 0.8956]]);
    let to_709 = rows([[1.6605, -0.5876, -0.0728], [-0.1246, 1.1329, -0.0083], [-0.0182, -0.1006, 1.1187]]);
    let inset =
        rows([[0.856_627, 0.095_121, 0.048_252], [0.137_319, 0.761_242, 0.101_439], [0.111_898, 0.076_799, 0.811_302]]);
    let outset = rows([
        [1.127_101, -0.110_607, -0.016_494],
        [-0.141_33, 1.157_824, -0.016_494],
        [-0.141_33, -0.110_607, 1.251_936],
    ]);
    let curve = |v: f32| {
        let x = ((libm::log2f(v.max(1e-10)) - STOPS[0]) / (STOPS[1] - STOPS[0])).clamp(0.0, 1.0);
        SIGMOID.iter().fold(0.0, |sum, coefficient| sum * x + coefficient)
    };
    to_709 * (outset * (inset * (to_2020 * color)).map(curve)).map(|v| libm::powf(v.max(0.0), 2.2))
}

/// The bytes that a file holds for a pixel on the [screen](Image::screen).
#[inline]
pub(crate) fn quantize([r, g, b, alpha]: [f32; 4]) -> [u8; 4] {
    [srgb::encode(r), srgb::encode(g), srgb::encode(b), alpha].map(|value| (value * 255.0 + 0.5) as u8)
}

impl Image {
    /// From a pixel of this image to what a screen would show: linear values from 0 to 1, with alpha not premultiplied.
    /// An image that came from an 8-bit file is that already.
    pub(crate) fn screen(&self, display: &Display) -> impl Fn([f32; 4]) -> [f32; 4] + Sync + use<> {
        let scale = if self.is_tone_mapped() { 1.0 } else { libm::exp2f(display.stops(self)) };
        let tonemap = if self.is_tone_mapped() { Tonemap::None } else { display.tonemap };
        move |[r, g, b, alpha]| {
            let alpha = if alpha > 0.0 { alpha.min(1.0) } else { 0.0 };
            tonemap.apply(Vec3::new(r, g, b) * (scale / if alpha > 0.0 { alpha } else { 1.0 })).extend(alpha).into()
        }
    }

    /// Tone mapped sRGB, top row first, with alpha not premultiplied. It shows the layer `denoised`, if the render has one.
    pub fn to_rgba8(&self, display: &Display) -> Vec<[u8; 4]> {
        self.shown_pixels().par_iter().with_min_len(4096).copied().map(&self.screen(display)).map(quantize).collect()
    }
}
