//! Recognises, by its stamp, a file that is already the picture of a job.

use std::path::Path;

use super::renderer::Renderer;
use crate::base::error::Result;
use crate::image::output::stamp::{head_holds, of_display};
use crate::image::output::{Display, Format};
use crate::image::{Image, comment};
use crate::scene::pose::Scene;
use crate::settings::Settings;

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

/// What the release that rendered a reference drew wrongly in its scene. This alone fails no case, since the fault may be
/// out of sight.
pub(crate) fn old_faults(reference: &Image, scene: &Scene, settings: &Settings) -> Result<Option<String>> {
    let minor = |version: &str| version.strip_prefix("0.")?.split('.').next()?.parse::<u32>().ok();
    let has_bare_hash = reference.attribute("job").is_some() && reference.attribute("settings").is_none();
    let release = if has_bare_hash { Some(1) } else { reference.attribute("version").and_then(minor) };
    let Some(release) = release.filter(|&release| Some(release) != minor(env!("CARGO_PKG_VERSION"))) else {
        return Ok(None);
    };
    let since = Renderer::new(scene, settings)?.corrections.into_iter().filter(|found| found.release > release);
    let list = since.map(|found| found.phrase).collect::<Vec<_>>().join("; ");
    Ok((!list.is_empty())
        .then(|| format!("the reference is from version 0.{release}, which drew this scene wrongly ({list})")))
}
