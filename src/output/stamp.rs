//! Every image file says which job it came from, so that work which is already done can be recognised.

use std::io::Read;
use std::path::Path;

use super::{Display, Exposure, Format};
use crate::error::Result;
use crate::imaging::Image;
use crate::pose::Scene;
use crate::render::Settings;

/// The comment of a file that is not an EXR. With no sample count, it is the start that any count has.
fn comment(job: &str, samples: Option<&str>, format: Format, display: &Display) -> String {
    let exposure = if let Exposure::Stops(stops) = display.exposure { stops.to_string() } else { "auto".to_owned() };
    let display = if format.is_tone_mapped() {
        format!(" exposure={exposure} tonemap={}", display.tonemap)
    } else {
        String::new()
    };
    format!("trace job={job}{display} samples={}", samples.map_or(String::new(), |samples| format!("{samples};")))
}

pub(super) fn of_image(image: &Image, format: Format, display: &Display) -> String {
    image.attribute("job").map_or("trace".to_owned(), |job| comment(job, image.attribute("samples"), format, display))
}

impl Scene {
    /// Whether the file at `path` is a finished render of these very inputs and settings. Nothing is rendered.
    pub fn is_rendered(&self, path: impl AsRef<Path>, settings: &Settings, display: &Display) -> Result<bool> {
        let (format, job) = (Format::of(&path)?, self.fingerprint(settings)?);
        let open_ended = settings.target_error.is_some() || settings.time_limit.is_some();
        let samples = (!open_ended).then(|| settings.sample_limit().to_string());
        let wanted = match (format, &samples) {
            (Format::Exr, Some(samples)) => format!("\"job\":\"{job}\",\"samples\":\"{samples}\""),
            (Format::Exr, None) => format!("\"job\":\"{job}\""),
            _ => comment(&job, samples.as_deref(), format, display),
        };
        Ok(head_holds(path.as_ref(), &wanted))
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
