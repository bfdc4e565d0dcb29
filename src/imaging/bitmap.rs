//! Images of 8 or 16 bits a channel: PNG, JPEG, WebP and KTX2, told apart by their bytes.
//!
//! Colour profiles, gamma chunks and EXIF rotation are ignored, as glTF requires.

use std::io::Cursor;

use image::{ColorType, DynamicImage, ImageDecoder, ImageReader};

use super::Words;
use crate::error::{Error, Result};
use crate::input::{Budget, check_image_size, guarded, identify};

const KTX2_MAGIC: &[u8] = b"\xabKTX 20\xbb\r\n\x1a\n";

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
            || if bytes.starts_with(KTX2_MAGIC) { decode_ktx2(bytes, budget) } else { decode_common(bytes, budget) },
        )
    }

    /// Checks the format and the size, without decoding.
    pub(crate) fn check(bytes: &[u8]) -> Result<()> {
        guarded(|| {
            let (width, height) =
                if bytes.starts_with(KTX2_MAGIC) { ktx2_size(bytes)? } else { open(bytes)?.dimensions() };
            check_image_size(width.into(), height.into())
        })
    }

    fn new(width: u32, height: u32, texels: Texels, has_alpha: bool) -> Bitmap {
        let least_alpha = match &texels {
            _ if !has_alpha => 1.0,
            Texels::Eight(words) => words.iter().map(|word| word >> 24).min().unwrap_or(0) as f32 / 255.0,
            Texels::Sixteen(words) => {
                words.iter().skip(1).step_by(2).map(|word| word >> 16).min().unwrap_or(0) as f32 / 65_535.0
            }
        };
        Bitmap { width, height, texels, least_alpha }
    }

    /// One texel, with its colour decoded from sRGB.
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

fn damaged(cause: impl std::fmt::Display) -> Error {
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

/// Whether the end marker is there. The decoder would fill what is missing with grey, and say nothing.
fn jpeg_is_whole(mut bytes: &[u8]) -> bool {
    loop {
        let skipped = match *bytes {
            [0xff, 0xd9, ..] => return true,
            // A segment is passed over whole, since it may hold a thumbnail with an end marker of its own.
            [0xff, 0xc0..=0xcf | 0xda..=0xfe, high, low, ..] => 2 + usize::from(u16::from_be_bytes([high, low])),
            [_, ref rest @ ..] => 1 + rest.iter().position(|&byte| byte == 0xff).unwrap_or(rest.len()),
            [] => return false,
        };
        bytes = bytes.get(skipped..).unwrap_or_default();
    }
}

fn decode_common(bytes: &[u8], budget: &Budget) -> Result<Bitmap> {
    if bytes.starts_with(b"\xff\xd8") && !jpeg_is_whole(bytes) {
        return Err(damaged("it is truncated"));
    }
    let decoder = open(bytes)?;
    let (width, height) = decoder.dimensions();
    check_image_size(width.into(), height.into())?;
    let color = decoder.color_type();
    let deep = color.bytes_per_pixel() > color.channel_count();
    let (count, what) = (width as usize * height as usize, format!("an image of {width}x{height}"));
    budget.charge(count, if deep { 8 } else { 4 }, &what)?;
    if matches!(color, ColorType::Rgb8 | ColorType::Rgba8) {
        return Ok(Bitmap::new(width, height, Texels::Eight(decode_in_place(decoder, count)?), color.has_alpha()));
    }
    // While it is decoded, the image stands in memory in the file's layout too.
    budget.branch().charge(count, 2 * usize::from(color.bytes_per_pixel()), &what)?;
    let texels = match DynamicImage::from_decoder(decoder).map_err(damaged)? {
        image if deep => {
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

fn words(rgba: &[u8]) -> Words {
    rgba.as_chunks().0.iter().map(|&texel| u32::from_le_bytes(texel)).collect()
}

fn ktx2_field(bytes: &[u8], offset: usize) -> Result<u32> {
    let field = bytes.get(offset..).and_then(<[u8]>::first_chunk);
    field.map(|&field| u32::from_le_bytes(field)).ok_or_else(|| damaged("its header is cut short"))
}

fn ktx2_size(bytes: &[u8]) -> Result<(u32, u32)> {
    Ok((ktx2_field(bytes, 20)?, ktx2_field(bytes, 24)?))
}

/// Basis Universal, ETC1S or UASTC (KHR_texture_basisu). Only the largest level is read.
fn decode_ktx2(bytes: &[u8], budget: &Budget) -> Result<Bitmap> {
    let (width, height) = ktx2_size(bytes)?;
    check_image_size(width.into(), height.into())?;
    let (count, what) = (width as usize * height as usize, format!("an image of {width}x{height}"));
    budget.charge(count, 4, &what)?;
    let inflated = u64::from(ktx2_field(bytes, 96)?) | u64::from(ktx2_field(bytes, 100)?) << 32;
    budget.branch().charge(usize::try_from(inflated).unwrap_or(usize::MAX).saturating_add(4 * count), 1, &what)?;

    let failed = |cause: basisu::Error| damaged(format!("Basis Universal: {cause:?}"));
    let transcoder = basisu::Transcoder::new(bytes).map_err(failed)?;
    let rgba = transcoder.transcode(0, basisu::TargetFormat::Rgba32, basisu::DecodeFlags::NONE).map_err(failed)?;
    let mut texels = words(&rgba);
    if texels.len() != count {
        return Err(damaged("its levels disagree with its header"));
    }
    // A red-green ETC1S texture keeps green in its second slice, which is decoded as alpha.
    const ETC1S: u32 = 163;
    const GREEN_SLICE: u32 = 4;
    let descriptor = ktx2_field(bytes, 48)? as usize;
    let red_green = transcoder.has_alpha()
        && ktx2_field(bytes, descriptor + 12)? & 0xff == ETC1S
        && ktx2_field(bytes, descriptor + 44)? >> 24 & 0xf == GREEN_SLICE;
    if red_green {
        texels.iter_mut().for_each(|texel| *texel = *texel & 0xff | *texel >> 24 << 8 | 0xff00_0000);
    }
    Ok(Bitmap::new(width, height, Texels::Eight(texels), transcoder.has_alpha() && !red_green))
}
