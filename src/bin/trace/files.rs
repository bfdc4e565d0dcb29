//! Makes sure that a run writes over nothing that it reads, or has just written.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use crate::Outcome;

/// The files that a run reads.
pub struct Inputs(HashSet<PathBuf>);

/// One name for a file, however it is reached, and whether or not it is there yet.
fn place(path: &Path) -> PathBuf {
    let in_folder = || Some(Path::new(".").join(path).parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(in_folder).unwrap_or_else(|| path.to_owned())
}

impl Inputs {
    pub fn new(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Inputs {
        Inputs(paths.into_iter().map(|path| place(path.as_ref())).collect())
    }

    pub fn has(&self, path: &Path) -> bool {
        self.0.contains(&place(path))
    }

    pub fn spare_from(&self, outputs: impl IntoIterator<Item = impl AsRef<Path>>) -> Outcome<()> {
        outputs.into_iter().find(|path| self.has(path.as_ref())).map_or(Ok(()), |path| {
            Err(format!("{} is an input, and would be overwritten; write elsewhere", path.as_ref().display()).into())
        })
    }
}

/// Refuses a `path` that is also one of the `others`.
pub fn keep_apart(path: Option<&PathBuf>, others: impl IntoIterator<Item = impl AsRef<Path>>) -> Outcome<()> {
    path.filter(|path| Inputs::new(others).has(path)).map_or(Ok(()), |path| {
        Err(format!("two outputs would be written to {}; give each its own name", path.display()).into())
    })
}
