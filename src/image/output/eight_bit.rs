//! PNG, animated PNG and JPEG.

use std::path::{Path, PathBuf};

use png::text_metadata::TEXtChunk;
use tempfile::NamedTempFile;

use super::frame::Frame;
use super::tone::Display;
use crate::base::error::{Error, Result};
use crate::base::io::atomic;
use crate::image::{Image, srgb};

fn png_encoder<W: std::io::Write>(sink: W, width: u32, height: u32) -> png::Encoder<'static, W> {
    let mut encoder = png::Encoder::new(sink, width, height);
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_compression(png::Compression::Balanced);
    encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual);
    encoder
}

pub(crate) fn png(width: u32, height: u32, pixels: &[[u8; 4]], comment: &str) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut encoder = png_encoder(&mut bytes, width, height);
    encoder.add_text_chunk("Comment".to_owned(), comment.to_owned()).map_err(Error::invalid)?;
    let mut writer = encoder.write_header().map_err(Error::invalid)?;
    writer.write_image_data(pixels.as_flattened()).and_then(|()| writer.finish()).map_err(Error::invalid)?;
    Ok(bytes)
}

pub(super) fn jpeg(width: u32, height: u32, pixels: &[[u8; 4]], comment: &str) -> Result<Vec<u8>> {
    let over_black = |code: u8, alpha: u8| match alpha {
        255 => code,
        _ => (srgb::encode(srgb::EIGHT_BIT[usize::from(code)] * f32::from(alpha) / 255.0) * 255.0 + 0.5) as u8,
    };
    let rgb: Vec<u8> = pixels.iter().flat_map(|&[r, g, b, a]| [r, g, b].map(|code| over_black(code, a))).collect();
    let mut bytes = Vec::new();
    let side = |pixels: u32| {
        u16::try_from(pixels).map_err(|_| {
            Error::limit(format!("a JPEG has at most 65535 pixels a side, and this is {width}x{height}; use .png"))
        })
    };
    let mut encoder = jpeg_encoder::Encoder::new(&mut bytes, 95);
    encoder.set_sampling_factor(jpeg_encoder::SamplingFactor::R_4_4_4);
    encoder.encode(&rgb, side(width)?, side(height)?, jpeg_encoder::ColorType::Rgb).map_err(Error::limit)?;
    // A comment segment goes after the start marker and the JFIF segment.
    let after_jfif = 4 + usize::from(u16::from_be_bytes([bytes[4], bytes[5]]));
    let segment = [&[0xff, 0xfe], &(comment.len() as u16 + 2).to_be_bytes(), comment.as_bytes()].concat();
    bytes.splice(after_jfif..after_jfif, segment);
    Ok(bytes)
}

/// Writes frames to a looping animated PNG as they come. The file appears only when it is finished.
pub struct AnimatedPng {
    writer: png::Writer<std::io::BufWriter<std::fs::File>>,
    file: NamedTempFile,
    place: PathBuf,
    size: [u32; 2],
    is_still: bool,
}

impl AnimatedPng {
    /// Starts a file of exactly `frames` frames.
    pub fn create(path: impl AsRef<Path>, width: u32, height: u32, frames: u32, fps: f64) -> Result<AnimatedPng> {
        let (file, place) = atomic::begin(path.as_ref())?;
        let failed = |cause: png::EncodingError| Error::io("write", &place, cause);
        let sink = std::io::BufWriter::new(file.as_file().try_clone().map_err(|cause| failed(cause.into()))?);
        let mut encoder = png_encoder(sink, width, height);
        // A frame's time is a fraction of two 16-bit numbers.
        let scale = if fps.fract() == 0.0 { 1.0 } else { (65_535.0 / fps.max(1.0)).floor().max(1.0) };
        encoder.set_animated(frames, 0).map_err(failed)?;
        encoder.set_frame_delay(scale as u16, (fps * scale).round().max(1.0) as u16).map_err(failed)?;
        Ok(AnimatedPng {
            writer: encoder.write_header().map_err(failed)?,
            file,
            place,
            size: [width, height],
            is_still: frames == 1,
        })
    }

    /// Adds the next frame.
    pub fn add(&mut self, image: &Image, display: &Display) -> Result<()> {
        self.add_frame(Frame::of(image, display))
    }

    /// Adds a frame that [`Image::save_with`] wrote as a PNG, with the very bytes that [`AnimatedPng::add`] would give it.
    pub fn add_saved(&mut self, path: impl AsRef<Path>) -> Result<()> {
        self.add_frame(Frame::saved(path.as_ref(), self.size)?)
    }

    fn add_frame(&mut self, frame: Frame) -> Result<()> {
        let failed = |cause| Error::io("write", &self.place, cause);
        if self.is_still {
            self.writer.write_text_chunk(&TEXtChunk::new("Comment", frame.stamp)).map_err(failed)?;
        }
        self.writer.write_image_data(frame.codes.as_flattened()).map_err(failed)
    }

    /// Puts the file in its place.
    pub fn finish(self) -> Result<()> {
        self.writer.finish().map_err(|cause| Error::io("write", &self.place, cause))?;
        atomic::finish(self.file, &self.place).map_err(|cause| Error::io("write", &self.place, cause))
    }
}
