//! How a layer is held in 8 bits. Data is neither tone mapped nor sRGB: it is saved as browsers save a G-buffer.

use glam::Vec3;

use super::format::Format;
use crate::base::error::{Error, Result};
use crate::image::layer::Layer;
use crate::image::linear::denoised::DENOISED;
use crate::image::{Image, Storage, srgb};

/// How a layer's values become codes from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Encoding {
    /// A reflectance, in sRGB as a base colour texture is.
    Color,
    /// `n / 2 + 0.5`.
    Direction,
    /// A straight line, with `low` at 0 and `high` at 1. A pixel with no surface has the value `blank`.
    Linear { low: f32, high: f32, blank: f32 },
}

/// A layer by its very name, or by another spelling of one of ours.
pub(crate) fn find_layer(image: &Image, name: &str) -> Option<Image> {
    let respelled = name.parse().map_or_else(|_| name.replace('-', "_"), |layer: Layer| layer.to_string());
    image.layer(name).or_else(|| image.layer(&respelled))
}

impl Encoding {
    /// Of the layer `name` of `image`, whose values are `layer`. `None` is for light, which is tone mapped as any picture.
    pub fn of(image: &Image, name: &str, layer: &Image) -> Option<Encoding> {
        // Other programs have the same names after a prefix, as in `ViewLayer.Normal`.
        let kind = name.rsplit('.').next().and_then(|own| own.parse().ok());
        match kind {
            Some(Layer::Emission | Layer::Direct | Layer::Indirect | Layer::Diffuse | Layer::Specular) => None,
            Some(Layer::Albedo) => Some(Encoding::Color),
            Some(Layer::Normal | Layer::GeometricNormal) => Some(Encoding::Direction),
            Some(Layer::Roughness | Layer::Metallic | Layer::Uv) => {
                Some(Encoding::Linear { low: 0.0, high: 1.0, blank: 0.0 })
            }
            Some(Layer::Node | Layer::Material) => Some(Encoding::fitted(layer, -1.0)),
            Some(_) => Some(Encoding::fitted(layer, 0.0)),
            None => holds_data(image, name).then(|| Encoding::fitted(layer, 0.0)),
        }
    }

    /// The range from 0 to 1, widened to hold every value. Were they clipped, any two depths beyond 1 would match.
    fn fitted(layer: &Image, blank: f32) -> Encoding {
        // Some programs put the background at a depth of 1e10.
        let values = || layer.pixels.iter().flat_map(|pixel| &pixel[..3]).copied().filter(|value| value.abs() < 1e9);
        Encoding::Linear { low: values().fold(blank, f32::min), high: values().fold(1.0, f32::max), blank }
    }

    fn code(self, value: f32) -> f32 {
        match self {
            Encoding::Color => srgb::encode(value),
            Encoding::Direction => value / 2.0 + 0.5,
            Encoding::Linear { low, high, .. } => (value - low) / (high - low),
        }
    }

    /// The layer as an 8-bit file would hold it. A NaN stays one.
    pub fn encode(self, layer: &Image) -> Result<Image> {
        let stored = |value: f32| (self.code(value).clamp(0.0, 1.0) * 255.0).round() / 255.0;
        from_codes(layer, &layer.pixels, |pixel| Vec3::from_slice(pixel).map(stored))
    }

    /// A saved G-buffer, with the code for no surface wherever it was only cleared: to transparent, or if it holds
    /// directions to black, which is none. Data is no colour, so the file's gamma and profile do not apply to it.
    pub fn fill_background(self, saved: &Image) -> Result<Image> {
        let blank = match self {
            // Premultiplied, a colour is over black already.
            Encoding::Color => return Ok(saved.clone()),
            Encoding::Direction => self.code(0.0),
            Encoding::Linear { blank, .. } => self.code(blank),
        };
        from_codes(saved, saved.source.untagged.as_ref().unwrap_or(&saved.pixels), |&[r, g, b, alpha]| {
            let color = Vec3::new(r, g, b);
            if alpha == 0.0 || (self == Encoding::Direction && color == Vec3::ZERO) {
                return Vec3::splat(blank);
            }
            (color / alpha).map(srgb::encode) * alpha + blank * (1.0 - alpha)
        })
    }
}

impl std::fmt::Display for Encoding {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match *self {
            Encoding::Color => write!(f, "in sRGB, not tone mapped"),
            Encoding::Direction => write!(f, "as n / 2 + 0.5"),
            Encoding::Linear { low: 0.0, high: 1.0, .. } => write!(f, "as it is, from 0 to 1"),
            Encoding::Linear { low, high, .. } => write!(f, "with {low} as black and {high} as white"),
        }
    }
}

/// Whether a layer that another program named has channels, and no red among them.
fn holds_data(image: &Image, name: &str) -> bool {
    let dotted = format!(".{name}.");
    let names = image.channels.iter().map(|channel| &channel.name);
    let own: Vec<String> =
        names.filter(|full| format!(".{full}.").contains(&dotted)).map(|full| full.to_ascii_lowercase()).collect();
    !own.is_empty() && !own.iter().any(|full| full.ends_with(".r") || full.ends_with(".red"))
}

/// An opaque 8-bit image of the size of `source`, with the codes that each of the `pixels` gives.
fn from_codes(source: &Image, pixels: &[[f32; 4]], codes: impl Fn(&[f32; 4]) -> Vec3) -> Result<Image> {
    let linear = |codes: Vec3| codes.map(|code| srgb::decode(code.into()) as f32).extend(1.0).to_array();
    let pixels = pixels.iter().map(codes).map(linear).collect();
    Ok(Image { storage: Storage::Lossless, ..Image::new(source.width, source.height, pixels)? })
}

impl Image {
    /// One layer as a picture of its own, ready to be saved in `format`. A linear format gets its values. An 8-bit one
    /// gets data as a G-buffer holds it, and then the [attribute](Image::attribute) `encoding` says how.
    pub fn layer_for(&self, name: &str, format: Format) -> Result<Image> {
        let mut layer = find_layer(self, name).ok_or_else(|| {
            let mut known: Vec<&str> = self
                .channels
                .iter()
                .map(|channel| channel.name.rsplit_once('.').map_or(&*channel.name, |name| name.0))
                .collect();
            known.dedup();
            let known = if known.is_empty() { "none".to_owned() } else { known.join(", ") };
            Error::usage(format!(
                "there is no layer '{name}'; the image has {known}, and `trace SCENE --aov all` renders more"
            ))
        })?;
        // It is not the picture that the stamp speaks of.
        layer.header.retain(|name, _| name == DENOISED);
        layer.channels.clear();
        if let Some(encoding) = Encoding::of(self, name, &layer).filter(|_| format.is_tone_mapped()) {
            layer = encoding.encode(&layer)?;
            layer.header.insert("encoding".to_owned(), encoding.to_string());
        }
        Ok(layer)
    }
}
