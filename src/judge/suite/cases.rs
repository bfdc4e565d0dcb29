//! A suite: its cases, and which of them are run.

use std::path::{Path, PathBuf};

use super::accepted::{Accepted, Owner};
use super::case::Case;
use super::commands::Commands;
use super::format::file;
use super::runner::Runner;
use super::scenes::Scenes;
use super::staging::Staging;
use super::updates::Updates;
use crate::base::error::{Error, Result};
use crate::judge::report::Outcome;

/// How a suite is run.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SuiteOptions {
    /// First renders each reference that is missing, or whose inputs or settings have changed.
    pub update: bool,
    /// Runs only the cases whose names hold one of these. With none, all are run.
    pub filters: Vec<String>,
    /// A folder to leave the images under test in.
    pub keep: Option<PathBuf>,
    /// Records the image of each case that differs as its baseline, beside the suite's file. From then on, the case
    /// passes if it matches either that or its reference.
    pub accept: bool,
}

/// A list of cases. Running one runs the commands that it names, so trust a suite as you would a script.
pub struct Suite {
    name: String,
    /// If it came from one.
    file: Option<PathBuf>,
    cases: Vec<Case>,
    /// The files of its baselines, when it was loaded.
    baselines: Vec<PathBuf>,
}

impl Suite {
    /// Reads a suite and checks its keys. The files that it names are opened only when it is run.
    pub fn load(path: impl AsRef<Path>) -> Result<Suite> {
        let path = path.as_ref();
        let cases = file::load(path)?;
        // A fault in the list is told when the suite is run.
        let baselines = Accepted::of(Owner { file: path, cases: &cases }).map(|list| list.files()).unwrap_or_default();
        Ok(Suite { name: path.display().to_string(), file: Some(path.into()), cases, baselines })
    }

    /// As [`Suite::load`], from memory. Paths start from `folder`.
    pub fn from_bytes(bytes: &[u8], folder: impl AsRef<Path>) -> Result<Suite> {
        let cases = file::from_bytes(bytes, folder.as_ref())?;
        Ok(Suite { name: "suite".to_owned(), file: None, cases, baselines: Vec::new() })
    }

    /// The names of the cases, in order.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.cases.iter().map(|case| case.name.as_str())
    }

    /// The scenes, references, images, masks and environment maps that the cases name, and the files of any baselines.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.cases.iter().flat_map(Case::files).chain(self.baselines.iter().map(PathBuf::as_path))
    }

    /// Runs the cases one by one, as the iterator is read. Filters that match nothing are an error.
    pub fn run(&self, options: &SuiteOptions) -> Result<impl ExactSizeIterator<Item = Outcome> + use<'_>> {
        if let Some(idle) = options.filters.iter().find(|filter| !self.names().any(|name| name.contains(*filter))) {
            return Err(Error::usage(format!("no case has '{idle}' in its name; --list names them")).at(&self.name));
        }
        let is_wanted = |case: &&Case| {
            options.filters.is_empty() || options.filters.iter().any(|filter| case.name.contains(filter))
        };
        let file = self.file.as_deref();
        match file {
            Some(file) => _ = Accepted::of(Owner { file, cases: &self.cases })?,
            None if options.accept => {
                return Err(Error::usage("baselines are kept beside a suite's file, so load the suite from one"));
            }
            None => {}
        }
        let updates = options.update.then(|| Updates::new(file, &self.cases));
        let mut runner = Runner {
            file,
            cases: &self.cases,
            keep: options.keep.clone(),
            accept: options.accept,
            staging: Staging { scenes: Scenes::default(), updates },
            commands: Commands::default(),
        };
        let cases: Vec<&Case> = self.cases.iter().filter(is_wanted).collect();
        Ok((0..cases.len()).map(move |index| runner.run(cases[index], &cases[index + 1..])))
    }
}
