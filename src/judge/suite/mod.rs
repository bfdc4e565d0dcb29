//! Golden-image suites: cases from a TOML file, each held against its reference.

mod case;
mod changes;
mod command;
mod file;
mod handover;
mod syntax;

use std::path::{Path, PathBuf};

use self::case::{Case, Runner};
use crate::error::{Error, Result};
use crate::imaging::Image;
use crate::io::{Budget, decode_text, identify, read_file};
use crate::judge::compare::{Comparison, Criteria};
use crate::judge::report::{Outcome, Report, Status};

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
}

/// A list of cases. Running one runs the commands that it names, so trust a suite as you would a script.
pub struct Suite {
    name: String,
    cases: Vec<Case>,
}

impl Suite {
    /// Reads a suite and checks its keys. The files that it names are opened only when it is run.
    pub fn load(path: impl AsRef<Path>) -> Result<Suite> {
        let path = path.as_ref();
        let suite = Suite::from_bytes(&read_file(path, &Budget::default())?, file::folder_of(path));
        Ok(Suite { name: path.display().to_string(), ..suite.map_err(|error| error.at(path.display()))? })
    }

    /// As [`Suite::load`], from memory. Paths start from `folder`.
    pub fn from_bytes(bytes: &[u8], folder: impl AsRef<Path>) -> Result<Suite> {
        if bytes.len() as u64 > LARGEST {
            return Err(Error::limit(format!("a suite may have {} MiB at most; split it", LARGEST >> 20)));
        }
        let cases = file::read(&decode_text(bytes).0, folder.as_ref());
        let cases =
            cases.map_err(|error| identify(bytes).filter(|_| !bytes.is_empty()).map_or(error, Error::invalid))?;
        Ok(Suite { name: "suite".to_owned(), cases })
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
        (runner.update, runner.keep) = (options.update, options.keep.clone());
        Ok(self.cases.iter().filter(is_wanted).collect::<Vec<_>>().into_iter().map(move |case| runner.run(case)))
    }
}

/// Whether the assertions are to render what is missing or stale, as `--update` does.
fn wants_update() -> bool {
    std::env::var_os("TRACE_UPDATE").is_some_and(|value| !value.is_empty() && value != "0")
}

/// Runs a suite inside a test. With `TRACE_UPDATE=1` in the environment, it first brings the references up to date.
///
/// ```no_run
/// gltf_trace::assert_suite("tests/suite.toml");
/// ```
///
/// # Panics
/// If any case does not pass. The message says why, and where the HTML report is.
#[track_caller]
pub fn assert_suite(path: impl AsRef<Path>) {
    let options = SuiteOptions { update: wants_update(), ..SuiteOptions::default() };
    let failures = Suite::load(&path).and_then(|suite| {
        Ok(suite.run(&options)?.filter(|outcome| outcome.status != Status::Passed).collect::<Vec<_>>())
    });
    conclude(path.as_ref(), failures);
}

/// Holds an image against a reference on disk inside a test, as `trace compare` would.
///
/// ```no_run
/// # use gltf_trace::{Criteria, Image};
/// # let screenshot = vec![0; 256 * 256 * 4];
/// gltf_trace::assert_matches("helmet.exr", &Image::from_rgba8(256, 256, &screenshot)?, &Criteria::default());
/// # Ok::<(), gltf_trace::Error>(())
/// ```
///
/// # Panics
/// If they differ. The message says why, and where the HTML report is.
#[track_caller]
pub fn assert_matches(reference: impl AsRef<Path>, image: &Image, criteria: &Criteria) {
    let path = reference.as_ref();
    let comparison = Image::load(path).and_then(|reference| Comparison::new(&reference, image, criteria));
    let outcome = |comparison| Outcome::of(&path.display().to_string(), comparison);
    conclude(path, comparison.map(|found| Vec::from_iter(found.differs.then(|| outcome(found)))));
}

#[track_caller]
fn conclude(path: &Path, failures: Result<Vec<Outcome>>) {
    let failures = match failures {
        Ok(failures) if failures.is_empty() => return,
        Ok(failures) => failures,
        Err(error) => panic!("{error}"),
    };
    let mut report = Report::new(&path.display().to_string(), true);
    failures.iter().for_each(|outcome| report.add(outcome));
    let file = tempfile::Builder::new().prefix("trace-report-").suffix(".html").tempfile().ok();
    let kept = file.and_then(|file| std::fs::write(&file, report.html()).ok().and(file.keep().ok()));
    let lines: Vec<String> = failures.iter().map(ToString::to_string).collect();
    panic!("{}\n{}", lines.join("\n"), kept.map_or(String::new(), |(_, path)| format!("report: {}", path.display())));
}
