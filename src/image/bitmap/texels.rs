//! Images of 8 or 16 bits a channel, in memory.

use super::words::Words;
use crate::base::error::Error;
use crate::image::color::srgb;

/// RGBA texels at the depth that the file stored them, top row first, not premultiplied.
#[derive(Debug)]
pub(crate) enum Texels {
    /// One word a texel, red in the low byte.
    Eight(Words),
    /// Two words a texel: red under green, then blue under alpha.
    Sixteen(Words),
}

impl Texels {
    pub(crate) fn least_green(&self) -> f32 {
        match self {
            Texels::Eight(words) => words.iter().fold(0xff, |least, word| least.min(word >> 8 & 0xff)) as f32 / 255.0,
            Texels::Sixteen(words) => {
                words.iter().step_by(2).fold(0xffff, |least, word| least.min(word >> 16)) as f32 / 65_535.0
            }
        }
    }

    pub(super) fn least_alpha(&self) -> f32 {
        match self {
            Texels::Eight(words) => words.iter().map(|word| word >> 24).min().unwrap_or(0) as f32 / 255.0,
            Texels::Sixteen(words) => {
                words.iter().skip(1).step_by(2).map(|word| word >> 16).min().unwrap_or(0) as f32 / 65_535.0
            }
        }
    }
}

#[derive(Debug)]
pub(crate) struct Bitmap {
    pub width: u32,
    pub height: u32,
    pub texels: Texels,
    /// The smallest alpha in the image.
    pub least_alpha: f32,
    /// Whether its colours are light itself, as floats are, and not sRGB. It then has 16 bits.
    pub is_linear: bool,
    /// Whether the file had values outside 0 to 1.
    pub is_clamped: bool,
}

impl Bitmap {
    /// Of codes whose colours are sRGB.
    pub(crate) fn new(width: u32, height: u32, texels: Texels, least_alpha: f32) -> Bitmap {
        Bitmap { width, height, texels, least_alpha, is_linear: false, is_clamped: false }
    }

    /// One texel, as it is stored.
    pub(crate) fn codes(&self, index: usize) -> [u16; 4] {
        match &self.texels {
            Texels::Eight(words) => words[index].to_le_bytes().map(u16::from),
            Texels::Sixteen(words) => [0, 1, 2, 3].map(|c| (words[2 * index + c / 2] >> (16 * (c % 2))) as u16),
        }
    }

    /// One texel, with its colour as light.
    #[inline(always)]
    pub(crate) fn color(&self, index: usize) -> [f32; 4] {
        match &self.texels {
            Texels::Eight(words) => {
                let [r, g, b, a] = words[index].to_le_bytes();
                let table = &srgb::EIGHT_BIT;
                [table[r as usize], table[g as usize], table[b as usize], f32::from(a) / 255.0]
            }
            Texels::Sixteen(_) if self.is_linear => self.codes(index).map(|code| f32::from(code) / 65_535.0),
            Texels::Sixteen(words) => {
                let low = words[2 * index] as usize;
                let high = words[2 * index + 1] as usize;
                let table = &srgb::SIXTEEN_BIT;
                [table[low & 0xffff], table[low >> 16], table[high & 0xffff], (high >> 16) as f32 / 65_535.0]
            }
        }
    }
}

/// For a sound file.
pub(super) fn not_supported(what: impl std::fmt::Display) -> Error {
    Error::unsupported(format!("{what} is not supported; convert the image to PNG or JPEG"))
}

pub(super) fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::invalid(format!("the image cannot be decoded ({}); export it again", cause.to_string().trim()))
}
