//! `trace compare`.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::ArgMatches;
use gltf_trace::{Comparison, Image, Report, check_writable, write_atomically};

use crate::files::Inputs;
use crate::{Outcome, console, flags};

pub fn run(matches: &ArgMatches) -> Outcome {
    let (criteria, report_file) = (flags::comparison_criteria(matches)?, matches.get_one::<PathBuf>("report"));
    let paths = ["reference", "image"].map(|name| flags::required(matches, name));
    Inputs::new(paths.iter().cloned().chain(matches.get_one::<String>("mask").map(PathBuf::from)))
        .spare_from(report_file)?;
    report_file.map_or(Ok(()), check_writable)?;
    crate::start_threads(flags::options(matches)?.settings.threads)?;
    let (reference, image) = rayon::join(|| Image::load(&paths[0]), || Image::load(&paths[1]));
    let images = [reference?, image?];
    let quiet = matches.get_flag("quiet");
    if !quiet {
        console::warn(images.iter().chain(&criteria.mask).flat_map(Image::warnings));
    }
    let name = format!("{} against {}", paths[1].display(), paths[0].display());
    let comparison = Comparison::new(&images[0], &images[1], &criteria).map_err(|error| format!("{name}: {error}"))?;

    let differs = comparison.differs;
    if matches.get_flag("json") {
        console::result(&console::json(&comparison)?)?;
    } else if !quiet {
        comparison.notes.iter().for_each(|note| console::message("note", note));
        console::result(&table(&comparison))?;
    }
    if let Some(file) = report_file {
        let mut report = Report::new("trace compare", true);
        report.add(&gltf_trace::Outcome::of(&name, comparison));
        write_atomically(file, report.html().as_bytes())?;
    }
    Ok(ExitCode::from(u8::from(differs)))
}

/// The metrics, and last the verdict.
fn table(comparison: &Comparison) -> String {
    let covered = match comparison.flip_covered {
        Some(_) => comparison.describe_flip(),
        None => "none known; --background transparent or --aov depth marks the pixels that show a surface".to_owned(),
    };
    let mut rows = comparison.metrics();
    rows.push(("covered", covered));
    rows.push((if comparison.differs { "DIFFER" } else { "match" }, comparison.reason.clone()));
    rows.iter().map(|(name, value)| format!("{name:9}{value}\n")).collect()
}
