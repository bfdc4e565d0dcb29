//! Layers: the channels whose names are alike up to the last dot.

use std::collections::BTreeSet;

use super::denoised::DENOISED;
use super::image::{Channel, Image};
use crate::base::sorting;

/// The layer of a channel, and its own name: `ViewLayer.Combined` and `R`.
pub(crate) fn split(channel: &str) -> (&str, &str) {
    channel.rsplit_once('.').unwrap_or(("", channel))
}

/// The usual name of what a channel holds: `beauty.red` holds `R`.
pub(crate) fn role(channel: &str) -> String {
    let own = split(channel).1.to_ascii_uppercase();
    match own.as_str() {
        "RED" | "GREEN" | "BLUE" | "ALPHA" => own[..1].to_owned(),
        "LUMINANCE" => "Y".to_owned(),
        _ => own,
    }
}

impl Image {
    /// A layer or a part as an opaque image, where a single channel is grey. The one that was taken as the picture keeps
    /// its alpha, and so does its denoised twin. The start or the end of a dotted name will do, if only one layer has it.
    pub(crate) fn layer(&self, name: &str) -> Option<Image> {
        let name = self.full_layer_name(name)?;
        if self.is_picture(name) {
            return Some(self.clone());
        }
        let mut channels: Vec<&Channel> = self.channels.iter().filter(|channel| layer_of(channel) == name).collect();
        if channels.len() > 1 {
            channels.retain(|channel| role(&channel.name) != "A");
        }
        sorting::sort_by_key(&mut channels, |channel| "RGBXYZUVW".find(&role(&channel.name)).unwrap_or(usize::MAX));
        let value = |c: usize, i: usize| match channels[..] {
            [only] => only.values[i],
            _ => channels.get(c).map_or(0.0, |channel| channel.values[i]),
        };
        let is_twin = name == DENOISED && self.attribute(DENOISED).is_some();
        let alpha = |i: usize| if is_twin { self.pixels[i][3] } else { 1.0 };
        let pixels = (0..self.pixels.len()).map(|i| [value(0, i), value(1, i), value(2, i), alpha(i)]).collect();
        let mut layer = Image::new(self.width, self.height, pixels).ok()?;
        // A part of the light is taken to be as noisy as the whole.
        if ["direct", "indirect", "diffuse", "specular"].contains(&name) {
            let is_of_noise = |name: &str| name == "variance" || name.starts_with("covariance");
            layer.channels = self.channels.iter().filter(|channel| is_of_noise(layer_of(channel))).cloned().collect();
            layer.header = self.header.clone();
            layer.header.remove(DENOISED);
        }
        if name == DENOISED {
            layer.header.insert(DENOISED.to_owned(), self.attribute(DENOISED).unwrap_or("another program").to_owned());
        }
        Some(layer)
    }

    fn full_layer_name(&self, name: &str) -> Option<&str> {
        let pictures = self.source.picture_names.iter().map(String::as_str);
        let layers: BTreeSet<&str> = pictures.chain(self.channels.iter().map(layer_of)).collect();
        if let Some(layer) = layers.get(name) {
            return Some(layer);
        }
        let is_abbreviated =
            |layer: &&str| layer.starts_with(&format!("{name}.")) || layer.ends_with(&format!(".{name}"));
        let found: Vec<&str> = layers.into_iter().filter(is_abbreviated).collect();
        let is_one = found.len() == 1 || found.iter().all(|layer| self.is_picture(layer));
        found.first().copied().filter(|_| is_one)
    }

    fn is_picture(&self, layer: &str) -> bool {
        self.source.picture_names.iter().any(|picture| picture == layer)
    }
}

/// A channel outside any layer, such as `Z`, is a layer of its own.
fn layer_of(channel: &Channel) -> &str {
    channel.name.rsplit_once('.').map_or(&channel.name, |(layer, _)| layer)
}
