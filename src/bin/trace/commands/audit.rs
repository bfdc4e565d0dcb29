//! `trace audit`.

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use clap::{Arg, ArgAction, ArgGroup, ArgMatches, Command, ValueHint};
use gltf_trace::{Audit, AuditOptions, AuditResults, CheckStatus, Departures, check_writable, write_atomically};

use crate::files::{Inputs, keep_apart};
use crate::outcome::Outcome;
use crate::{console, flags, threads};

const EXAMPLES: &str = "\
Examples:
  trace audit -- ./viewer {settings}                Runs the renderer once for each probe
  trace audit --report audit.html -- node render.mjs three {jobs}
  trace audit --accept known.json --update -- ./viewer {settings}
  trace audit --write probes                        Then draw them yourself, and: trace audit --read probes

Exit status: 0 no check fails, 1 one does, 2 the audit could not run.";

pub fn command() -> Command {
    let folder = |name: &'static str, help| flags::path(name, "DIR", help).long(name).value_hint(ValueHint::DirPath);
    Command::new("audit")
        .about("Say which terms of glTF a renderer gets wrong")
        .after_help(EXAMPLES)
        .args([
            Arg::new("command")
                .value_name("COMMAND")
                .num_args(1..)
                .last(true)
                .help("The renderer, with a suite's placeholders or {jobs}"),
            folder("write", "Write the probes and their settings, and judge nothing")
                .conflicts_with_all(["json", "report", "junit", "keep", "accept"]),
            folder("read", "Judge the images that were put beside the probes").conflicts_with("keep"),
            flags::switch("list", "Run nothing, and print the ids of the checks"),
            flags::option("only", "LIST", "Only the checks whose ids begin so, and what they rest on")
                .action(ArgAction::Append),
            flags::option("output", "png|exr", "What the renderer writes [default: png]"),
            flags::option("timeout", "S", "How long the renderer may take over one probe [default: 60]"),
            flags::path("accept", "FILE", "Known departures, each of which passes until it changes").long("accept"),
            flags::switch("update", "Write today's departures to that file").requires("accept"),
            flags::switch("json", "Print JSON"),
            flags::report().help("Write a page that shows each failure's probe, and plots it"),
            flags::path("junit", "FILE", "Write JUnit XML").long("junit"),
            folder("keep", "Leave the probes and the renderer's images in this folder"),
            flags::setting("threads"),
            flags::quiet().help("Print only the checks that fail"),
        ])
        .group(ArgGroup::new("source").args(["command", "write", "read", "list"]).required(true))
}

fn read_options(matches: &ArgMatches) -> Outcome<AuditOptions> {
    let mut options = AuditOptions::default();
    let lists = matches.get_many::<String>("only").into_iter().flatten();
    options.only =
        lists.flat_map(|list| list.split(',')).map(|id| id.trim().to_owned()).filter(|id| !id.is_empty()).collect();
    options.keep = matches.get_one("keep").cloned();
    if let Some(format) = matches.get_one::<String>("output") {
        options.output = format.parse().map_err(|_| format!("--output: '{format}' is not png or exr"))?;
    }
    if let Some(text) = matches.get_one::<String>("timeout") {
        let timeout = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        options.timeout = timeout
            .filter(|timeout| !timeout.is_zero())
            .ok_or(format!("--timeout: '{text}' is not a number of seconds above 0"))?;
    }
    Ok(options)
}

pub fn run(matches: &ArgMatches) -> Outcome {
    if matches.get_flag("list") {
        return console::result(&Audit::ids().map(|id| format!("{id}\n")).collect::<String>());
    }
    threads::start(flags::options(matches)?.settings.threads)?;
    let audit = Audit::new(&read_options(matches)?)?;
    if let Some(folder) = matches.get_one::<PathBuf>("write") {
        let count = audit.write(folder)?;
        let folder = folder.display();
        console::message(
            "wrote",
            format!(
                "{count} probes in {folder}; draw each NAME.glb as NAME.json says, and run `trace audit --read {folder}`"
            ),
        );
        return Ok(ExitCode::SUCCESS);
    }

    let [html, junit, accepted] = ["report", "junit", "accept"].map(|name| matches.get_one::<PathBuf>(name));
    let updated = accepted.filter(|_| matches.get_flag("update"));
    Inputs::new(accepted).spare_from(html.into_iter().chain(junit))?;
    keep_apart(html, junit)?;
    html.into_iter().chain(junit).chain(updated).try_for_each(check_writable)?;
    let mut departures = match accepted {
        Some(path) if path.exists() => Departures::load(path)?,
        Some(path) if updated.is_none() => {
            return Err(format!("--accept: {} is missing; --update writes it", path.display()).into());
        }
        _ => Departures::default(),
    };

    let mut results = match matches.get_one::<PathBuf>("read") {
        Some(folder) => audit.read(folder)?,
        None => audit.run(&matches.get_many("command").into_iter().flatten().cloned().collect::<Vec<String>>())?,
    };
    if let Some(path) = updated {
        departures = results.record_in_file(path)?;
    }
    results.accept(&departures);
    console::result(&if matches.get_flag("json") { console::json(&results)? } else { table(&results, matches) })?;
    if let Some(file) = html {
        write_atomically(file, results.html()?.as_bytes())?;
    }
    junit.map_or(Ok(()), |file| write_atomically(file, results.junit().as_bytes()))?;
    Ok(ExitCode::from(u8::from(results.count(CheckStatus::Fail) > 0)))
}

/// The failures come last, where they stay on the screen.
fn table(results: &AuditResults, matches: &ArgMatches) -> String {
    let lines = |is_failure: bool| -> String {
        let chosen = results.checks().iter().filter(|check| (check.status == CheckStatus::Fail) == is_failure);
        chosen.map(|check| format!("{check}\n")).collect()
    };
    if matches.get_flag("quiet") {
        lines(true)
    } else {
        format!("{}{}{}\n", lines(false), lines(true), results.summary())
    }
}
