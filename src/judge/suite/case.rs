//! One case of a suite, as its file describes it.

use std::path::{Path, PathBuf};

use unicode_normalization::UnicodeNormalization;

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

/// A case's name, as one part of a path on any system, however its accents are composed.
pub(super) fn file_name(name: &str) -> String {
    let safe = |c: char| if c.is_control() || r#"/\:*?"<>|"#.contains(c) { '_' } else { c };
    if name.chars().all(|c| c == '.') { name.replace('.', "_") } else { name.nfc().map(safe).collect() }
}
