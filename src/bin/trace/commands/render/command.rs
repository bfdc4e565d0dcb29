//! The flags of a render, and its steps from the scene's file to the last frame.

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use clap::{ArgMatches, Command};
use gltf_trace::{Asset, Environment, Exposure, Group, Options, check_writable};

use super::frames::Frames;
use super::outputs::Outputs;
use super::sequence::Sequence;
use super::stats::Stats;
use super::{metering, plan};
use crate::console::Verbosity;
use crate::files::Inputs;
use crate::interrupt::Interrupt;
use crate::outcome::Outcome;
use crate::{console, flags, memory, threads};

pub fn add_flags(program: Command) -> Command {
    let stats = flags::path("stats", "FILE", "Write times and counts as JSON").long("stats");
    let long_jobs = [
        flags::option(
            "frames",
            "START:END|all",
            "A sequence, in seconds, END excluded; #### in a name is the frame number",
        )
        .conflicts_with("time"),
        flags::option("fps", "N", "Frames a second, such as 30 or 30000/1001 [default: 24]").requires("frames"),
        flags::switch("resume", "Keep a checkpoint beside the output, and go on from one that is there"),
        flags::setting("shard"),
        flags::switch("plan", "Render nothing, and print the job's files and frames as JSON"),
    ];
    program
        .arg(flags::scene())
        .next_help_heading("Output")
        .arg(
            flags::output()
                .help("An .exr, .png, .webp, .jpg or .hdr file; may repeat [default: the scene's name, with .png]"),
        )
        .args(flags::group(Group::Display))
        .args(flags::group(Group::Layers))
        .args([stats, flags::quiet()])
        .next_help_heading("Pose")
        .args(flags::group(Group::Pose))
        .next_help_heading("Camera")
        .args(flags::group(Group::Camera))
        .next_help_heading("Light")
        .args(flags::group(Group::Light))
        .next_help_heading("Sampling")
        .args(flags::group(Group::Sampling))
        .next_help_heading("Long jobs")
        .args(long_jobs)
        .next_help_heading("Untrusted files")
        .args(flags::group(Group::Safety))
}

pub fn run(matches: &ArgMatches) -> Outcome {
    let scene_file = flags::required(matches, "file");
    let stats_file = matches.get_one::<PathBuf>("stats");
    let is_plan = matches.get_flag("plan");
    let verbosity = if matches.get_flag("quiet") { Verbosity::Quiet } else { Verbosity::Normal };
    let mut options = flags::options(matches)?;
    console::warn(&options.settings.warnings());
    let span = matches.get_one::<String>("frames");
    let sequence = span.map(|span| Sequence::parse(span, matches.get_one("fps"))).transpose()?;
    let mut outputs = Outputs::new(flags::paths(matches, "output"), &scene_file, &options.settings, sequence.as_ref())?;
    let interrupt = Interrupt::install()?;
    if !is_plan {
        outputs.of_frame(0).iter().chain(&outputs.movies).chain(stats_file).try_for_each(check_writable)?;
        options.settings.check_denoiser()?;
    }
    memory::watch(matches)?;
    threads::start(options.settings.threads)?;

    let start = Instant::now();
    let asset = options.open(&scene_file)?;
    report_inputs(&asset, &options);
    let mut poses = vec![options.pose.clone()];
    if let Some(sequence) = &sequence {
        poses = sequence.poses(&asset, &options.pose)?;
        let steady = asset.steady_camera(&poses, &options.settings)?;
        if steady != options.settings.camera && !is_plan {
            let orbit = plan::orbit_flags(&steady).into_iter().flatten();
            let orbit: String = orbit.map(|(name, value)| format!(" --{name} {value}")).collect();
            verbosity.say("framing", format!("the whole motion; for one frame alone, give{orbit}"));
        }
        options.settings.camera = steady;
    }
    outputs.spare_inputs(
        &Inputs::new(asset.files().iter().chain(&options.environment_file)),
        poses.len(),
        stats_file,
    )?;
    outputs.check(&asset, &poses, &options.settings)?;
    let stats = Stats { load_seconds: start.elapsed().as_secs_f64(), ..Stats::default() };

    let mut steady_exposure = None;
    if sequence.is_some() && options.display.exposure == Exposure::Auto {
        let stops = metering::steady_exposure(&asset, &poses, &options.settings)?;
        options.display.exposure = Exposure::Stops(stops);
        steady_exposure = Some(stops);
        verbosity.say("metering", format!("exposure {stops:+.2} stops, for every frame"));
    }
    if is_plan {
        let job = plan::Job { options: &options, sequence: sequence.as_ref(), outputs: &outputs, steady_exposure };
        return job.print(matches, &asset, &poses);
    }

    let mut frames = Frames {
        options,
        sequence,
        outputs,
        count: poses.len(),
        resume: matches.get_flag("resume"),
        verbosity,
        interrupt,
        movies: Vec::new(),
        warned: Default::default(),
        has_unfinished_frames: false,
        stats,
    };
    for (frame, pose) in poses.iter().enumerate() {
        if let Some(status) = frames.render(&asset, pose, frame)? {
            return Ok(status);
        }
    }
    frames.finish_movies()?;
    if let Some(path) = stats_file {
        frames.stats.save(path)?;
    }
    Ok(ExitCode::SUCCESS)
}

/// Says what was repaired, ignored or assumed in the scene's file and in the environment's.
fn report_inputs(asset: &Asset, options: &Options) {
    console::warn(asset.warnings());
    if let Environment::Map(map) = &options.settings.environment {
        console::warn(map.warnings().iter().filter(|_| !options.load.strict));
        map.notes().for_each(|note| console::message("note", note));
    }
}
