//! The floating-point image that a render produces.

use std::collections::BTreeMap;
use std::path::Path;

use super::source::Source;
use super::{Bitmap, Texels, comment, openexr, radiance};
use crate::error::{Error, Result, Warning};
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
    pub(crate) storage: Storage,
    pub(crate) source: Source,
}

/// What an image's values have been through on their way here.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Storage {
    /// Nothing, or an EXR file.
    Float,
    /// Radiance HDR: 8-bit mantissas, and no alpha.
    SharedExponent,
    /// Tone mapping, and a PNG or its like.
    Lossless,
    /// Tone mapping and JPEG, which has no alpha.
    Jpeg,
}

impl Image {
    /// An image from linear, premultiplied RGBA pixels, top row first.
    pub fn new(width: u32, height: u32, pixels: Vec<[f32; 4]>) -> Result<Image> {
        check_image_size(width.into(), height.into())?;
        if pixels.len() != width as usize * height as usize {
            return Err(Error::usage(format!("{} pixels do not fill an image of {width}x{height}", pixels.len())));
        }
        Ok(Image {
            width,
            height,
            pixels,
            channels: Vec::new(),
            header: BTreeMap::new(),
            storage: Storage::Float,
            source: Source::default(),
        })
    }

    /// A screenshot: tone mapped sRGB bytes, four to a pixel, top row first, with alpha not premultiplied.
    pub fn from_rgba8(width: u32, height: u32, bytes: &[u8]) -> Result<Image> {
        check_image_size(width.into(), height.into())?;
        if bytes.len() != 4 * width as usize * height as usize {
            return Err(Error::usage(format!("{} bytes are not an RGBA image of {width}x{height}", bytes.len())));
        }
        let texels = Texels::Eight(bytes.as_chunks().0.iter().map(|&texel| u32::from_le_bytes(texel)).collect());
        Image::from_bitmap(&Bitmap { width, height, texels, least_alpha: 0.0 }, true, &Budget::default())
    }

    /// Reads an EXR, Radiance HDR, PNG or JPEG file, known by its bytes. PNG and JPEG are decoded from sRGB.
    pub fn load(path: impl AsRef<Path>) -> Result<Image> {
        let path = path.as_ref();
        Image::from_bytes(&read_file(path, &Budget::default())?).map_err(|error| error.at(path.display()))
    }

    /// As [`Image::load`], from memory.
    pub fn from_bytes(bytes: &[u8]) -> Result<Image> {
        let header = png::Decoder::new(std::io::Cursor::new(bytes)).read_info().ok();
        if header.and_then(|header| header.info().animation_control).is_some_and(|movie| movie.num_frames > 1) {
            return Err(Error::unsupported("this PNG is animated; write its frames apart, with #### in the name"));
        }
        let is_extended_webp = bytes.starts_with(b"RIFF") && bytes.get(8..16) == Some(b"WEBPVP8X");
        if is_extended_webp && bytes.get(20).is_some_and(|flags| flags & 2 != 0) {
            return Err(Error::unsupported("this WebP is animated; write its frames apart, with #### in the name"));
        }
        let mut image = Image::decode(bytes, &Budget::default())?;
        if image.storage != Storage::Float {
            image.header = comment::read(bytes);
        }
        Ok(image)
    }

    pub(crate) fn decode(bytes: &[u8], budget: &Budget) -> Result<Image> {
        if bytes.starts_with(openexr::MAGIC) {
            return openexr::decode(bytes, budget);
        }
        if radiance::is_one(bytes) {
            return Ok(Image { storage: Storage::SharedExponent, ..radiance::decode(bytes, budget)? });
        }
        let image = Image::from_bitmap(&Bitmap::decode(bytes, budget)?, true, budget)?;
        Ok(if bytes.starts_with(b"\xff\xd8") { Image { storage: Storage::Jpeg, ..image } } else { image })
    }

    /// Whether it came from 8 bits, and so is already exposed and tone mapped.
    pub fn is_tone_mapped(&self) -> bool {
        matches!(self.storage, Storage::Lossless | Storage::Jpeg)
    }

    /// Whether a file is EXR or Radiance HDR.
    pub(crate) fn is_floating(bytes: &[u8]) -> bool {
        bytes.starts_with(openexr::MAGIC) || radiance::is_one(bytes)
    }

    pub(crate) fn from_bitmap(bitmap: &Bitmap, with_alpha: bool, budget: &Budget) -> Result<Image> {
        let count = bitmap.width as usize * bitmap.height as usize;
        budget.charge(count, 16, "the image")?;
        let premultiplied = |[r, g, b, a]: [f32; 4]| if with_alpha { [r * a, g * a, b * a, a] } else { [r, g, b, 1.0] };
        let pixels = (0..count).map(|i| premultiplied(bitmap.color(i))).collect();
        Ok(Image { storage: Storage::Lossless, ..Image::new(bitmap.width, bitmap.height, pixels)? })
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

    /// The estimated relative error, `sqrt(mean(variance / (value² + 0.01)))`, if there is a variance layer.
    pub fn error(&self) -> Option<f64> {
        let mut sum = 0.0;
        for (c, name) in ["variance.R", "variance.G", "variance.B"].into_iter().enumerate() {
            let pixels = self.pixels.iter().zip(self.channel(name)?);
            sum += pixels
                .map(|(pixel, &variance)| f64::from(variance) / (f64::from(pixel[c]).powi(2) + 0.01))
                .sum::<f64>();
        }
        Some((sum / (3 * self.pixels.len()) as f64).sqrt())
    }

    /// What the reader assumed, chose or could not honour. After [`Image::load`], each begins with the file's name.
    pub fn warnings(&self) -> &[Warning] {
        &self.source.remarks
    }

    /// What the header records of the render: `version`, `inputs`, `settings` or `samples`.
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.header.get(name).map(String::as_str)
    }
}
