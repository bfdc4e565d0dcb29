//! `trace convert`.

use std::path::Path;
use std::process::ExitCode;

use clap::{ArgMatches, Command};
use gltf_trace::{Exposure, Format, Group, Image, MemoryLimit, check_writable};

use crate::files::Inputs;
use crate::outcome::Outcome;
use crate::{console, flags, memory};

pub fn command() -> Command {
    Command::new("convert")
        .about("Tone map a finished image, or show one of its layers")
        .args([
            flags::path("input", "IN", "An .exr file, or any other image").required(true),
            flags::output().required(true),
            flags::option("layer", "NAME", "Write this layer, such as normal, in place of the colour"),
            flags::memory_limit(),
            flags::quiet(),
        ])
        .args(flags::group(Group::Display))
}

pub fn run(matches: &ArgMatches) -> Outcome {
    let input = flags::required(matches, "input");
    let outputs = flags::paths(matches, "output");
    let display = flags::options(matches)?.display;
    outputs.iter().try_for_each(|path| Format::of(path).and_then(|_| check_writable(path)))?;
    Inputs::new([&input]).spare_from(&outputs)?;
    let source = match memory::watch(matches)? {
        Some(limit) => MemoryLimit::new(limit).load_to_save(&input)?,
        None => Image::load(&input)?,
    };
    console::warn(source.warnings());

    for output in &outputs {
        let format = Format::of(output)?;
        let layer = matches.get_one::<String>("layer").map(|name| source.layer_for(name, format)).transpose();
        let layer = layer.map_err(|error| format!("{}: {error}", input.display()))?;
        let image = layer.as_ref().unwrap_or(&source);
        image.save_with(output, &display)?;

        let is_displayed = format.is_tone_mapped() && !image.is_tone_mapped();
        if !is_displayed {
            warn_of_idle_flags(matches, output, format);
        }
        let details = match image.attribute("encoding") {
            Some(encoding) => format!(" (the layer {encoding})"),
            None if is_displayed && display.exposure == Exposure::Auto => {
                format!(" (exposure {:+.2} stops)", display.stops(image))
            }
            None => String::new(),
        };
        if !matches.get_flag("quiet") {
            console::message("wrote", format!("{}{details}", output.display()));
        }
        if let Some(advice) = is_displayed.then(|| image.advice(&display)).flatten() {
            console::message("note", advice);
        }
    }
    Ok(ExitCode::SUCCESS)
}

fn warn_of_idle_flags(matches: &ArgMatches, output: &Path, format: Format) {
    let reason = if format.is_tone_mapped() { "only linear light is tone mapped" } else { "that format stays linear" };
    for name in ["exposure", "tonemap"].into_iter().filter(|name| matches.contains_id(name)) {
        console::message("warning", format!("--{name} does nothing to {}: {reason}", output.display()));
    }
}
