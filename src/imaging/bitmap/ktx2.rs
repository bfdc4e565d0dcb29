//! KTX2 files of Basis Universal, ETC1S or UASTC (KHR_texture_basisu). Only the largest level is read.

use super::footprint::Footprint;
use super::texels::{Bitmap, Texels, damaged};
use super::words::Words;
use crate::error::Result;
use crate::io::Budget;

pub(crate) const MAGIC: &[u8] = b"\xabKTX 20\xbb\r\n\x1a\n";

fn field(bytes: &[u8], offset: usize) -> Result<u32> {
    let field = bytes.get(offset..).and_then(<[u8]>::first_chunk);
    field.map(|&field| u32::from_le_bytes(field)).ok_or_else(|| damaged("its header is cut short"))
}

/// Whether the data format descriptor gives the transfer function as linear.
pub(crate) fn is_linear(bytes: &[u8]) -> bool {
    field(bytes, 48)
        .and_then(|descriptor| field(bytes, descriptor as usize + 12))
        .is_ok_and(|word| word >> 16 & 0xff == 1)
}

/// Whether it has more than one layer or face.
pub(crate) fn has_several_images(bytes: &[u8]) -> bool {
    [32, 36].into_iter().any(|offset| field(bytes, offset).is_ok_and(|count| count > 1))
}

pub(crate) fn measure(bytes: &[u8]) -> Result<Footprint> {
    let mut footprint = Footprint::new(field(bytes, 20)?, field(bytes, 24)?, 4, 4)?;
    let inflated = u64::from(field(bytes, 96)?) | u64::from(field(bytes, 100)?) << 32;
    footprint.scratch = footprint.scratch.saturating_add(usize::try_from(inflated).unwrap_or(usize::MAX));
    Ok(footprint)
}

pub(crate) fn decode(bytes: &[u8], budget: &Budget) -> Result<Bitmap> {
    let footprint @ Footprint { width, height, .. } = measure(bytes)?;
    footprint.charge(budget)?;
    let failed = |cause: basisu::Error| damaged(format!("Basis Universal: {cause:?}"));
    let transcoder = basisu::Transcoder::new(bytes).map_err(failed)?;
    let rgba = transcoder.transcode(0, basisu::TargetFormat::Rgba32, basisu::DecodeFlags::NONE).map_err(failed)?;
    let mut texels = Words::from_rgba(&rgba);
    if texels.len() != footprint.pixels() {
        return Err(damaged("its levels disagree with its header"));
    }
    // A red-green ETC1S texture keeps green in its second slice, which is decoded as alpha.
    const ETC1S: u32 = 163;
    const GREEN_SLICE: u32 = 4;
    let descriptor = field(bytes, 48)? as usize;
    let red_green = transcoder.has_alpha()
        && field(bytes, descriptor + 12)? & 0xff == ETC1S
        && field(bytes, descriptor + 44)? >> 24 & 0xf == GREEN_SLICE;
    if red_green {
        texels.iter_mut().for_each(|texel| *texel = *texel & 0xff | *texel >> 24 << 8 | 0xff00_0000);
    }
    let has_alpha = transcoder.has_alpha() && !red_green;
    let texels = Texels::Eight(texels);
    let least_alpha = if has_alpha { texels.least_alpha() } else { 1.0 };
    Ok(Bitmap { width, height, texels, least_alpha })
}
