//! One frame of an animated file.

use std::path::Path;

use super::format::Format;
use super::stamp;
use super::tone::Display;
use crate::base::error::{Error, Result};
use crate::base::io::open_file;
use crate::image::Image;

pub(crate) struct Frame {
    /// RGBA.
    pub codes: Vec<[u8; 4]>,
    /// A file with no other frame is a still, and carries this as one does.
    pub stamp: String,
}

impl Frame {
    pub fn of(image: &Image, display: &Display) -> Frame {
        Frame { codes: image.to_rgba8(display), stamp: stamp::of_image(image, Format::Png, display) }
    }

    /// From a PNG that we wrote. An [`Image`] would lose the colour of its clear pixels.
    pub fn saved(path: &Path, [width, height]: [u32; 2]) -> Result<Frame> {
        let failed = |cause: png::DecodingError| Error::invalid(cause).at(path.display());
        let mut reader = png::Decoder::new(std::io::BufReader::new(open_file(path)?.0)).read_info().map_err(failed)?;
        if reader.info().size() != (width, height)
            || reader.output_color_type() != (png::ColorType::Rgba, png::BitDepth::Eight)
        {
            let problem = format!("a frame must be an 8-bit RGBA PNG of {width}x{height}");
            return Err(Error::invalid(problem).at(path.display()));
        }
        let comment = reader.info().uncompressed_latin1_text.iter().find(|chunk| chunk.keyword == "Comment");
        let stamp = comment.map(|chunk| chunk.text.clone()).unwrap_or_default();
        let mut codes = vec![[0; 4]; width as usize * height as usize];
        reader.next_frame(codes.as_flattened_mut()).map_err(failed)?;
        Ok(Frame { codes, stamp })
    }
}
