//! How stored values stand for colours: a transfer curve for each channel, and then a matrix.

use glam::Vec3;

use super::primaries::{D65, Matrix, Primaries};
use super::srgb;

/// The nits of diffuse white in PQ and HLG (ITU-R BT.2408). It becomes 1, as the white of an sRGB image does.
const REFERENCE_WHITE: f64 = 203.0;

/// The nits of the display that HLG is shown on, and its system gamma (ITU-R BT.2100).
const HLG_PEAK: f64 = 1000.0;
const HLG_GAMMA: f32 = 1.2;

pub(crate) const ADOBE_GAMMA: f64 = 563.0 / 256.0;

/// From a stored value to a linear one.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Curve {
    Srgb,
    Power(f64),
    /// ICC's `(ax + b)^g + e` from `d` on, and `cx + f` below it, as `[g, a, b, c, d, e, f]`.
    Parametric([f64; 7]),
    /// Two or more values at even steps from 0 to 1.
    Table(Vec<f64>),
    Pq,
    Hlg,
}

impl Curve {
    pub const LINEAR: Curve = Curve::Power(1.0);
    /// The reference display of video, with a black of zero (ITU-R BT.1886).
    pub const BT1886: Curve = Curve::Power(2.4);

    pub fn decode(&self, x: f64) -> f64 {
        match *self {
            Curve::Srgb => srgb::decode(x),
            Curve::Power(gamma) => libm::pow(x.abs(), gamma).copysign(x),
            Curve::Parametric([g, a, b, _, d, e, _]) if x >= d => libm::pow((a * x + b).max(0.0), g) + e,
            Curve::Parametric([_, _, _, c, _, _, f]) => c * x + f,
            Curve::Table(ref values) => {
                let at = x.clamp(0.0, 1.0) * (values.len() - 1) as f64;
                let low = (at as usize).min(values.len() - 2);
                values[low] + (values[low + 1] - values[low]) * (at - low as f64)
            }
            Curve::Pq => {
                let root = libm::pow(x.clamp(0.0, 1.0), 32.0 / 2523.0);
                let ratio = (root - 3424.0 / 4096.0).max(0.0) / (2413.0 / 128.0 - 2392.0 / 128.0 * root);
                libm::pow(ratio, 16384.0 / 2610.0) * 10_000.0 / REFERENCE_WHITE
            }
            Curve::Hlg if x <= 0.5 => x * x / 3.0,
            Curve::Hlg => (libm::exp((x - 0.559_910_73) / 0.178_832_77) + 0.284_668_92) / 12.0,
        }
    }

    /// Whether it is never an 8-bit code away from sRGB, as the curves in profiles of sRGB are not.
    pub fn is_near_srgb(&self) -> bool {
        let mut codes = (0..=255).map(|code| code as f32 / 255.0);
        codes.all(|x| (srgb::encode(self.decode(x.into()) as f32) - x).abs() < 1.0 / 255.0)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Encoding {
    pub curves: [Curve; 3],
    pub matrix: Matrix,
    /// Whether black and white are at 16 and 235, as in video.
    pub is_narrow: bool,
}

impl Encoding {
    pub const SRGB: Encoding =
        Encoding { curves: [Curve::Srgb, Curve::Srgb, Curve::Srgb], matrix: Matrix::IDENTITY, is_narrow: false };

    pub fn new(curve: Curve, matrix: Matrix) -> Encoding {
        Encoding { curves: [curve.clone(), curve.clone(), curve], matrix, is_narrow: false }
    }

    /// From the code points of ITU-T H.273: primaries, transfer, matrix and range. `None` for those that are not known.
    pub fn from_code_points(code_points: &[u8]) -> Option<Encoding> {
        const ILLUMINANT_C: [f64; 2] = [0.31, 0.316];
        let &[primaries, transfer, 0, full_range @ (0 | 1)] = code_points else { return None };
        let primaries = match primaries {
            1 => Primaries::REC709,
            4 => Primaries::new([0.67, 0.33], [0.21, 0.71], [0.14, 0.08], ILLUMINANT_C),
            5 => Primaries::new([0.64, 0.33], [0.29, 0.6], [0.15, 0.06], D65),
            6 | 7 => Primaries::new([0.63, 0.34], [0.31, 0.595], [0.155, 0.07], D65),
            8 => Primaries::new([0.681, 0.319], [0.243, 0.692], [0.145, 0.049], ILLUMINANT_C),
            9 => Primaries::REC2020,
            10 => Primaries::XYZ,
            11 => Primaries { white: glam::dvec2(0.314, 0.351), ..Primaries::DISPLAY_P3 },
            12 => Primaries::DISPLAY_P3,
            22 => Primaries::new([0.63, 0.34], [0.295, 0.605], [0.155, 0.077], D65),
            _ => return None,
        };
        let curve = match transfer {
            // These name a camera's curve. A display does not undo that, but applies its own.
            1 | 6 | 7 | 11 | 12 | 14 | 15 => Curve::BT1886,
            4 => Curve::Power(2.2),
            5 => Curve::Power(2.8),
            8 => Curve::LINEAR,
            13 => Curve::Srgb,
            16 => Curve::Pq,
            // SMPTE ST 428-1, whose largest code is 52.37 nits, and whose white is 48.
            17 => Curve::Parametric([2.6, libm::pow(52.37 / 48.0, 1.0 / 2.6), 0.0, 0.0, 0.0, 0.0, 0.0]),
            18 => Curve::Hlg,
            _ => return None,
        };
        Some(Encoding { is_narrow: full_range == 0, ..Encoding::new(curve, primaries.to_rec709(None)?) })
    }

    /// The name of the curve, if it reaches above white.
    pub fn high_range(&self) -> Option<String> {
        match self.curves[0] {
            Curve::Pq => Some(format!("PQ, with {REFERENCE_WHITE} nits as 1")),
            Curve::Hlg => Some(format!("HLG at a peak of {HLG_PEAK} nits, with {REFERENCE_WHITE} nits as 1")),
            _ => None,
        }
    }

    /// The note for an image whose `origin`, such as a chunk, states this encoding.
    pub fn conversion_by(&self, origin: &str) -> String {
        let range = self.high_range().map(|name| format!(": {name}")).unwrap_or_default();
        format!("its colours are converted to linear Rec. 709 by its {origin}{range}")
    }

    /// For each channel, what its curve makes of each code of so many bits.
    pub fn tables(&self, bits: u32) -> [Vec<f32>; 3] {
        let largest = (1 << bits) - 1;
        let signal = |code: u32| match self.is_narrow {
            true => ((f64::from(code) / f64::from(1 << (bits - 8)) - 16.0) / 219.0).max(0.0),
            false => f64::from(code) / f64::from(largest),
        };
        self.curves.each_ref().map(|curve| (0..=largest).map(|code| curve.decode(signal(code)) as f32).collect())
    }

    /// The Rec. 709 colour of values that have been through the curves.
    pub fn finish(&self, linear: Vec3) -> Vec3 {
        let color = self.matrix.apply(linear);
        if !matches!(self.curves[0], Curve::Hlg) {
            return color;
        }
        let gain = libm::powf(srgb::luminance(color.into()).max(0.0), HLG_GAMMA - 1.0);
        color * (gain * (HLG_PEAK / REFERENCE_WHITE) as f32)
    }
}
