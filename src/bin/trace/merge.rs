//! `trace merge`.

use std::process::ExitCode;

use clap::{ArgMatches, Command};
use gltf_trace::{Exposure, Film, Format, check_writable};

use crate::files::Inputs;
use crate::outcome::Outcome;
use crate::{console, flags};

pub fn command() -> Command {
    Command::new("merge")
        .about("Join shards into an image")
        .args([
            flags::path("shards", "SHARD", "Every shard of one job, in any order").required(true).num_args(1..),
            flags::output().required(true),
            flags::quiet(),
        ])
        .args(flags::display())
}

pub fn run(matches: &ArgMatches) -> Outcome {
    let outputs = flags::paths(matches, "output");
    let display = flags::options(matches)?.display;
    outputs.iter().try_for_each(|path| Format::of(path).and_then(|_| check_writable(path)))?;
    let names = flags::paths(matches, "shards");
    Inputs::new(&names).spare_from(&outputs)?;
    let load = |path: &std::path::PathBuf| Ok((path.display().to_string(), Film::load(path)?));
    let shards = names.iter().map(load).collect::<Outcome<Vec<_>>>()?;
    let film = Film::merge(&shards)?;
    let image = film.finish()?;
    let mut details =
        format!("{} of {} a pixel", console::count(shards.len(), "shard"), console::count(film.samples(), "sample"));
    if display.exposure == Exposure::Auto {
        details += &format!(", exposure {:+.2} stops", display.stops(&image));
    }
    for path in &outputs {
        image.save_with(path, &display)?;
        if !matches.get_flag("quiet") {
            console::message("wrote", format!("{}, from {details}", path.display()));
        }
    }
    if outputs.iter().any(|path| Format::of(path).is_ok_and(Format::is_tone_mapped)) {
        image.advice(&display).into_iter().for_each(|advice| console::message("note", advice));
    }
    Ok(ExitCode::SUCCESS)
}
