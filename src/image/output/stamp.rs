//! Every image file says which job it came from, so that work which is already done can be recognised.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::Path;

use super::format::Format;
use super::tone::{Display, Exposure};
use crate::base::error::Result;
use crate::image::{Image, comment};
use crate::scene::pose::Scene;
use crate::settings::Settings;

/// The attributes that say how a linear image became a file of this format.
fn of_display(format: Format, display: &Display) -> BTreeMap<String, String> {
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
        attributes.retain(|name, _| format.is_tone_mapped() || name == "denoised");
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

impl Scene {
    /// Whether the file at `path` is a whole and finished render of these very inputs and settings. Nothing is rendered.
    pub fn is_rendered(&self, path: impl AsRef<Path>, settings: &Settings, display: &Display) -> Result<bool> {
        Ok(self.load_rendered(path.as_ref(), settings, display)?.is_some())
    }

    /// The image at `path`, if [`Scene::is_rendered`] holds for it.
    pub(crate) fn load_rendered(&self, path: &Path, settings: &Settings, display: &Display) -> Result<Option<Image>> {
        let job = self.fingerprint(settings)?;
        let (key, value) =
            settings.stop_rule().map_or(("samples", settings.sample_limit().to_string()), |rule| ("stop", rule));
        let marks = match Format::of(path)? {
            Format::Exr => [format!(r#""job":"{job}""#), format!(r#""{key}":"{value}""#)],
            format => {
                let mut start = of_display(format, display);
                start.insert("job".to_owned(), job);
                [comment::write(&start), format!("{key}={value};")]
            }
        };
        let has_marks = marks.iter().all(|mark| head_holds(path, mark));
        Ok(if has_marks { Image::load(path).ok().filter(|image| !image.is_unfinished()) } else { None })
    }
}

/// Whether `trace` rendered the file, whatever from.
pub(crate) fn is_stamped(path: &Path) -> bool {
    ["trace job=", "\"job\":\""].iter().any(|mark| head_holds(path, mark))
}

fn head_holds(path: &Path, text: &str) -> bool {
    let mut head = Vec::new();
    let read = path.is_file()
        && std::fs::File::open(path).and_then(|file| file.take(comment::HEAD as u64).read_to_end(&mut head)).is_ok();
    read && head.windows(text.len()).any(|window| window == text.as_bytes())
}
