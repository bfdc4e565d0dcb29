//! `trace test`.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::ArgMatches;
use gltf_trace::{Report, Status, Suite, SuiteOptions, check_writable, printable, write_atomically};

use crate::files::{Inputs, keep_apart};
use crate::{Outcome, console, flags};

pub fn run(matches: &ArgMatches) -> Outcome {
    let path = flags::required(matches, "suite");
    let suite = Suite::load(&path)?;
    if matches.get_flag("list") {
        return console::result(&suite.names().map(|name| printable(name) + "\n").collect::<String>());
    }
    let [html, junit] = ["report", "junit"].map(|name| matches.get_one::<PathBuf>(name));
    Inputs::new(suite.files().chain([path.as_path()])).spare_from(html.into_iter().chain(junit))?;
    keep_apart(html, junit)?;
    html.into_iter().chain(junit).try_for_each(check_writable)?;
    crate::start_threads(flags::options(matches)?.settings.threads)?;

    let mut options = SuiteOptions::default();
    (options.update, options.keep) = (matches.get_flag("update"), matches.get_one("keep").cloned());
    options.filters = ["names", "name"].iter().filter_map(|id| matches.get_many(id)).flatten().cloned().collect();
    let mut idle_filters = options.filters.iter().filter(|filter| !suite.names().any(|name| name.contains(*filter)));
    if let Some(advice) = idle_filters.find_map(|filter| flags::mistyped_flag(filter)) {
        return Err(advice.into());
    }
    let (quiet, outcomes) = (matches.get_flag("quiet"), suite.run(&options)?);
    let mut report = Report::new(&path.display().to_string(), html.is_some());
    for outcome in outcomes {
        if !quiet || outcome.status != Status::Passed {
            console::result(&format!("{outcome}\n"))?;
        }
        report.add(&outcome);
    }
    if !quiet {
        console::result(&format!("{}\n", report.summary()))?;
    }
    html.map_or(Ok(()), |file| write_atomically(file, report.html().as_bytes()))?;
    junit.map_or(Ok(()), |file| write_atomically(file, report.junit().as_bytes()))?;
    match report.count(Status::Broken) {
        0 => Ok(ExitCode::from(u8::from(report.count(Status::Failed) > 0))),
        broken => Err(format!("{}: {broken} of the cases could not run", path.display()).into()),
    }
}
