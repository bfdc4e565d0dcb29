//! The floating-point image that a render produces.

use std::collections::BTreeMap;
use std::path::Path;

use super::{Bitmap, openexr, radiance};
use crate::error::{Error, Result};
use crate::input::{Budget, check_image_size, read_file};

/// One extra value per pixel, such as `depth.Z`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Channel {
    /// `layer.channel`.
    pub name: String,
    /// Top row first.
    pub values: Vec<f32>,
}

/// Linear Rec. 709 pixels with premultiplied alpha, top row first. A value of 1 is one nit.
#[derive(Clone, Debug, PartialEq)]
pub struct Image {
    pub(crate) width: u32,
    pub(crate) height: u32,
    pub(crate) pixels: Vec<[f32; 4]>,
    pub(crate) channels: Vec<Channel>,
    pub(crate) header: BTreeMap<String, String>,
    /// Read from a PNG or JPEG, and so already exposed and tone mapped.
    pub(crate) tone_mapped: bool,
}

impl Image {
    /// An image from linear, premultiplied RGBA pixels, top row first.
    pub fn new(width: u32, height: u32, pixels: Vec<[f32; 4]>) -> Result<Image> {
        check_image_size(width.into(), height.into())?;
        if pixels.len() != width as usize * height as usize {
            return Err(Error::usage(format!("{} pixels do not fill an image of {width}x{height}", pixels.len())));
        }
        Ok(Image { width, height, pixels, channels: Vec::new(), header: BTreeMap::new(), tone_mapped: false })
    }

    /// Reads an EXR, Radiance HDR, PNG or JPEG file, known by its bytes. PNG and JPEG are decoded from sRGB.
    pub fn load(path: impl AsRef<Path>) -> Result<Image> {
        let (path, budget) = (path.as_ref(), Budget::default());
        Image::decode(&read_file(path, &budget)?, &budget).map_err(|error| error.at(path.display()))
    }

    pub(crate) fn decode(bytes: &[u8], budget: &Budget) -> Result<Image> {
        if bytes.starts_with(openexr::MAGIC) {
            return openexr::decode(bytes, budget);
        }
        if bytes.starts_with(radiance::MAGIC) {
            return radiance::decode(bytes, budget);
        }
        Image::from_bitmap(&Bitmap::decode(bytes, budget)?, true, budget)
    }

    /// Whether a file is EXR or Radiance HDR.
    pub(crate) fn is_floating(bytes: &[u8]) -> bool {
        bytes.starts_with(openexr::MAGIC) || bytes.starts_with(radiance::MAGIC)
    }

    pub(crate) fn from_bitmap(bitmap: &Bitmap, with_alpha: bool, budget: &Budget) -> Result<Image> {
        let count = bitmap.width as usize * bitmap.height as usize;
        budget.charge(count, 16, "the image")?;
        let premultiplied = |[r, g, b, a]: [f32; 4]| if with_alpha { [r * a, g * a, b * a, a] } else { [r, g, b, 1.0] };
        let pixels = (0..count).map(|i| premultiplied(bitmap.color(i))).collect();
        Ok(Image { tone_mapped: true, ..Image::new(bitmap.width, bitmap.height, pixels)? })
    }

    /// In pixels.
    pub fn width(&self) -> u32 {
        self.width
    }

    /// In pixels.
    pub fn height(&self) -> u32 {
        self.height
    }

    /// RGBA, row by row from the top.
    pub fn pixels(&self) -> &[[f32; 4]] {
        &self.pixels
    }

    /// RGBA at a column and a row.
    ///
    /// # Panics
    /// If the pixel is outside the image.
    pub fn pixel(&self, x: u32, y: u32) -> [f32; 4] {
        assert!(x < self.width && y < self.height, "pixel {x},{y} is outside {}x{}", self.width, self.height);
        self.pixels[y as usize * self.width as usize + x as usize]
    }

    /// The channels beside RGBA, in order of name.
    pub fn channels(&self) -> &[Channel] {
        &self.channels
    }

    /// The values of one of those channels, such as `normal.X`.
    pub fn channel(&self, name: &str) -> Option<&[f32]> {
        self.channels.iter().find(|channel| channel.name == name).map(|channel| &channel.values[..])
    }

    /// What the header records of the render: `version`, `inputs`, `settings` or `samples`.
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.header.get(name).map(String::as_str)
    }
}
