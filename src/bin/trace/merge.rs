//! `trace merge`.

use std::process::ExitCode;

use clap::ArgMatches;
use gltf_trace::{Film, Format, check_writable};

use crate::{Outcome, console, flags};

pub fn run(matches: &ArgMatches) -> Outcome {
    let (outputs, display) = (flags::paths(matches, "output"), flags::options(matches)?.display);
    outputs.iter().try_for_each(|path| Format::of(path).and_then(|_| check_writable(path)))?;
    let load = |path: &std::path::PathBuf| Ok((path.display().to_string(), Film::load(path)?));
    let shards = flags::paths(matches, "shards").iter().map(load).collect::<Outcome<Vec<_>>>()?;
    let film = Film::merge(&shards)?;
    let image = film.develop();
    for path in &outputs {
        image.save_with(path, &display)?;
        if !matches.get_flag("quiet") {
            console::message(
                "wrote",
                format!("{}, from {} shards of {} samples a pixel", path.display(), shards.len(), film.samples()),
            );
        }
    }
    Ok(ExitCode::SUCCESS)
}
