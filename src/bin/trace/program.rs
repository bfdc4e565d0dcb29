//! The whole command line. Help, completions and the manual page are all made from it.

use std::ffi::OsString;

use clap::error::{ContextKind, ErrorKind};
use clap::{ArgMatches, Command};

use crate::commands::{audit, compare, completions, convert, fidelity, info, man, merge, render, test};
use crate::console;
use crate::flags::mistyped_flag;
use crate::outcome::Outcome;

const EXAMPLES: &str = "\
Examples:
  trace model.glb                                   A first look: writes model.png
  trace scene.glb --time 1.5 -o out.exr             A pose, in linear light
  trace car.glb --env sky.hdr --orbit 40,70 --size 1920x1080 --spp 1024 -o car.png
  trace scene.glb --transport raster --aov all --filter point -o gbuffer.exr
  trace fox.glb --frames all --fps 24 -o fox_####.exr --resume
  trace compare reference.exr screenshot.png --report report.html
  trace convert out.exr --exposure 1 --tonemap agx -o out.png
  trace test suite.toml --update
  trace audit -- ./viewer {settings}                Which terms of glTF it gets wrong

Exit status: 0 success or a match, 1 the images differ, 2 bad usage or bad input.";

/// A command's flags, and what runs it.
type Subcommand = (fn() -> Command, fn(&ArgMatches) -> Outcome);

const SUBCOMMANDS: [Subcommand; 9] = [
    (info::command, info::run),
    (compare::command, compare::run),
    (convert::command, convert::run),
    (test::command, test::run),
    (audit::command, audit::run),
    (fidelity::command, fidelity::run),
    (merge::command, merge::run),
    (completions::command, |matches| completions::run(matches, command())),
    (man::command, |_| man::run(&command())),
];

pub fn command() -> Command {
    let program = Command::new("trace")
        .version(env!("CARGO_PKG_VERSION"))
        .about("An exact, fast, offline path tracer for glTF 2.0")
        .override_usage("trace SCENE [-o FILE]... [OPTIONS]\n       trace COMMAND ...")
        .after_help(EXAMPLES)
        .arg_required_else_help(true)
        .args_conflicts_with_subcommands(true)
        .subcommand_negates_reqs(true)
        .args_override_self(true);
    render::add_flags(program).subcommands(SUBCOMMANDS.map(|(command, _)| command().args_override_self(true)))
}

pub fn run(matches: &ArgMatches) -> Outcome {
    let given = |(command, run): Subcommand| matches.subcommand_matches(command().get_name()).map(run);
    SUBCOMMANDS.into_iter().find_map(given).unwrap_or_else(|| render::run(matches))
}

/// The command line, or `None` once its fault has been reported. Help ends the process.
pub fn read(words: &[OsString]) -> Option<ArgMatches> {
    let error = match command().try_get_matches_from(words) {
        Ok(matches) => return Some(matches),
        Err(error) if !error.use_stderr() => error.exit(),
        Err(error) => error,
    };
    let program = command();
    let typed = words.get(1).and_then(|word| program.find_subcommand(word)).unwrap_or(&program);
    let mut words =
        words.iter().skip(1).take_while(|&word| word != "--").map(|word| word.to_string_lossy().into_owned());
    if let Some(advice) = words.find_map(|word| mistyped_flag(&word, typed)) {
        console::message("error", advice);
        return None;
    }
    match (error.kind(), error.get(ContextKind::InvalidSubcommand)) {
        (ErrorKind::ArgumentConflict, Some(word)) => console::message(
            "error",
            format!("'{word}' is one word too many; a render is `trace SCENE -o OUT`, and a command must come first"),
        ),
        _ => console::lines(&error.to_string()),
    }
    None
}
