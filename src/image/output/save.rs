//! Writes an image in any of the formats.

use std::path::Path;

use super::format::Format;
use super::tone::Display;
use super::{eight_bit, stamp, webp};
use crate::base::error::Result;
use crate::base::io::atomic::write_atomically;
use crate::image::{Image, openexr, radiance};

impl Image {
    /// Writes the image in the format that the path's suffix names. An existing file is replaced whole, or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        self.save_with(path, &Display::default())
    }

    /// As [`Image::save`], with an exposure and a tone mapper for 8-bit formats.
    pub fn save_with(&self, path: impl AsRef<Path>, display: &Display) -> Result<()> {
        let bytes = self.encode(Format::of(&path)?, display).map_err(|error| error.at(path.as_ref().display()))?;
        write_atomically(path, &bytes)
    }

    /// The bytes of a file. `display` matters to 8-bit formats only.
    pub fn encode(&self, format: Format, display: &Display) -> Result<Vec<u8>> {
        let stamp = stamp::of_image(self, format, display);
        match format {
            Format::Exr => openexr::encode(self),
            Format::Hdr => Ok(radiance::encode(self, &stamp)),
            Format::Png => eight_bit::png(self.width, self.height, &self.to_rgba8(display), &stamp),
            Format::Webp => webp::still(self.width, self.height, &self.to_rgba8(display), &stamp),
            Format::Jpeg => eight_bit::jpeg(self.width, self.height, &self.to_rgba8(display), &stamp),
        }
    }
}
