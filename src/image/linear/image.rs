//! The floating-point image that a render produces.

use std::collections::BTreeMap;

use super::source::Source;
use crate::base::error::{Error, Result, Warning};
use crate::base::io::check_image_size;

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
    /// Nothing, or a file that keeps their range, such as EXR.
    Float,
    /// Radiance HDR, or a JPEG with a gain map: 8-bit mantissas, and no alpha.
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

    /// Whether it came from 8 bits, and so is already exposed and tone mapped.
    pub fn is_tone_mapped(&self) -> bool {
        matches!(self.storage, Storage::Lossless | Storage::Jpeg)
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

    /// The estimated relative error, `sqrt(mean(variance / (value² + 0.01)))`, if there is a variance layer. It is
    /// infinite if the render stopped within its first sample.
    pub fn error(&self) -> Option<f64> {
        let mut sum = 0.0;
        for (c, name) in ["variance.R", "variance.G", "variance.B"].into_iter().enumerate() {
            let pixels = self.pixels.iter().zip(self.channel(name)?);
            sum += pixels
                .map(|(pixel, &variance)| f64::from(variance) / (f64::from(pixel[c]).powi(2) + 0.01))
                .sum::<f64>();
        }
        Some(if self.is_unfinished() { f64::INFINITY } else { (sum / (3 * self.pixels.len()) as f64).sqrt() })
    }

    /// Whether its render stopped within the first sample, so that a pixel may be clear for want of one.
    pub(crate) fn is_unfinished(&self) -> bool {
        self.attribute("samples") == Some("0")
    }

    pub(crate) fn bytes_per_pixel(&self) -> usize {
        size_of::<[f32; 4]>() * (1 + usize::from(self.source.untagged.is_some()))
            + size_of::<f32>() * self.channels.len()
    }

    /// What the reader assumed, chose or could not honour. After [`Image::load`], each begins with the file's name.
    pub fn warnings(&self) -> &[Warning] {
        self.source.remarks.all()
    }

    /// What the header records of the render: `version`, `inputs`, `settings`, `samples` or `denoised`.
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.header.get(name).map(String::as_str)
    }
}
