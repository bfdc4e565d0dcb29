//! Texels from PNG, JPEG, WebP and KTX2 files, told apart by their bytes.
//!
//! Colour profiles, gamma chunks and EXIF rotation are ignored, as glTF requires of textures. `tagged` honours them.

use super::codecs::Decoder;
use super::footprint::Footprint;
use super::texels::{Bitmap, Texels, damaged};
use super::words::Words;
use super::{jpeg, ktx2};
use crate::base::error::Result;
use crate::base::io::{Budget, guarded};

impl Bitmap {
    pub(crate) fn decode(bytes: &[u8], budget: &Budget) -> Result<Bitmap> {
        guarded(
            || if bytes.starts_with(ktx2::MAGIC) { ktx2::decode(bytes, budget) } else { decode_common(bytes, budget) },
        )
    }

    /// Checks the format and the size, without decoding.
    pub(crate) fn measure(bytes: &[u8]) -> Result<Footprint> {
        guarded(
            || if bytes.starts_with(ktx2::MAGIC) { ktx2::measure(bytes) } else { footprint(&Decoder::open(bytes)?) },
        )
    }
}

/// Whether it is RGB or RGBA of eight bits, which needs no second buffer.
fn fits_in_place(decoder: &Decoder) -> bool {
    decoder.channels >= 3 && !decoder.is_deep
}

fn footprint(decoder: &Decoder) -> Result<Footprint> {
    let texel = if decoder.is_deep { 8 } else { 4 };
    // Any other layout stands in memory as the file has it, before it becomes words.
    let converting = if fits_in_place(decoder) { 0 } else { texel };
    Footprint::new(decoder.width, decoder.height, texel, converting + decoder.scratch)
}

fn decode_common(bytes: &[u8], budget: &Budget) -> Result<Bitmap> {
    let decoder = Decoder::open(bytes)?;
    let footprint = footprint(&decoder)?;
    if bytes.starts_with(jpeg::MAGIC) && !jpeg::is_whole(bytes, footprint.pixels()) {
        return Err(damaged("it is truncated"));
    }
    footprint.charge(budget)?;
    let has_alpha = decoder.has_alpha();
    let texels = match fits_in_place(&decoder) {
        true => Texels::Eight(decode_in_place(decoder, footprint.pixels())?),
        false => decode_and_widen(decoder, footprint.pixels())?,
    };
    let least_alpha = if has_alpha { texels.least_alpha() } else { 1.0 };
    Ok(Bitmap::new(footprint.width, footprint.height, texels, least_alpha))
}

/// Grey, or 16 bits.
fn decode_and_widen(decoder: Decoder, count: usize) -> Result<Texels> {
    let Decoder { channels, is_deep, .. } = decoder;
    let mut bytes = vec![0; count * channels * if is_deep { 2 } else { 1 }];
    decoder.read(&mut bytes)?;
    if !is_deep {
        let mut words = Words::zeroed(count);
        widen(&bytes, channels, 0xff, &mut words, u32::from_le_bytes);
        return Ok(Texels::Eight(words));
    }
    let mut words = Words::zeroed(2 * count);
    widen(bytes.as_chunks().0, channels, [0xff; 2], words.as_chunks_mut().0, |rgba| {
        let [r, g, b, a] = rgba.map(|sample| u32::from(u16::from_be_bytes(sample)));
        [r | g << 16, b | a << 16]
    });
    Ok(Texels::Sixteen(words))
}

/// Makes RGBA of each pixel of so many `channels`, and packs it into a texel.
fn widen<S: Copy, T>(samples: &[S], channels: usize, opaque: S, texels: &mut [T], pack: impl Fn([S; 4]) -> T) {
    let texels = texels.iter_mut();
    match channels {
        1 => texels.zip(samples).for_each(|(texel, &y)| *texel = pack([y, y, y, opaque])),
        2 => texels.zip(samples.as_chunks().0).for_each(|(texel, &[y, a])| *texel = pack([y, y, y, a])),
        3 => texels.zip(samples.as_chunks().0).for_each(|(texel, &[r, g, b])| *texel = pack([r, g, b, opaque])),
        _ => texels.zip(samples.as_chunks().0).for_each(|(texel, &rgba)| *texel = pack(rgba)),
    }
}

/// RGB or RGBA of eight bits. Touching fresh memory is slow, so there is only one buffer:
/// the file's texels go at its end, and are spread out from there.
fn decode_in_place(decoder: Decoder, count: usize) -> Result<Words> {
    const RUN: usize = 1024;
    let mut texels = Words::zeroed(count);
    let spare = if decoder.has_alpha() { 0 } else { count };
    decoder.read(&mut bytemuck::cast_slice_mut(&mut texels)[spare..])?;
    // Three words of the file are four texels.
    let mut packed = [[0u32; 3]; RUN / 4];
    let mut spread = [[0u32; 4]; RUN / 4];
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
