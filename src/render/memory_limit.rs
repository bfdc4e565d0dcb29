//! A limit on the memory of work that starts from images or shards, and not from a scene.

use std::path::Path;

use super::film::Film;
use crate::base::error::Result;
use crate::base::io::Budget;
use crate::image::Image;

/// What saving takes beside two copies of the image: one layer as a picture, and its 8-bit codes.
const SAVING_BYTES_PER_PIXEL: usize = 32;

/// What a comparison and its report take beside the images. It was measured at about 280.
const COMPARING_BYTES_PER_PIXEL: usize = 360;

/// Counts what is read through it, and refuses what would pass so many bytes in all. A render has its limit in
/// [`LoadOptions`](crate::LoadOptions).
#[derive(Debug)]
pub struct MemoryLimit(Budget);

impl MemoryLimit {
    /// `u64::MAX` leaves only the system's limits.
    pub fn new(bytes: u64) -> MemoryLimit {
        MemoryLimit(Budget::new(bytes))
    }

    /// As [`Film::merge`], from files, with only one of them in memory at a time. Finishing and saving the film count too.
    pub fn merge(&self, shards: &[impl AsRef<Path>]) -> Result<Film> {
        Film::merge_files(shards, &self.0)
    }

    /// As [`Image::load`], if there is room to save the image in any format too.
    pub fn load_to_save(&self, path: impl AsRef<Path>) -> Result<Image> {
        let image = self.load(path.as_ref())?;
        let each = 2 * image.bytes_per_pixel() + SAVING_BYTES_PER_PIXEL;
        self.0.charge(image.pixels.len(), each, format!("converting {}", path.as_ref().display()))?;
        Ok(image)
    }

    /// As [`Image::load`], if there is room for a [`Comparison`](crate::Comparison) of the two as well.
    pub fn load_to_compare(&self, paths: [impl AsRef<Path>; 2]) -> Result<[Image; 2]> {
        let images = [self.load(paths[0].as_ref())?, self.load(paths[1].as_ref())?];
        let Image { width, height, .. } = images[0];
        let what = format!("comparing images of {width}x{height}");
        self.0.charge(images[0].pixels.len(), COMPARING_BYTES_PER_PIXEL, what)?;
        Ok(images)
    }

    fn load(&self, path: &Path) -> Result<Image> {
        let image = Image::load_within(path, &self.0.branch())?;
        self.0.charge(image.pixels.len(), image.bytes_per_pixel(), path.display())?;
        Ok(image)
    }
}
