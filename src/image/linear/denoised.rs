//! An image's denoised twin. It looks better and is biased, so the two are never confused.
//!
//! A render keeps its own pixels, and has the twin as a layer. A file that can hold only one picture gets the twin.

use std::borrow::Cow;

use super::image::{Channel, Image};
use crate::base::sorting;

/// The name of the layer, and of the attribute that says what made it.
pub(crate) const DENOISED: &str = "denoised";

const CHANNELS: [&str; 3] = ["denoised.R", "denoised.G", "denoised.B"];

impl Image {
    /// The `colors` are straight. The layer is premultiplied by the picture's own alpha.
    pub(crate) fn add_denoised(&mut self, colors: &[[f32; 3]], denoiser: String) {
        for (c, name) in CHANNELS.into_iter().enumerate() {
            // What is clear stays so.
            let value =
                |(color, own): (&[f32; 3], &[f32; 4])| if own[3] > 0.0 { color[c].max(0.0) * own[3] } else { own[c] };
            let values = colors.iter().zip(&self.pixels).map(value).collect();
            self.channels.push(Channel { name: name.to_owned(), values });
        }
        sorting::sort_by(&mut self.channels, |a, b| a.name.cmp(&b.name));
        self.header.insert(DENOISED.to_owned(), denoiser);
    }

    /// Whether its own pixels have been denoised, as those of a PNG that was rendered with `--denoise` have.
    pub fn is_denoised(&self) -> bool {
        self.attribute(DENOISED).is_some() && self.channel(CHANNELS[0]).is_none()
    }

    /// What a file with only one picture gets.
    pub(crate) fn shown_pixels(&self) -> Cow<'_, [[f32; 4]]> {
        match (self.attribute(DENOISED), CHANNELS.map(|name| self.channel(name))) {
            (Some(_), [Some(r), Some(g), Some(b)]) => {
                self.pixels.iter().enumerate().map(|(i, own)| [r[i], g[i], b[i], own[3]]).collect()
            }
            _ => Cow::Borrowed(&self.pixels),
        }
    }
}
