//! Reading an [`Image`] from any format, which is known by its bytes.
//!
//! Pictures are read on the calling thread, since a mask is read before the pool of threads is sized.

use std::path::Path;

use super::bitmap::{self, Bitmap, Texels, Words};
use super::color::encoding::Encoding;
use super::formats::{ktx2, openexr, pfm, radiance, tagged};
use super::linear::image::{Image, Storage};
use super::linear::source::Purpose;
use super::metadata::comment;
use crate::base::error::{Error, Result};
use crate::base::io::{Budget, check_image_size, read_file};

impl Image {
    /// A screenshot: tone mapped sRGB bytes, four to a pixel, top row first, with alpha not premultiplied.
    pub fn from_rgba8(width: u32, height: u32, bytes: &[u8]) -> Result<Image> {
        check_image_size(width.into(), height.into())?;
        if bytes.len() != 4 * width as usize * height as usize {
            return Err(Error::usage(format!("{} bytes are not an RGBA image of {width}x{height}", bytes.len())));
        }
        let texels = Texels::Eight(Words::from_rgba(bytes));
        let bitmap = Bitmap::new(width, height, texels, 0.0);
        let image = tagged::linear(&bitmap, &Encoding::SRGB, Purpose::Picture, &Budget::default())?;
        Ok(Image { storage: Storage::Lossless, ..image })
    }

    /// Reads an EXR, Radiance HDR, PFM, PNG, JPEG, WebP or KTX2 file, known by its bytes. What its header says of colours,
    /// extent and range is honoured, or else named in [`Image::warnings`]. An untagged PNG, JPEG or WebP is sRGB.
    pub fn load(path: impl AsRef<Path>) -> Result<Image> {
        Image::load_within(path.as_ref(), &Budget::default())
    }

    pub(crate) fn load_within(path: &Path, budget: &Budget) -> Result<Image> {
        let bytes = read_file(path, budget)?;
        let mut image = Image::from_bytes_within(&bytes, budget).map_err(|error| error.at(path.display()))?;
        image.source.remarks.name_file(path.display());
        Ok(image)
    }

    /// As [`Image::load`], from memory.
    pub fn from_bytes(bytes: &[u8]) -> Result<Image> {
        Image::from_bytes_within(bytes, &Budget::default())
    }

    fn from_bytes_within(bytes: &[u8], budget: &Budget) -> Result<Image> {
        let mut image = Image::decode(bytes, Purpose::Picture, budget)?;
        if image.storage != Storage::Float {
            image.header = comment::read(bytes);
        }
        if image.is_unfinished() {
            image.source.remarks.note("its render stopped within the first sample, so parts of it may be missing");
        }
        Ok(image)
    }

    pub(crate) fn decode(bytes: &[u8], purpose: Purpose, budget: &Budget) -> Result<Image> {
        if bytes.starts_with(openexr::MAGIC) {
            openexr::decode(bytes, purpose, budget)
        } else if bytes.starts_with(bitmap::ktx2::MAGIC) {
            ktx2::decode(bytes, purpose, budget)
        } else if pfm::is_one(bytes) {
            pfm::decode(bytes, budget)
        } else if radiance::is_one(bytes) {
            radiance::decode(bytes, purpose, budget)
        } else {
            tagged::decode(bytes, purpose, budget)
        }
    }
}
