//! Every image file says which job it came from, so that work which is already done can be recognised.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::Path;

use super::format::Format;
use super::tone::{Display, Exposure};
use crate::image::linear::denoised::DENOISED;
use crate::image::{Image, comment};

/// The attributes that say how a linear image became a file of this format.
pub(crate) fn of_display(format: Format, display: &Display) -> BTreeMap<String, String> {
    if !format.is_tone_mapped() {
        return BTreeMap::new();
    }
    BTreeMap::from([
        ("exposure".to_owned(), display.exposure.to_string()),
        ("tonemap".to_owned(), display.tonemap.to_string()),
    ])
}

/// The comment of a file that is not an EXR.
pub(super) fn of_image(image: &Image, format: Format, display: &Display) -> String {
    let mut attributes = image.header.clone();
    if image.is_tone_mapped() {
        // Its pixels stay as they are, and so does its stamp. But they are not the light that its job gave.
        attributes.retain(|name, _| format.is_tone_mapped() || name == DENOISED);
    } else {
        attributes.extend(of_display(format, display));
        if format.is_tone_mapped() && display.exposure == Exposure::Auto {
            attributes.insert("stops".to_owned(), display.stops(image).to_string());
        }
    }
    comment::write(&attributes)
}

impl Image {
    /// What its stamp says that an 8-bit image went through.
    pub(crate) fn stamped_display(&self) -> Option<Display> {
        let stops = self.attribute("stops").or(self.attribute("exposure")).filter(|_| self.is_tone_mapped())?;
        let exposure = match stops {
            "auto" => Exposure::Auto,
            _ => Exposure::Stops(stops.parse().ok().filter(|stops: &f32| stops.is_finite())?),
        };
        Some(Display::new(exposure, self.attribute("tonemap")?.parse().ok()?))
    }
}

/// Whether `trace` rendered the file, whatever from.
pub(crate) fn is_stamped(path: &Path) -> bool {
    ["trace job=", "\"job\":\""].iter().any(|mark| head_holds(path, mark))
}

pub(crate) fn head_holds(path: &Path, text: &str) -> bool {
    let mut head = Vec::new();
    let read = path.is_file()
        && std::fs::File::open(path).and_then(|file| file.take(comment::HEAD as u64).read_to_end(&mut head)).is_ok();
    read && head.windows(text.len()).any(|window| window == text.as_bytes())
}
