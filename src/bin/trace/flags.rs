//! Every command and flag. Help, completions and the manual page are all made from this.

use std::path::PathBuf;

use clap::builder::PossibleValuesParser;
use clap::error::{ContextKind, ErrorKind};
use clap::{Arg, ArgAction, ArgMatches, Command, ValueHint, value_parser};
use clap_complete::Shell;
use gltf_trace::{Backfaces, Brdf, Criteria, Filter, Layer, Options, SimdLevel, Tonemap, Transport};

use crate::console;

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

Exit status: 0 success or a match, 1 the images differ, 2 bad usage or bad input.";

fn option(name: &'static str, value: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).value_name(value).help(help).allow_hyphen_values(true)
}

fn choice(name: &'static str, names: &'static [&'static str], help: &'static str) -> Arg {
    option(name, "NAME", help).value_parser(PossibleValuesParser::new(names)).ignore_case(true)
}

fn switch(name: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).help(help).action(ArgAction::SetTrue)
}

fn path(name: &'static str, value: &'static str, help: &'static str) -> Arg {
    Arg::new(name).value_name(value).help(help).value_parser(value_parser!(PathBuf)).value_hint(ValueHint::FilePath)
}

fn scene() -> Arg {
    path("file", "SCENE", "A .gltf or .glb file").required(true)
}

fn output() -> Arg {
    path("output", "FILE", "An .exr, .png, .webp, .jpg or .hdr file; may repeat")
        .short('o')
        .long("output")
        .action(ArgAction::Append)
}

fn quiet() -> Arg {
    switch("quiet", "No progress and no summary; warnings stay").short('q')
}

fn display() -> Vec<Arg> {
    vec![
        option("exposure", "STOPS|auto", "Scales 8-bit outputs by 2^STOPS, or as suits the image [default: 0]"),
        choice("tonemap", Tonemap::NAMES, "For 8-bit outputs [default: neutral]"),
    ]
}

fn pose() -> Vec<Arg> {
    vec![
        option("time", "S", "Pose at S seconds [default: the rest pose]"),
        option("animation", "NAME|INDEX|all", "May repeat [default: each that targets nothing an earlier one targets]")
            .action(ArgAction::Append),
        switch("loop", "Wrap the time at the end of the chosen animations"),
        option("scene", "NAME|INDEX", "[default: the file's own choice, else the first]"),
        option("variant", "NAME|INDEX", "A variant of KHR_materials_variants"),
    ]
}

fn camera() -> Vec<Arg> {
    vec![
        option("camera", "NAME|INDEX|auto", "[default: the scene's first, else auto, which frames the posed scene]"),
        option("look-from", "X,Y,Z", "A free camera, with +Y up"),
        option("look-at", "X,Y,Z", "What a free or orbit camera looks at [default: the scene's centre]"),
        option("orbit", "THETA,PHI[,RADIUS]", "Degrees: theta from +Z toward +X, phi down from +Y"),
        option("fov", "DEG", "Vertical field of view [default: the camera's own, else 45]"),
        option("size", "WxH|W", "With W alone, the height follows the camera's aspect ratio [default: 1024]"),
        option("crop", "X,Y,W,H", "Only this part of the image, with the same pixels"),
        choice("filter", Filter::NAMES, "How a pixel is sampled; point is its centre only [default: box]"),
    ]
}

fn light() -> Vec<Arg> {
    vec![
        option("env", "FILE|R,G,B|studio|none", "The environment [default: none if the scene has lights, else studio]")
            .value_hint(ValueHint::FilePath),
        option("env-intensity", "K", "Multiplies the environment [default: 1]"),
        option("env-rotation", "DEG", "Turns the environment, right-handed about +Y [default: 0]"),
        option("background", "env|transparent|R,G,B", "What camera rays see on a miss [default: env]"),
        choice(
            "brdf",
            Brdf::NAMES,
            "Appendix B of today's or the earlier specification, or one that keeps energy [default: spec]",
        ),
        choice(
            "backfaces",
            Backfaces::NAMES,
            "Which rays pass through the back of a single-sided surface [default: camera]",
        ),
        choice(
            "transport",
            Transport::NAMES,
            "raster has no shadows or bounce light, and applies occlusion maps [default: full]",
        ),
        option("bounces", "N", "Scattering events per path: 0 is emission only, 1 direct light [default: no limit]"),
    ]
}

fn sampling() -> Vec<Arg> {
    vec![
        option("spp", "N", "Samples per pixel [default: 64, or no limit with one of the next two]"),
        option("target-error", "E", "Stop at this relative RMS error"),
        option("time-limit", "S", "Stop after S seconds of tracing"),
        option("seed", "N", "[default: 0]"),
        option("threads", "N", "[default: all cores]"),
        choice("simd", SimdLevel::NAMES, "The instruction set; all give the same bits [default: auto]"),
    ]
}

fn safety() -> Vec<Arg> {
    vec![
        switch("strict", "Any repair or ignored extension is an error"),
        option("root", "DIR", "The folder that the scene's files must lie in").value_hint(ValueHint::DirPath),
        option("memory-limit", "SIZE", "Refuse a job that would need more, such as 512M or 32G [default: 8G]"),
    ]
}

fn criteria() -> Vec<Arg> {
    vec![
        option("tolerance", "SHARE", "Allow this much more difference anywhere, such as 0.05 or 5%"),
        option("outliers", "SHARE", "Leave out this share of the pixels, the worst ones"),
        option("max-flip", "X", "They match if the mean FLIP is at most X"),
        option("max-rmse", "X", "They match if the RMSE is at most X"),
        option("max-relmse", "X", "They match if the relative MSE is at most X"),
        option("min-psnr", "DB", "They match if the PSNR is at least DB"),
        option("max-abs", "X", "They match if no value is further off than X"),
        option("mask", "FILE", "Count only the pixels where this image is white").value_hint(ValueHint::FilePath),
        option("image-spp", "N", "The samples a pixel of a noisy image that trace did not render"),
        option("layer", "NAME", "Compare a layer, such as normal, in place of the colour"),
    ]
}

fn report() -> Arg {
    path("report", "FILE.html", "Write a page that shows the images and their difference").long("report")
}

fn aov() -> Arg {
    option("aov", "LIST", "")
        .help(format!("Extra EXR layers, comma-separated, or all: {}", Layer::NAMES.join(", ")))
        .action(ArgAction::Append)
}

fn shard() -> Arg {
    option("shard", "I/N", "Render part I (from 0) of N, for `trace merge`")
}

/// The flags that [`Options`] reads.
fn settings() -> Vec<Arg> {
    [display(), pose(), camera(), light(), sampling(), safety(), vec![aov(), shard()]].concat()
}

/// The settings that were given, each as its name and its text.
pub fn given(matches: &ArgMatches) -> Vec<(String, String)> {
    let mut given = Vec::new();
    for name in settings().iter().map(|flag| flag.get_id().as_str()) {
        if let Ok(Some(values)) = matches.try_get_many::<String>(name) {
            given.extend(values.map(|value| (name.to_owned(), value.clone())));
        } else if let Ok(Some(true)) = matches.try_get_one::<bool>(name) {
            given.push((name.to_owned(), "true".to_owned()));
        }
    }
    given
}

pub fn options(matches: &ArgMatches) -> gltf_trace::Result<Options> {
    Options::parse(given(matches).iter().map(|(name, value)| (name.as_str(), value.as_str())), "")
}

pub fn comparison_criteria(matches: &ArgMatches) -> gltf_trace::Result<Criteria> {
    let mut criteria = Criteria::default();
    for name in Criteria::NAMES.iter().chain(&["exposure", "tonemap"]) {
        matches.get_one::<String>(name).map_or(Ok(()), |value| criteria.set(name, value, ""))?;
    }
    Ok(criteria)
}

pub fn paths(matches: &ArgMatches, name: &str) -> Vec<PathBuf> {
    matches.get_many(name).into_iter().flatten().cloned().collect()
}

/// A path that the command requires.
pub fn required(matches: &ArgMatches, name: &str) -> PathBuf {
    matches.get_one(name).cloned().unwrap_or_default()
}

pub fn command() -> Command {
    let stats = path("stats", "FILE", "Write times and counts as JSON").long("stats");
    let long_jobs = [
        option("frames", "START:END|all", "A sequence, in seconds, END excluded; #### in a name is the frame number")
            .conflicts_with("time"),
        option("fps", "N", "Frames a second, such as 30 or 30000/1001 [default: 24]").requires("frames"),
        switch("resume", "Keep a checkpoint beside the output, and go on from one that is there"),
        shard(),
        switch("plan", "Render nothing, and print the job's files and frames as JSON"),
    ];
    Command::new("trace")
        .version(env!("CARGO_PKG_VERSION"))
        .about("An exact, fast, offline path tracer for glTF 2.0")
        .override_usage("trace SCENE [-o FILE]... [OPTIONS]\n       trace COMMAND ...")
        .after_help(EXAMPLES)
        .arg_required_else_help(true)
        .args_conflicts_with_subcommands(true)
        .subcommand_negates_reqs(true)
        .args_override_self(true)
        .arg(scene())
        .next_help_heading("Output")
        .arg(
            output().help("An .exr, .png, .webp, .jpg or .hdr file; may repeat [default: the scene's name, with .png]"),
        )
        .args(display())
        .args([aov(), stats, quiet()])
        .next_help_heading("Pose")
        .args(pose())
        .next_help_heading("Camera")
        .args(camera())
        .next_help_heading("Light")
        .args(light())
        .next_help_heading("Sampling")
        .args(sampling())
        .next_help_heading("Long jobs")
        .args(long_jobs)
        .next_help_heading("Untrusted files")
        .args(safety())
        .subcommands(subcommands().into_iter().map(|command| command.args_override_self(true)))
}

/// What to type in place of a word that would be a flag, but for a typographic dash or space, capitals, or `_` for `-`.
pub fn mistyped_flag(word: &str) -> Option<String> {
    let is_dash = |c: char| matches!(c, '-' | '\u{2010}'..='\u{2015}' | '\u{2212}');
    let typed = word.split('=').next().filter(|typed| typed.trim_start().starts_with(is_dash))?;
    let name = typed.split_whitespace().next()?.trim_start_matches(is_dash).to_lowercase();
    let name = name.replace(|c| is_dash(c) || c == '_', "-");
    let commands = [vec![command()], subcommands()].concat();
    let flag = commands.iter().flat_map(Command::get_arguments).find_map(|flag| match flag.get_long() {
        Some(long) if long == name => Some(format!("--{name}")),
        _ => flag.get_short().filter(|short| short.to_string() == name).map(|short| format!("-{short}")),
    });
    let flag = flag.filter(|flag| flag != typed)?;
    Some(format!("'{word}' is not a flag; type {flag}, with plain hyphens and spaces"))
}

/// The command line, or `None` once its fault has been reported. Help ends the process.
pub fn read() -> Option<ArgMatches> {
    let error = match command().try_get_matches() {
        Ok(matches) => return Some(matches),
        Err(error) if !error.use_stderr() => error.exit(),
        Err(error) => error,
    };
    let mut words = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned());
    if let Some(advice) = words.find_map(|word| mistyped_flag(&word)) {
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

fn subcommands() -> Vec<Command> {
    vec![
        Command::new("info")
            .about("List what a file holds")
            .args([scene(), switch("json", "Print JSON")])
            .args(safety()),
        Command::new("compare")
            .about("Say whether two images differ by more than noise")
            .args([
                path("reference", "REFERENCE", "An .exr, .hdr, .png, .webp or .jpg file").required(true),
                path("image", "IMAGE", "The image under test").required(true),
                switch("json", "Print JSON"),
                report(),
                option("threads", "N", "[default: all cores]"),
                quiet().help("Print nothing but errors; the exit status tells"),
            ])
            .next_help_heading(
                "To hold an 8-bit image against a linear one (if trace wrote it, its own are the defaults)",
            )
            .args(display())
            .next_help_heading("For renderers that are not meant to be exact")
            .args(criteria()),
        Command::new("convert")
            .about("Tone map a finished image, or show one of its layers")
            .args([
                path("input", "IN", "An .exr file, or any other image").required(true),
                output().required(true),
                option("layer", "NAME", "Write this layer, such as normal, in place of the colour"),
                quiet(),
            ])
            .args(display()),
        Command::new("test").about("Run a suite of golden-image tests").args([
            path("suite", "SUITE.toml", "The cases").required(true),
            Arg::new("names").value_name("NAME").num_args(0..).help("Run only the cases whose names hold one of these"),
            option("filter", "NAME", "The same, as a flag; may repeat").id("name").action(ArgAction::Append),
            switch("update", "Render the references that are missing, or whose inputs have changed"),
            switch("list", "Run nothing, and print the names of the cases"),
            report(),
            path("junit", "FILE", "Write JUnit XML").long("junit"),
            path("keep", "DIR", "Leave the images under test in this folder")
                .long("keep")
                .value_hint(ValueHint::DirPath),
            option("threads", "N", "[default: all cores]"),
            quiet().help("Print only the cases that do not pass"),
        ]),
        Command::new("fidelity")
            .about("Be a renderer for the Khronos Render Fidelity Generator")
            .arg(
                Arg::new("request")
                    .value_name("JSON|FILE")
                    .required(true)
                    .help("The scenario and the output file, or a file that holds them"),
            )
            .args(sampling())
            .args(light().into_iter().filter(|flag| flag.get_id() == "brdf"))
            .arg(quiet()),
        Command::new("merge")
            .about("Join shards into an image")
            .args([
                path("shards", "SHARD", "Every shard of one job, in any order").required(true).num_args(1..),
                output().required(true),
                quiet(),
            ])
            .args(display()),
        Command::new("completions")
            .about("Print a shell's completion script")
            .arg(Arg::new("shell").value_name("SHELL").required(true).value_parser(value_parser!(Shell))),
        Command::new("man").about("Print the manual page, as roff"),
    ]
}

pub fn completions(matches: &ArgMatches) -> String {
    let mut script = Vec::new();
    clap_complete::generate(
        matches.get_one("shell").copied().unwrap_or(Shell::Bash),
        &mut command(),
        "trace",
        &mut script,
    );
    String::from_utf8_lossy(&script).into_owned()
}

/// One page, with each command's flags after the renderer's own.
pub fn manual() -> std::io::Result<String> {
    let mut page = Vec::new();
    clap_mangen::Man::new(command()).render(&mut page)?;
    for command in subcommands().into_iter().filter(|command| command.get_arguments().next().is_some()) {
        let (mut options, title) = (Vec::new(), format!(".SH \"TRACE {}\"", command.get_name().to_uppercase()));
        clap_mangen::Man::new(command).render_options_section(&mut options)?;
        page.extend(String::from_utf8_lossy(&options).replacen(".SH OPTIONS", &title, 1).bytes());
    }
    Ok(String::from_utf8_lossy(&page).into_owned())
}
