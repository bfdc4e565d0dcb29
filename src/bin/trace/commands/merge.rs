//! `trace merge`.

use std::process::ExitCode;

use clap::{ArgMatches, Command};
use gltf_trace::{Exposure, Format, Group, MemoryLimit, check_writable};

use crate::files::Inputs;
use crate::outcome::Outcome;
use crate::{console, flags, memory};

pub fn command() -> Command {
    Command::new("merge")
        .about("Join shards into an image")
        .args([
            flags::path("shards", "SHARD", "Every shard of one job, in any order").required(true).num_args(1..),
            flags::output().required(true),
            flags::memory_limit(),
            flags::quiet(),
        ])
        .args(flags::group(Group::Display))
}

pub fn run(matches: &ArgMatches) -> Outcome {
    let outputs = flags::paths(matches, "output");
    let display = flags::options(matches)?.display;
    outputs.iter().try_for_each(|path| Format::of(path).and_then(|_| check_writable(path)))?;
    let names = flags::paths(matches, "shards");
    Inputs::new(&names).spare_from(&outputs)?;
    let film = MemoryLimit::new(memory::watch(matches)?.unwrap_or(u64::MAX)).merge(&names)?;
    let image = film.finish()?;
    let mut details =
        format!("{} of {} a pixel", console::count(names.len(), "shard"), console::count(film.samples(), "sample"));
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
