//! `trace compare`.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{ArgMatches, Command};
use gltf_trace::{Comparison, Criteria, Group, Image, MemoryLimit, Report, check_writable, write_atomically};

use crate::files::Inputs;
use crate::outcome::Outcome;
use crate::{console, flags, memory, threads};

pub fn command() -> Command {
    Command::new("compare")
        .about("Say whether two images differ by more than noise")
        .args([
            flags::path("reference", "REFERENCE", "An .exr, .hdr, .png, .webp or .jpg file").required(true),
            flags::path("image", "IMAGE", "The image under test").required(true),
            flags::switch("json", "Print JSON"),
            flags::report(),
            flags::setting("threads"),
            flags::memory_limit(),
            flags::quiet().help("Print nothing but errors, and a denoised reference; the exit status tells"),
        ])
        .next_help_heading("To hold an 8-bit image against a linear one (if trace wrote it, its own are the defaults)")
        .args(flags::group(Group::Display))
        .next_help_heading("For renderers that are not meant to be exact")
        .args(Criteria::FLAGS.map(|(name, form, help)| flags::flag(name, form, help)))
}

fn read_criteria(matches: &ArgMatches) -> gltf_trace::Result<Criteria> {
    let mut criteria = Criteria::default();
    for name in Criteria::NAMES.iter().chain(&["exposure", "tonemap"]) {
        matches.get_one::<String>(name).map_or(Ok(()), |value| criteria.set(name, value, ""))?;
    }
    Ok(criteria)
}

pub fn run(matches: &ArgMatches) -> Outcome {
    let memory_limit = memory::watch(matches)?;
    let criteria = read_criteria(matches)?;
    let report_file = matches.get_one::<PathBuf>("report");
    let paths = ["reference", "image"].map(|name| flags::required(matches, name));
    Inputs::new(paths.iter().cloned().chain(matches.get_one::<String>("mask").map(PathBuf::from)))
        .spare_from(report_file)?;
    report_file.map_or(Ok(()), check_writable)?;
    threads::start(flags::options(matches)?.settings.threads)?;
    let images = match memory_limit {
        Some(limit) => MemoryLimit::new(limit).load_to_compare(paths.each_ref())?,
        None => {
            let (reference, image) = rayon::join(|| Image::load(&paths[0]), || Image::load(&paths[1]));
            [reference?, image?]
        }
    };
    let quiet = matches.get_flag("quiet");
    if !quiet {
        console::warn(images.iter().chain(&criteria.mask).flat_map(Image::warnings));
    }
    let name = format!("{} against {}", paths[1].display(), paths[0].display());
    let comparison = Comparison::new(&images[0], &images[1], &criteria).map_err(|error| format!("{name}: {error}"))?;

    if comparison.reference_is_denoised && (quiet || matches.get_flag("json")) {
        console::message("warning", format!("{} is denoised, so it is biased and no ground truth", paths[0].display()));
    }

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
        None => {
            "none known; `trace SCENE --aov depth`, or a transparent background, marks the pixels that show a surface"
                .to_owned()
        }
    };
    let mut rows = comparison.metrics();
    rows.push(("covered", covered));
    rows.extend(comparison.likely.iter().map(|likely| ("likely", format!("{}: {}", likely.id, likely.message))));
    rows.extend(
        comparison.sensitivity.iter().filter(|_| comparison.max_abs > 0.0).map(|own| ("unseen", own.to_string())),
    );
    rows.push((if comparison.differs { "DIFFER" } else { "match" }, comparison.reason.clone()));
    rows.iter().map(|(name, value)| format!("{name:9}{value}\n")).collect()
}
