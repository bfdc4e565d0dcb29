//! One case of a suite, as its file describes it.

use std::path::{Path, PathBuf};

use crate::image::layer::Layer;
use crate::judge::renderer::Template;
use crate::options::Options;

pub(super) struct Case {
    pub name: String,
    /// Without one, the reference is a file like any other, and is never rendered.
    pub scene: Option<PathBuf>,
    pub reference: PathBuf,
    pub reference_samples: Option<u32>,
    pub subject: Subject,
    pub options: Options,
    /// As flags of `trace compare`.
    pub criteria: Vec<(String, String)>,
}

impl Case {
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        let image = if let Subject::Image(path) = &self.subject { Some(path) } else { None };
        let named = [self.scene.as_ref(), Some(&self.reference), image, self.options.environment_file.as_ref()];
        let mask = self.criteria.iter().filter(|(name, _)| name == "mask").map(|(_, path)| Path::new(path));
        named.into_iter().flatten().map(PathBuf::as_path).chain(mask)
    }

    /// Its command, if that draws many cases in one run.
    pub fn batch_command(&self) -> Option<&Template> {
        match &self.subject {
            Subject::Command(template) if template.takes_jobs => Some(template),
            _ => None,
        }
    }

    /// The layer that is compared, if it is one that `trace` renders.
    pub fn layer(&self) -> Option<Layer> {
        self.criteria.iter().find(|(name, _)| name == "layer")?.1.parse().ok()
    }

    pub fn has_layer(&self) -> bool {
        self.criteria.iter().any(|(name, _)| name == "layer")
    }
}

/// What is under test.
pub(super) enum Subject {
    Trace,
    Image(PathBuf),
    Command(Template),
}
