//! `trace fidelity`.

use std::process::ExitCode;

use clap::ArgMatches;
use gltf_trace::{Format, Scenario, check_writable};

use crate::files::Inputs;
use crate::{Outcome, console, flags};

pub fn run(matches: &ArgMatches) -> Outcome {
    let request = matches.get_one::<String>("request").map_or("", String::as_str);
    let is_json = request.contains('{') && !std::path::Path::new(request).is_file();
    let Scenario { model, mut options, output, .. } =
        if is_json { Scenario::parse(request)? } else { Scenario::load(request)? };
    let (given, settings) = (flags::options(matches)?.settings, &mut options.settings);
    (settings.samples, settings.target_error, settings.time_limit) =
        (given.samples, given.target_error, given.time_limit);
    (settings.seed, settings.simd, settings.brdf) = (given.seed, given.simd, given.brdf);
    crate::start_threads(given.threads)?;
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
