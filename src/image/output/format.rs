//! The kinds of image file that can be written.

use std::path::Path;

use crate::base::error::{Error, Result};
use crate::base::keyword::keywords;

const LONGEST_WEBP_SIDE: u32 = 1 << 14;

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

    /// Whether it has 8 bits a channel, and so goes through a [`Display`](crate::Display).
    pub fn is_tone_mapped(self) -> bool {
        matches!(self, Format::Png | Format::Jpeg | Format::Webp)
    }

    /// Finds out, before any render, whether a file of this format can hold an image of this size.
    pub fn check_size(self, width: u32, height: u32) -> Result<()> {
        if self != Format::Webp || [width, height].iter().all(|side| (1..=LONGEST_WEBP_SIDE).contains(side)) {
            return Ok(());
        }
        Err(Error::limit(format!(
            "a WebP has at most {LONGEST_WEBP_SIDE} pixels a side, and this is {width}x{height}; use .png"
        )))
    }
}
