//! A suite or a comparison, in one line of a Rust test.

use std::io::Write;
use std::path::Path;

use super::cases::{Suite, SuiteOptions};
use crate::base::error::Result;
use crate::base::typography::respell_flags;
use crate::image::Image;
use crate::judge::compare::{Comparison, Criteria};
use crate::judge::report::{Outcome, Report, Status};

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
    let failures = Suite::load(&path).and_then(|suite| Ok(suite.run(&options)?.filter_map(failure).collect()));
    conclude(path.as_ref(), failures);
}

/// A test has no flags.
fn without_flags(message: &str) -> String {
    respell_flags(message, |flag| match flag {
        "update" => Some("TRACE_UPDATE=1".to_owned()),
        "accept" => Some("`trace test --accept`".to_owned()),
        _ => None,
    })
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
    conclude(path, comparison.map(|found| Vec::from_iter(failure(outcome(found)))));
}

/// `None` if it passed. A test that passes shows nothing of what it prints, so a warning goes round the harness.
fn failure(outcome: Outcome) -> Option<Outcome> {
    if outcome.status != Status::Passed {
        return Some(outcome);
    }
    if outcome.has_denoised_reference() {
        _ = writeln!(std::io::stderr(), "{outcome}");
    }
    None
}

#[track_caller]
fn conclude(path: &Path, failures: Result<Vec<Outcome>>) {
    let failures = match failures {
        Ok(failures) if failures.is_empty() => return,
        Ok(failures) => failures,
        Err(error) => panic!("{}", without_flags(&error.to_string())),
    };
    let mut report = Report::new(&path.display().to_string(), true);
    failures.iter().for_each(|outcome| report.add(outcome));
    let file = tempfile::Builder::new().prefix("trace-report-").suffix(".html").tempfile().ok();
    let kept = file.and_then(|file| std::fs::write(&file, report.html()).ok().and(file.keep().ok()));
    let lines: Vec<String> = failures.iter().map(|outcome| without_flags(&outcome.to_string())).collect();
    panic!("{}\n{}", lines.join("\n"), kept.map_or(String::new(), |(_, path)| format!("report: {}", path.display())));
}
