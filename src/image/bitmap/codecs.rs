//! The decoders of PNG, JPEG and WebP, behind one interface.

use std::fmt::Display;
use std::io::Cursor;

use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::jpeg;
use super::texels::{damaged, not_supported};
use crate::base::error::{Error, Result};
use crate::base::io::identify;

/// Pixels are counted against our own budget. This bounds what else a PNG can hold, such as zipped text.
const PNG_LIMITS: png::Limits = png::Limits { bytes: 256 << 20 };

/// A file whose header has been read.
pub(super) struct Decoder<'a> {
    pub width: u32,
    pub height: u32,
    /// Grey, grey and alpha, RGB or RGBA: from 1 to 4.
    pub channels: usize,
    /// Whether a sample has 16 bits, the high byte first, and not 8.
    pub is_deep: bool,
    /// The bytes a pixel that the codec needs for itself.
    pub scratch: usize,
    codec: Codec<'a>,
}

enum Codec<'a> {
    Png(Box<png::Reader<Cursor<&'a [u8]>>>),
    Jpeg { bytes: &'a [u8], options: DecoderOptions },
    Webp(Box<image_webp::WebPDecoder<Cursor<&'a [u8]>>>),
}

impl<'a> Decoder<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Decoder<'a>> {
        if bytes.starts_with(b"\x89PNG\r\n\x1a\n") {
            Decoder::png(bytes)
        } else if bytes.starts_with(b"\xff\xd8\xff") {
            Decoder::jpeg(bytes)
        } else if bytes.starts_with(b"RIFF") && bytes.get(8..12) == Some(b"WEBP") {
            Decoder::webp(bytes)
        } else {
            Err(identify(bytes).map_or_else(|| not_supported(other_format(bytes)), Error::unsupported))
        }
    }

    fn png(bytes: &'a [u8]) -> Result<Decoder<'a>> {
        let mut decoder = png::Decoder::new_with_limits(Cursor::new(bytes), PNG_LIMITS);
        // Palettes become RGB, a transparent colour becomes alpha, and fewer than 8 bits become 8.
        decoder.set_transformations(png::Transformations::EXPAND);
        let reader = decoder.read_info().map_err(png_failure)?;
        let (color, depth) = reader.output_color_type();
        Ok(Decoder {
            width: reader.info().width,
            height: reader.info().height,
            channels: color.samples(),
            is_deep: depth == png::BitDepth::Sixteen,
            scratch: 0,
            codec: Codec::Png(Box::new(reader)),
        })
    }

    fn jpeg(bytes: &'a [u8]) -> Result<Decoder<'a>> {
        if let Some(feature) = jpeg::unsupported_feature(bytes) {
            return Err(not_supported(format!("JPEG with {feature}")));
        }
        let options =
            DecoderOptions::default().set_strict_mode(false).set_max_width(usize::MAX).set_max_height(usize::MAX);
        let mut header = JpegDecoder::new_with_options(ZCursor::new(bytes), options);
        header.decode_headers().map_err(damaged_as("JPEG"))?;
        let (width, height) = header.dimensions().ok_or_else(|| damaged("it has no frame"))?;
        let color = match header.input_colorspace() {
            Some(color @ (ColorSpace::Luma | ColorSpace::LumaA | ColorSpace::RGBA)) => color,
            _ => ColorSpace::RGB,
        };
        Ok(Decoder {
            width: width as u32,
            height: height as u32,
            channels: color.num_components(),
            is_deep: false,
            scratch: jpeg::scratch(bytes),
            codec: Codec::Jpeg { bytes, options: options.jpeg_set_out_colorspace(color) },
        })
    }

    fn webp(bytes: &'a [u8]) -> Result<Decoder<'a>> {
        let decoder = image_webp::WebPDecoder::new(Cursor::new(bytes)).map_err(webp_failure)?;
        let (width, height) = decoder.dimensions();
        Ok(Decoder {
            width,
            height,
            channels: if decoder.has_alpha() { 4 } else { 3 },
            is_deep: false,
            // Its planes, or its frame, are decoded apart and then copied.
            scratch: 8,
            codec: Codec::Webp(Box::new(decoder)),
        })
    }

    pub fn has_alpha(&self) -> bool {
        matches!(self.channels, 2 | 4)
    }

    /// Fills `samples`, which must have just the image's size, top row first.
    pub fn read(self, samples: &mut [u8]) -> Result<()> {
        match self.codec {
            Codec::Png(mut reader) => reader.next_frame(samples).map(drop).map_err(png_failure),
            Codec::Jpeg { bytes, options } => JpegDecoder::new_with_options(ZCursor::new(bytes), options)
                .decode_into(samples)
                .map_err(damaged_as("JPEG")),
            Codec::Webp(mut decoder) => decoder.read_image(samples).map_err(webp_failure),
        }
    }
}

/// The name of a format that has no decoder here.
fn other_format(bytes: &[u8]) -> &'static str {
    const SIGNATURES: [(usize, &[u8], &str); 12] = [
        (4, b"ftypavi", "AVIF"),
        (4, b"ftyp", "HEIF"),
        (0, b"DDS ", "DDS"),
        (0, b"\xabKTX 11", "KTX 1"),
        (0, b"sB", "Basis Universal outside KTX2"),
        (0, b"GIF8", "GIF"),
        (0, b"BM", "BMP"),
        (0, b"II*\0", "TIFF"),
        (0, b"MM\0*", "TIFF"),
        (0, b"\xff\x0a", "JPEG XL"),
        (4, b"JXL ", "JPEG XL"),
        (0, b"\x76\x2f\x31\x01", "EXR as a texture"),
    ];
    let found =
        SIGNATURES.iter().find(|(at, signature, _)| bytes.get(*at..).is_some_and(|rest| rest.starts_with(signature)));
    found.map_or("this kind of file", |(_, _, name)| name)
}

fn png_failure(cause: png::DecodingError) -> Error {
    // The crate tells its errors of format apart only by their text.
    match cause.to_string().strip_prefix("Unrecognized critical chunk") {
        Some(_) => not_supported("PNG with a critical chunk of its own, such as Apple's CgBI,"),
        None if matches!(cause, png::DecodingError::LimitsExceeded) => {
            Error::limit(format!("the PNG's chunks pass the limit of {} MiB; strip them", PNG_LIMITS.bytes >> 20))
        }
        None => damaged_as("PNG")(cause),
    }
}

fn webp_failure(cause: image_webp::DecodingError) -> Error {
    match cause {
        image_webp::DecodingError::UnsupportedFeature(feature) => not_supported(format!("this WebP ({feature})")),
        _ => damaged_as("WebP")(cause),
    }
}

fn damaged_as<Cause: Display>(format: &str) -> impl Fn(Cause) -> Error {
    move |cause| damaged(format!("{format}: {cause}"))
}
