//! `trace fidelity`.

use std::process::ExitCode;

use clap::{Arg, ArgMatches, Command};
use gltf_trace::{Format, Group, Scenario, check_writable, respell_flags};

use crate::files::Inputs;
use crate::outcome::Outcome;
use crate::{console, flags, memory, threads};

pub fn command() -> Command {
    Command::new("fidelity")
        .about("Be a renderer for the Khronos Render Fidelity Generator")
        .arg(
            Arg::new("request")
                .value_name("JSON|FILE")
                .required(true)
                .help("The scenario and the output file, or a file that holds them"),
        )
        .args(flags::group(Group::Sampling))
        .arg(flags::setting("brdf"))
        .arg(flags::memory_limit())
        .arg(flags::quiet())
}

pub fn run(matches: &ArgMatches) -> Outcome {
    render(matches).map_err(|error| respell_flags(&error.to_string(), scenario_key).into())
}

/// What a scenario has in place of a render's flag.
fn scenario_key(flag: &str) -> Option<String> {
    let keys = [("env", "lighting"), ("size", "dimensions"), ("fov", "verticalFoV"), ("orbit", "orbit")];
    keys.into_iter().find(|(own, _)| *own == flag).map(|(_, key)| format!("`{key}`"))
}

fn render(matches: &ArgMatches) -> Outcome {
    let request = matches.get_one::<String>("request").map_or("", String::as_str);
    let is_json = request.contains('{') && !std::path::Path::new(request).is_file();
    let Scenario { model, options, output, .. } =
        if is_json { Scenario::parse(request)? } else { Scenario::load(request)? };
    let mut options = flags::options_over(options, matches)?;
    let settings = &mut options.settings;
    memory::watch(matches)?;
    threads::start(settings.threads.take())?;
    Format::of(&output)?.check_size(settings.width, settings.height.unwrap_or(settings.width))?;
    let asset = options.open(&model)?;
    Inputs::new(asset.files().iter().chain(&options.environment_file)).spare_from([&output])?;
    if let Some(folder) = output.parent() {
        std::fs::create_dir_all(folder).map_err(|cause| format!("cannot create {}: {cause}", folder.display()))?;
    }
    check_writable(&output)?;

    let scene = asset.pose(&options.pose)?;
    console::warn(asset.warnings().iter().chain(scene.warnings()));
    scene.render(&options.settings)?.save_with(&output, &options.display)?;
    if !matches.get_flag("quiet") {
        console::message("wrote", output.display());
    }
    Ok(ExitCode::SUCCESS)
}
