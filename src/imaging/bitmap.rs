//! Images of 8 or 16 bits a channel: PNG, JPEG, WebP and KTX2, told apart by their bytes.
//!
//! Colour profiles, gamma chunks and EXIF rotation are ignored, as glTF requires of textures. `tagged` honours them.

use std::io::Cursor;

use image::{ColorType, DynamicImage, ImageDecoder, ImageReader};

use super::{Footprint, Words, jpeg, ktx2};
use crate::error::{Error, Result};
use crate::io::{Budget, guarded, identify};

/// RGBA texels at the depth that the file stored them, top row first, not premultiplied.
#[derive(Debug)]
pub(crate) enum Texels {
    /// One word a texel, red in the low byte.
    Eight(Words),
    /// Two words a texel: red under green, then blue under alpha.
    Sixteen(Words),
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
    pub(crate) fn decode(bytes: &[u8], budget: &Budget) -> Result<Bitmap> {
        guarded(
            || if bytes.starts_with(ktx2::MAGIC) { ktx2::decode(bytes, budget) } else { decode_common(bytes, budget) },
        )
    }

    /// Checks the format and the size, without decoding.
    pub(crate) fn measure(bytes: &[u8]) -> Result<Footprint> {
        guarded(|| if bytes.starts_with(ktx2::MAGIC) { ktx2::measure(bytes) } else { footprint(&open(bytes)?, bytes) })
    }

    pub(super) fn new(width: u32, height: u32, texels: Texels, has_alpha: bool) -> Bitmap {
        let least_alpha = match &texels {
            _ if !has_alpha => 1.0,
            Texels::Eight(words) => words.iter().map(|word| word >> 24).min().unwrap_or(0) as f32 / 255.0,
            Texels::Sixteen(words) => {
                words.iter().skip(1).step_by(2).map(|word| word >> 16).min().unwrap_or(0) as f32 / 65_535.0
            }
        };
        Bitmap { width, height, texels, least_alpha }
    }

    /// One texel, as it is stored.
    pub(super) fn codes(&self, index: usize) -> [u16; 4] {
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
                let table = &super::srgb::EIGHT_BIT;
                [table[r as usize], table[g as usize], table[b as usize], f32::from(a) / 255.0]
            }
            Texels::Sixteen(words) => {
                let (low, high) = (words[2 * index] as usize, words[2 * index + 1] as usize);
                let table = &super::srgb::SIXTEEN_BIT;
                [table[low & 0xffff], table[low >> 16], table[high & 0xffff], (high >> 16) as f32 / 65_535.0]
            }
        }
    }
}

pub(super) fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::invalid(format!("the image cannot be decoded ({}); export it again", cause.to_string().trim()))
}

fn open(bytes: &[u8]) -> Result<impl ImageDecoder> {
    let mut reader = ImageReader::new(Cursor::new(bytes)).with_guessed_format().map_err(damaged)?;
    if !reader.format().is_some_and(|format| format.reading_enabled()) {
        let advice = "this is not an image that trace reads; convert it to PNG or JPEG";
        return Err(Error::unsupported(identify(bytes).unwrap_or(advice)));
    }
    // Pixels are counted against our own budget. This limit bounds what else a file can hold, such as zipped text.
    let mut limits = image::Limits::no_limits();
    limits.max_alloc = Some(256 << 20);
    reader.limits(limits);
    reader.into_decoder().map_err(damaged)
}

fn is_deep(color: ColorType) -> bool {
    color.bytes_per_pixel() > color.channel_count()
}

fn footprint(decoder: &impl ImageDecoder, bytes: &[u8]) -> Result<Footprint> {
    let color = decoder.color_type();
    let texel = if is_deep(color) { 8 } else { 4 };
    // Any other layout stands in memory as the file has it, and then as RGBA, before it becomes words.
    let converting = if matches!(color, ColorType::Rgb8 | ColorType::Rgba8) { 0 } else { texel };
    let decoding = match bytes {
        _ if bytes.starts_with(jpeg::MAGIC) => jpeg::scratch(bytes),
        // WebP, whose planes or frame are decoded apart and then copied.
        _ if bytes.starts_with(b"RIFF") => 8,
        _ => 0,
    };
    Footprint::new(decoder.dimensions(), texel, converting + decoding)
}

fn decode_common(bytes: &[u8], budget: &Budget) -> Result<Bitmap> {
    let decoder = open(bytes)?;
    let (footprint @ Footprint { width, height, .. }, color) = (footprint(&decoder, bytes)?, decoder.color_type());
    if bytes.starts_with(jpeg::MAGIC) && !jpeg::is_whole(bytes, footprint.pixels()) {
        return Err(damaged("it is truncated"));
    }
    footprint.charge(budget)?;
    if matches!(color, ColorType::Rgb8 | ColorType::Rgba8) {
        let texels = Texels::Eight(decode_in_place(decoder, footprint.pixels())?);
        return Ok(Bitmap::new(width, height, texels, color.has_alpha()));
    }
    let texels = match DynamicImage::from_decoder(decoder).map_err(damaged)? {
        image if is_deep(color) => {
            let values = image.into_rgba16().into_raw();
            Texels::Sixteen(values.as_chunks().0.iter().map(|&[a, b]| u32::from(a) | u32::from(b) << 16).collect())
        }
        image => Texels::Eight(words(&image.into_rgba8())),
    };
    Ok(Bitmap::new(width, height, texels, color.has_alpha()))
}

/// RGB or RGBA of eight bits. Touching fresh memory is slow, so there is only one buffer:
/// the file's texels go at its end, and are spread out from there.
fn decode_in_place(decoder: impl ImageDecoder, count: usize) -> Result<Words> {
    const RUN: usize = 1024;
    let (mut texels, spare) = (Words::zeroed(count), if decoder.color_type().has_alpha() { 0 } else { count });
    decoder.read_image(&mut bytemuck::cast_slice_mut(&mut texels)[spare..]).map_err(damaged)?;
    // Three words of the file are four texels.
    let (mut packed, mut spread) = ([[0u32; 3]; RUN / 4], [[0u32; 4]; RUN / 4]);
    for first in (0..spare).step_by(RUN) {
        let length = RUN.min(count - first);
        let source: &[u8] = &bytemuck::cast_slice(&texels)[spare + 3 * first..][..3 * length];
        bytemuck::cast_slice_mut(&mut packed)[..3 * length].copy_from_slice(source);
        for (four, &[a, b, c]) in spread.iter_mut().zip(&packed) {
            *four = [a, a >> 24 | b << 8, b >> 16 | c << 16, c >> 8].map(|texel| texel | 0xff00_0000);
        }
        texels[first..first + length].copy_from_slice(&spread.as_flattened()[..length]);
    }
    Ok(texels)
}

pub(super) fn words(rgba: &[u8]) -> Words {
    rgba.as_chunks().0.iter().map(|&texel| u32::from_le_bytes(texel)).collect()
}
