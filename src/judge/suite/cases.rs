//! A suite: its cases, and which of them are run.

use std::path::{Path, PathBuf};

use super::baselines::Baselines;
use super::case::Case;
use super::file;
use super::runner::Runner;
use crate::error::{Error, Result};
use crate::io::{Budget, decode_text, identify, read_file};
use crate::judge::report::Outcome;

/// The largest suite file, in bytes.
const LARGEST: u64 = 16 << 20;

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
}

impl Suite {
    /// Reads a suite and checks its keys. The files that it names are opened only when it is run.
    pub fn load(path: impl AsRef<Path>) -> Result<Suite> {
        let path = path.as_ref();
        let suite = Suite::from_bytes(&read_file(path, &Budget::default())?, file::folder_of(path));
        Ok(Suite {
            name: path.display().to_string(),
            file: Some(path.into()),
            ..suite.map_err(|error| error.at(path.display()))?
        })
    }

    /// As [`Suite::load`], from memory. Paths start from `folder`.
    pub fn from_bytes(bytes: &[u8], folder: impl AsRef<Path>) -> Result<Suite> {
        if bytes.len() as u64 > LARGEST {
            return Err(Error::limit(format!("a suite may have {} MiB at most; split it", LARGEST >> 20)));
        }
        let cases = file::read(&decode_text(bytes).0, folder.as_ref());
        let cases =
            cases.map_err(|error| identify(bytes).filter(|_| !bytes.is_empty()).map_or(error, Error::invalid))?;
        Ok(Suite { name: "suite".to_owned(), file: None, cases })
    }

    /// The names of the cases, in order.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.cases.iter().map(|case| case.name.as_str())
    }

    /// The scenes, references, images, masks and environment maps that the cases name.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.cases.iter().flat_map(Case::files)
    }

    /// Runs the cases one by one, as the iterator is read. Filters that match nothing are an error.
    pub fn run(&self, options: &SuiteOptions) -> Result<impl ExactSizeIterator<Item = Outcome> + use<'_>> {
        if let Some(idle) = options.filters.iter().find(|filter| !self.names().any(|name| name.contains(*filter))) {
            return Err(Error::usage(format!("no case has '{idle}' in its name; --list names them")).at(&self.name));
        }
        let is_wanted = |case: &&Case| {
            options.filters.is_empty() || options.filters.iter().any(|filter| case.name.contains(filter))
        };
        let mut runner = Runner::default();
        runner.update = options.update;
        runner.keep = options.keep.clone();
        runner.accept = options.accept;
        runner.baselines = self.file.as_deref().map(Baselines::of).transpose()?;
        if options.accept && self.file.is_none() {
            return Err(Error::usage("baselines are kept beside a suite's file, so load the suite from one"));
        }
        let cases: Vec<&Case> = self.cases.iter().filter(is_wanted).collect();
        Ok((0..cases.len()).map(move |index| runner.run(cases[index], &cases[index + 1..])))
    }
}
