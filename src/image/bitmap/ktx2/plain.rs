//! The plain texels of a KTX2 file, stored as they are, or under Zstandard or zlib.

use std::borrow::Cow;
use std::io::Read;

use ruzstd::{BlockDecodingStrategy, FrameDecoder};

use super::header::{Header, Supercompression};
use super::texel_format::TexelFormat;
use crate::base::error::Result;
use crate::base::io::Budget;
use crate::image::bitmap::footprint::Footprint;
use crate::image::bitmap::texels::{Bitmap, Texels, damaged, not_supported};
use crate::image::bitmap::words::Words;
use crate::image::color::srgb;

/// The largest level: every image of it, one after another.
pub(crate) struct Level<'a> {
    bytes: Cow<'a, [u8]>,
    format: TexelFormat,
    /// For each of red, green, blue and alpha: the stored channel that it takes, or 4 for zero, or 5 for one.
    swizzle: [usize; 4],
}

impl<'a> Level<'a> {
    pub fn read(header: &Header<'a>, budget: &Budget) -> Result<Level<'a>> {
        let format = header.texel_format().ok_or_else(|| header.unsupported_format())?;
        budget.charge(scratch(header, format)?, 1, "inflating the image")?;
        let length = level_length(header, format);
        let stored = header.level()?;
        let bytes = match header.supercompression {
            Supercompression::Zstandard => Cow::Owned(undo_zstandard(stored, length)?),
            Supercompression::Zlib => Cow::Owned(undo_zlib(stored, length)?),
            _ => Cow::Borrowed(stored),
        };
        if bytes.len() != length {
            return Err(damaged(format!("its size needs {length} bytes, and its first level has {}", bytes.len())));
        }
        Ok(Level { bytes, format, swizzle: swizzle(header)? })
    }

    /// RGBA, with no transfer curve undone.
    pub fn texel(&self, index: usize) -> [f64; 4] {
        let size = self.format.size();
        let [r, g, b, a] = self.format.decode(&self.bytes[index * size..][..size]);
        self.swizzle.map(|source| [r, g, b, a, 0.0, 1.0][source])
    }
}

fn swizzle(header: &Header) -> Result<[usize; 4]> {
    let letters = header.value("KTXswizzle").unwrap_or(b"rgba");
    let sources = letters.iter().map_while(|&letter| "rgba01".find(char::from(letter)));
    sources.collect::<Vec<_>>().try_into().map_err(|_| damaged("its KTXswizzle is not four of r, g, b, a, 0 and 1"))
}

fn level_length(header: &Header, format: TexelFormat) -> usize {
    [header.width as usize, header.height as usize, header.images]
        .into_iter()
        .fold(format.size(), usize::saturating_mul)
}

/// The bytes that inflating the level takes.
fn scratch(header: &Header, format: TexelFormat) -> Result<usize> {
    let copies = match header.supercompression {
        Supercompression::None => 0,
        Supercompression::Zlib => 1,
        // The decoder's own buffer grows by doubling, and is then copied.
        Supercompression::Zstandard => 3,
        Supercompression::BasisLz => return Err(damaged("BasisLZ cannot hold plain texels")),
        Supercompression::Other(scheme) => return Err(not_supported(format!("KTX2's supercompression {scheme}"))),
    };
    Ok(level_length(header, format).saturating_mul(copies))
}

/// It stops soon after `length` bytes, whatever the stream holds.
fn undo_zstandard(mut stored: &[u8], length: usize) -> Result<Vec<u8>> {
    let failed = |cause| damaged(format!("Zstandard: {cause}"));
    let mut bytes = vec![0; length];
    let mut filled = 0;
    while filled < length && !stored.is_empty() {
        let mut frame = FrameDecoder::new();
        frame.init(&mut stored).map_err(failed)?;
        let one_too_many = BlockDecodingStrategy::UptoBytes(length - filled + 1);
        let is_whole = frame.decode_blocks(&mut stored, one_too_many).map_err(failed)?;
        if !is_whole || frame.can_collect() > length - filled {
            return Err(damaged("its first level holds more than its size needs"));
        }
        filled += ruzstd::io::Read::read(&mut frame, &mut bytes[filled..]).map_err(damaged)?;
    }
    bytes.truncate(filled);
    Ok(bytes)
}

fn undo_zlib(stored: &[u8], length: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(length + 1);
    let mut stream = flate2::read::ZlibDecoder::new(stored).take(length as u64 + 1);
    stream.read_to_end(&mut bytes).map_err(|cause| damaged(format!("zlib: {cause}")))?;
    Ok(bytes)
}

pub(super) fn measure(header: &Header, format: TexelFormat) -> Result<Footprint> {
    let mut footprint = Footprint::new(header.width, header.height, if format.fits_bytes() { 4 } else { 8 }, 0)?;
    footprint.scratch = scratch(header, format)?;
    Ok(footprint)
}

/// The first image, as a texture.
pub(super) fn decode(header: &Header, format: TexelFormat, budget: &Budget) -> Result<Bitmap> {
    let footprint @ Footprint { width, height, .. } = measure(header, format)?;
    footprint.charge(budget)?;
    let level = Level::read(header, &budget.branch())?;
    let colors = header.colors();
    let mut is_clamped = false;
    let values = (0..footprint.pixels()).map(|index| level.texel(index));
    let values = values.inspect(|texel| is_clamped |= texel.iter().any(|value| !(0.0..=1.0).contains(value)));
    let values = values.map(|texel| if colors.is_premultiplied { straight(texel, colors.is_srgb()) } else { texel });
    // The casts clamp, and make 0 of NaN.
    let texels = if format.fits_bytes() {
        let code = |value: f64| (value * 255.0 + 0.5) as u8;
        Texels::Eight(values.map(|texel| u32::from_le_bytes(texel.map(code))).collect())
    } else {
        let code = |value: f64| u32::from((value * 65_535.0 + 0.5) as u16);
        let mut words = Words::zeroed(2 * footprint.pixels());
        for (pair, [r, g, b, a]) in words.as_chunks_mut().0.iter_mut().zip(values) {
            *pair = [code(r) | code(g) << 16, code(b) | code(a) << 16];
        }
        Texels::Sixteen(words)
    };
    let least_alpha = texels.least_alpha();
    Ok(Bitmap { is_linear: format.has_high_range(), is_clamped, ..Bitmap::new(width, height, texels, least_alpha) })
}

/// A premultiplied texel, with its alpha divided out of its light.
fn straight([r, g, b, alpha]: [f64; 4], is_srgb: bool) -> [f64; 4] {
    let divided = |value: f64| match is_srgb {
        _ if alpha <= 0.0 => value,
        true => srgb::encode((srgb::decode(value) / alpha) as f32).into(),
        false => value / alpha,
    };
    [divided(r), divided(g), divided(b), alpha]
}
