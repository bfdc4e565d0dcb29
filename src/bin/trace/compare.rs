//! `trace compare`.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::ArgMatches;
use gltf_trace::{Comparison, Image, Report, check_writable, write_atomically};

use crate::{Outcome, console, flags};

pub fn run(matches: &ArgMatches) -> Outcome {
    let (criteria, report_file) = (flags::comparison_criteria(matches)?, matches.get_one::<PathBuf>("report"));
    let paths = ["reference", "image"].map(|name| flags::required(matches, name));
    report_file.map_or(Ok(()), |file| check_report(file, &paths))?;
    let (reference, image) = rayon::join(|| Image::load(&paths[0]), || Image::load(&paths[1]));
    let name = format!("{} against {}", paths[1].display(), paths[0].display());
    let comparison = Comparison::new(&reference?, &image?, &criteria).map_err(|error| format!("{name}: {error}"))?;

    let differs = comparison.differs;
    if matches.get_flag("json") {
        console::result(&console::json(&comparison)?)?;
    } else if !matches.get_flag("quiet") {
        let metrics: String = comparison.metrics().iter().map(|(name, value)| format!("{name:9}{value}\n")).collect();
        console::result(&format!("{metrics}{:9}{}\n", if differs { "DIFFER" } else { "match" }, comparison.reason))?;
    }
    if let Some(file) = report_file {
        let mut report = Report::new("trace compare", true);
        report.add(&gltf_trace::Outcome::of(&name, comparison));
        write_atomically(file, report.html().as_bytes())?;
    }
    Ok(ExitCode::from(u8::from(differs)))
}

/// Makes sure, before any work, that a report can be written and replaces none of the `inputs`.
pub fn check_report(file: &PathBuf, inputs: &[PathBuf]) -> Outcome<()> {
    let place = file.canonicalize().ok();
    if place.is_some() && inputs.iter().any(|input| input.canonicalize().ok() == place) {
        return Err(format!("{} is an input, and would be overwritten; write elsewhere", file.display()).into());
    }
    Ok(check_writable(file)?)
}
