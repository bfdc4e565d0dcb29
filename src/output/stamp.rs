//! Every image file says which job it came from, so that work which is already done can be recognised.

use std::io::Read;
use std::path::Path;

use super::{Display, Exposure, Format};
use crate::error::Result;
use crate::imaging::Image;
use crate::pose::Scene;
use crate::render::Settings;

/// How the comment of a file that is not an EXR starts.
fn comment(job: &str, format: Format, display: &Display) -> String {
    let exposure = if let Exposure::Stops(stops) = display.exposure { stops.to_string() } else { "auto".to_owned() };
    match format.is_tone_mapped() {
        true => format!("trace job={job} exposure={exposure} tonemap={} ", display.tonemap),
        false => format!("trace job={job} "),
    }
}

pub(super) fn of_image(image: &Image, format: Format, display: &Display) -> String {
    let Some(job) = image.attribute("job") else { return "trace".to_owned() };
    let field = |key| image.attribute(key).map_or(String::new(), |value| format!("{key}={value};"));
    comment(job, format, display) + &field("samples") + &field("stop")
}

impl Scene {
    /// Whether the file at `path` is a whole and finished render of these very inputs and settings. Nothing is rendered.
    pub fn is_rendered(&self, path: impl AsRef<Path>, settings: &Settings, display: &Display) -> Result<bool> {
        let (path, job) = (path.as_ref(), self.fingerprint(settings)?);
        let (key, value) =
            settings.stop_rule().map_or(("samples", settings.sample_limit().to_string()), |rule| ("stop", rule));
        let marks = match Format::of(path)? {
            Format::Exr => [format!(r#""job":"{job}""#), format!(r#""{key}":"{value}""#)],
            format => [comment(&job, format, display), format!("{key}={value};")],
        };
        Ok(marks.iter().all(|mark| head_holds(path, mark)) && Image::load(path).is_ok())
    }
}

/// Whether `trace` rendered the file, whatever from.
pub(crate) fn is_stamped(path: &Path) -> bool {
    ["trace job=", "\"job\":\""].iter().any(|mark| head_holds(path, mark))
}

fn head_holds(path: &Path, text: &str) -> bool {
    let mut head = Vec::new();
    let read =
        path.is_file() && std::fs::File::open(path).and_then(|file| file.take(1 << 16).read_to_end(&mut head)).is_ok();
    read && head.windows(text.len()).any(|window| window == text.as_bytes())
}
