//! From an [`Image`] to files: tone mapping, encoding, and writes that are whole or not at all.

mod eight_bit;
mod exposure;
mod g_buffer;
mod stamp;
mod tone;
mod webp;

use std::path::Path;

pub use eight_bit::AnimatedPng;
pub(crate) use g_buffer::{Encoding, find_layer};
pub(crate) use stamp::is_stamped;
pub use tone::{Display, Exposure, Tonemap};
pub use webp::AnimatedWebp;

use crate::error::{Error, Result};
use crate::imaging::{Image, openexr, radiance};
use crate::io::atomic::write_atomically;
use crate::keyword::keywords;

keywords! {
    /// A kind of image file.
    pub enum Format {
        /// OpenEXR: linear, 32-bit, with alpha and all layers.
        #[default]
        Exr = "exr",
        /// Radiance HDR: linear, with 8-bit mantissas and no alpha.
        Hdr = "hdr",
        /// Tone mapped sRGB, with alpha.
        Png = "png",
        /// Tone mapped sRGB, over black.
        Jpeg = "jpg",
        /// Tone mapped sRGB, with alpha, as lossless WebP.
        Webp = "webp",
    }
}

impl Format {
    /// By the path's suffix, in either letter case.
    pub fn of(path: impl AsRef<Path>) -> Result<Format> {
        let path = path.as_ref();
        let suffix = path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase().replace("jpeg", "jpg");
        suffix.parse().map_err(|_| {
            Error::usage(format!(
                "cannot write {}: its name must end in .exr, .hdr, .png, .webp or .jpg",
                path.display()
            ))
        })
    }

    /// Whether it has 8 bits a channel, and so goes through a [`Display`].
    pub fn is_tone_mapped(self) -> bool {
        matches!(self, Format::Png | Format::Jpeg | Format::Webp)
    }

    /// Finds out, before any render, whether a file of this format can hold an image of this size.
    pub fn check_size(self, width: u32, height: u32) -> Result<()> {
        if self == Format::Webp { webp::check_size(width, height) } else { Ok(()) }
    }
}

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
