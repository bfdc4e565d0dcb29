//! The sRGB colour space (IEC 61966-2-1), whose primaries are those of Rec. 709.

use crate::base::io::Lazy;

pub(crate) fn decode(encoded: f64) -> f64 {
    if encoded <= 0.04045 { encoded / 12.92 } else { libm::pow((encoded + 0.055) / 1.055, 2.4) }
}

pub(crate) fn encode(linear: f32) -> f32 {
    if linear <= 0.003_130_8 { linear * 12.92 } else { 1.055 * libm::powf(linear, 1.0 / 2.4) - 0.055 }
}

/// The linear value of each 8-bit code.
pub(crate) static EIGHT_BIT: Lazy<Vec<f32>> = Lazy::new(|| table(255));

/// The linear value of each 16-bit code.
pub(crate) static SIXTEEN_BIT: Lazy<Vec<f32>> = Lazy::new(|| table(65_535));

fn table(largest: u32) -> Vec<f32> {
    (0..=largest).map(|code| decode(f64::from(code) / f64::from(largest)) as f32).collect()
}

pub(crate) const XYZ_TO_REC709: glam::Mat3 = glam::Mat3::from_cols_array(&[
    3.240_454_2,
    -0.969_266,
    0.055_643_4,
    -1.537_138_5,
    1.876_010_8,
    -0.204_025_9,
    -0.498_531_4,
    0.041_556,
    1.057_225_2,
]);

pub(crate) fn luminance([r, g, b]: [f32; 3]) -> f32 {
    0.2126 * r + 0.7152 * g + 0.0722 * b
}
