//! `trace test`.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Arg, ArgAction, ArgMatches, Command, ValueHint};
use gltf_trace::{Report, Status, Suite, SuiteOptions, check_writable, printable, write_atomically};

use crate::files::{Inputs, keep_apart};
use crate::outcome::Outcome;
use crate::{console, flags, threads};

pub fn command() -> Command {
    Command::new("test").about("Run a suite of golden-image tests").args([
        flags::path("suite", "SUITE.toml", "The cases").required(true),
        Arg::new("names").value_name("NAME").num_args(0..).help("Run only the cases whose names hold one of these"),
        flags::option("filter", "NAME", "The same, as a flag; may repeat").id("name").action(ArgAction::Append),
        flags::switch("update", "Render the references that are missing, or whose inputs have changed"),
        flags::switch("accept", "Record each case that differs as its baseline, which it is then held to"),
        flags::switch("list", "Run nothing, and print the names of the cases"),
        flags::report(),
        flags::path("junit", "FILE", "Write JUnit XML").long("junit"),
        flags::path("keep", "DIR", "Leave the images under test in this folder")
            .long("keep")
            .value_hint(ValueHint::DirPath),
        flags::setting("threads"),
        flags::quiet().help("Print only the cases that do not pass"),
    ])
}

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
    threads::start(flags::options(matches)?.settings.threads)?;

    let mut options = SuiteOptions::default();
    options.update = matches.get_flag("update");
    options.accept = matches.get_flag("accept");
    options.keep = matches.get_one("keep").cloned();
    options.filters = ["names", "name"].iter().filter_map(|id| matches.get_many(id)).flatten().cloned().collect();
    let mut idle_filters = options.filters.iter().filter(|filter| !suite.names().any(|name| name.contains(*filter)));
    if let Some(advice) = idle_filters.find_map(|filter| flags::mistyped_flag(filter, &command())) {
        return Err(advice.into());
    }
    let quiet = matches.get_flag("quiet");
    let outcomes = suite.run(&options)?;
    let mut report = Report::new(&path.display().to_string(), html.is_some());
    for outcome in outcomes {
        if !quiet || outcome.status != Status::Passed || outcome.has_denoised_reference() {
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
