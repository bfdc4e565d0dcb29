//! Basis Universal in a KTX2 file: ETC1S or UASTC (KHR_texture_basisu).

use super::header::{Header, Supercompression};
use crate::base::error::{Error, Result};
use crate::base::io::Budget;
use crate::image::bitmap::footprint::Footprint;
use crate::image::bitmap::texels::{Bitmap, Texels, damaged, not_supported};
use crate::image::bitmap::words::Words;

// Colour models of the Khronos Data Format Specification.
const ETC1S: u8 = 163;
const UASTC: u8 = 166;

pub(super) fn measure(header: &Header) -> Result<Footprint> {
    // The transcoder knows some other blocks too, and alone can tell which.
    if !is_usual(header) {
        open(header)?;
    }
    let mut footprint = Footprint::new(header.width, header.height, 4, 4)?;
    footprint.scratch = footprint.scratch.saturating_add(header.inflated_length);
    Ok(footprint)
}

/// Whether it is of a kind that the transcoder is sure to know, so that a failure is the file's fault.
fn is_usual(header: &Header) -> bool {
    header.vk_format == 0
        && header.is_flat
        && matches!(header.colors().model, 0 | ETC1S | UASTC)
        && !matches!(header.supercompression, Supercompression::Zlib | Supercompression::Other(_))
}

fn open<'a>(header: &Header<'a>) -> Result<basisu::Transcoder<'a>> {
    basisu::Transcoder::new(header.file).map_err(|cause| match header.supercompression {
        _ if is_usual(header) => failure(cause),
        _ if !header.is_flat => not_supported("KTX2 with blocks in one or three dimensions"),
        Supercompression::Zlib => not_supported("KTX2 with blocks under zlib"),
        Supercompression::Other(scheme) => not_supported(format!("KTX2's supercompression {scheme}")),
        _ => header.unsupported_format(),
    })
}

fn failure(cause: basisu::Error) -> Error {
    match cause {
        basisu::Error::Unsupported { source, .. } => not_supported(format!("KTX2 with {source:?} blocks")),
        basisu::Error::UnsupportedFeature(feature) => not_supported(format!("KTX2 with {feature}")),
        basisu::Error::VideoRequiresState => not_supported("KTX2 with video"),
        _ => damaged(format!("Basis Universal: {cause:?}")),
    }
}

pub(super) fn decode(header: &Header, budget: &Budget) -> Result<Bitmap> {
    let footprint @ Footprint { width, height, .. } = measure(header)?;
    footprint.charge(budget)?;
    let transcoder = open(header)?;
    let rgba = transcoder.transcode(0, basisu::TargetFormat::Rgba32, basisu::DecodeFlags::NONE).map_err(failure)?;
    let mut texels = Words::from_rgba(&rgba);
    if texels.len() != footprint.pixels() {
        return Err(damaged("its levels disagree with its header"));
    }
    // A red-green ETC1S texture keeps green in its second slice, which is decoded as alpha.
    const SECOND_SLICES_CHANNEL: usize = 47;
    const GREEN: u8 = 4;
    let red_green = transcoder.has_alpha()
        && header.colors().model == ETC1S
        && header.descriptor.get(SECOND_SLICES_CHANNEL).is_some_and(|channel| channel & 0xf == GREEN);
    if red_green {
        texels.iter_mut().for_each(|texel| *texel = *texel & 0xff | *texel >> 24 << 8 | 0xff00_0000);
    }
    let has_alpha = transcoder.has_alpha() && !red_green;
    let texels = Texels::Eight(texels);
    let least_alpha = if has_alpha { texels.least_alpha() } else { 1.0 };
    Ok(Bitmap::new(width, height, texels, least_alpha))
}
