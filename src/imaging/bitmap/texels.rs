//! Images of 8 or 16 bits a channel, in memory.

use super::words::Words;
use crate::error::Error;
use crate::imaging::color::srgb;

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
}

impl Bitmap {
    /// One texel, as it is stored.
    pub(crate) fn codes(&self, index: usize) -> [u16; 4] {
        match &self.texels {
            Texels::Eight(words) => words[index].to_le_bytes().map(u16::from),
            Texels::Sixteen(words) => [0, 1, 2, 3].map(|c| (words[2 * index + c / 2] >> (16 * (c % 2))) as u16),
        }
    }

    /// One texel, with its colour decoded from sRGB.
    #[inline(always)]
    pub(crate) fn color(&self, index: usize) -> [f32; 4] {
        match &self.texels {
            Texels::Eight(words) => {
                let [r, g, b, a] = words[index].to_le_bytes();
                let table = &srgb::EIGHT_BIT;
                [table[r as usize], table[g as usize], table[b as usize], f32::from(a) / 255.0]
            }
            Texels::Sixteen(words) => {
                let low = words[2 * index] as usize;
                let high = words[2 * index + 1] as usize;
                let table = &srgb::SIXTEEN_BIT;
                [table[low & 0xffff], table[low >> 16], table[high & 0xffff], (high >> 16) as f32 / 65_535.0]
            }
        }
    }
}

pub(super) fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::invalid(format!("the image cannot be decoded ({}); export it again", cause.to_string().trim()))
}
