//! Lossless WebP, still and animated. The `image-webp` crate makes the bitstream, and the chunks around it follow the WebP
//! Container Specification (RFC 9649).

use std::io::{Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::format::Format;
use super::frame::Frame;
use super::tone::Display;
use crate::base::error::{Error, Result};
use crate::base::io::atomic;
use crate::image::Image;

/// The bytes of `RIFF`, the file's length and `WEBP`.
const FILE_HEADER: usize = 12;

/// Flags of the `VP8X` chunk.
const HAS_ALPHA: u8 = 0x10;
const IS_ANIMATED: u8 = 0x02;

/// A flag of the `ANMF` chunk: the frame replaces the one before it, even where it is clear.
const DOES_NOT_BLEND: u8 = 0x02;

fn chunk(name: &[u8; 4], payload: &[u8]) -> Vec<u8> {
    let padding = &[0][..payload.len() % 2];
    [name, &(payload.len() as u32).to_le_bytes(), payload, padding].concat()
}

fn three_bytes(value: u32) -> [u8; 3] {
    let [low, middle, high, _] = value.to_le_bytes();
    [low, middle, high]
}

fn size(width: u32, height: u32) -> Vec<u8> {
    [three_bytes(width - 1), three_bytes(height - 1)].concat()
}

fn extended_header(flags: u8, width: u32, height: u32) -> Vec<u8> {
    chunk(b"VP8X", &[&[flags, 0, 0, 0], &size(width, height)[..]].concat())
}

/// The `VP8L` chunk of an image.
fn bitstream(width: u32, height: u32, pixels: &[[u8; 4]]) -> Result<Vec<u8>> {
    Format::Webp.check_size(width, height)?;
    let mut file = Vec::new();
    let encoder = image_webp::WebPEncoder::new(&mut file);
    encoder.encode(pixels.as_flattened(), width, height, image_webp::ColorType::Rgba8).map_err(Error::limit)?;
    Ok(file.split_off(FILE_HEADER))
}

/// WebP has no comments, but readers pass over a chunk that they do not know, wherever it is.
fn stamp_chunk(comment: &str) -> Vec<u8> {
    chunk(b"trce", format!("{comment}\n").as_bytes())
}

pub(super) fn still(width: u32, height: u32, pixels: &[[u8; 4]], comment: &str) -> Result<Vec<u8>> {
    let bitstream = bitstream(width, height, pixels)?;
    let stamp = stamp_chunk(comment);
    Ok(chunk(b"RIFF", &[&b"WEBP"[..], &extended_header(HAS_ALPHA, width, height), &stamp, &bitstream].concat()))
}

/// Writes frames to a looping, lossless animated WebP as they come. The file appears only when it is finished.
pub struct AnimatedWebp {
    file: NamedTempFile,
    place: PathBuf,
    width: u32,
    height: u32,
    fps: f64,
    /// Those written so far.
    frames: u32,
    /// It is written once it is known whether it is the only one.
    first: Option<Frame>,
}

impl AnimatedWebp {
    /// Starts a file.
    pub fn create(path: impl AsRef<Path>, width: u32, height: u32, fps: f64) -> Result<AnimatedWebp> {
        Format::Webp.check_size(width, height).map_err(|error| error.at(path.as_ref().display()))?;
        let (file, place) = atomic::begin(path.as_ref())?;
        let mut movie = AnimatedWebp { file, place, width, height, fps, frames: 0, first: None };
        // The length is filled in at the end.
        movie.write(b"RIFF\0\0\0\0WEBP")?;
        movie.write(&extended_header(HAS_ALPHA | IS_ANIMATED, width, height))?;
        // A clear background, and no end to the loop.
        movie.write(&chunk(b"ANIM", &[0; 6]))?;
        Ok(movie)
    }

    /// Adds the next frame.
    pub fn add(&mut self, image: &Image, display: &Display) -> Result<()> {
        if [image.width, image.height] != [self.width, self.height] {
            return Err(Error::io("write", &self.place, "its frames must all have one size"));
        }
        self.add_frame(Frame::of(image, display))
    }

    /// Adds a frame that [`Image::save_with`] wrote as a PNG, with the very bytes that [`AnimatedWebp::add`] would give it.
    pub fn add_saved(&mut self, path: impl AsRef<Path>) -> Result<()> {
        self.add_frame(Frame::saved(path.as_ref(), [self.width, self.height])?)
    }

    fn add_frame(&mut self, frame: Frame) -> Result<()> {
        if self.frames == 0 && self.first.is_none() {
            self.first = Some(frame);
            return Ok(());
        }
        self.first.take().into_iter().chain([frame]).try_for_each(|frame| self.write_frame(&frame.codes))
    }

    fn write_frame(&mut self, codes: &[[u8; 4]]) -> Result<()> {
        // Times are whole milliseconds. Each start is rounded, and not each length, so that errors do not add up.
        let start = |frame: u32| (f64::from(frame) * 1000.0 / self.fps).round();
        let duration = (start(self.frames + 1) - start(self.frames)).clamp(1.0, f64::from(0xff_ffff)) as u32;
        let bitstream = bitstream(self.width, self.height, codes)?;
        let corner = [0; 6];
        let frame =
            [&corner[..], &size(self.width, self.height), &three_bytes(duration), &[DOES_NOT_BLEND], &bitstream];
        self.frames += 1;
        self.write(&chunk(b"ANMF", &frame.concat()))
    }

    /// Puts the file in its place.
    pub fn finish(mut self) -> Result<()> {
        if let Some(only) = self.first.take() {
            self.write(&stamp_chunk(&only.stamp))?;
            self.write_frame(&only.codes)?;
        }
        let failed = |cause| Error::io("write", &self.place, cause);
        let length = u32::try_from(self.file.stream_position().map_err(failed)? - 8);
        let too_long = |_| Error::io("write", &self.place, "a WebP holds 4 GiB at most; put #### in its name");
        let length = length.map_err(too_long)?;
        self.file.seek(SeekFrom::Start(4)).and_then(|_| self.file.write_all(&length.to_le_bytes())).map_err(failed)?;
        atomic::finish(self.file, &self.place).map_err(failed)
    }

    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.file.write_all(bytes).map_err(|cause| Error::io("write", &self.place, cause))
    }
}
