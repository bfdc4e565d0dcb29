//! `trace SCENE`: a still, a shard or a sequence.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Instant;

use clap::ArgMatches;
use gltf_trace::{Asset, Environment, Exposure, Film, Format, Options, Pose, Renderer, Scene};
use gltf_trace::{check_writable, write_atomically};

use crate::files::{Inputs, keep_apart, shard_advice, spare_picture};
use crate::interrupt::Interrupt;
use crate::movie::Movie;
use crate::sequence::{Sequence, numbered};
use crate::{Outcome, checkpoint, console, flags, metering, plan};

/// What `--stats` writes. Over a sequence the times and rays are sums.
#[derive(Default, serde::Serialize)]
struct Stats {
    load_seconds: f64,
    build_seconds: f64,
    render_seconds: f64,
    triangles: u64,
    rays: u64,
    simd: &'static str,
    threads: usize,
    /// The frames that were rendered, and not skipped.
    frames: usize,
    /// These describe the last of them.
    spp: u32,
    error: f64,
    exposure: f32,
}

struct Run {
    options: Options,
    sequence: Option<Sequence>,
    /// Files that each frame writes.
    stills: Vec<PathBuf>,
    /// Animated files, with their writers once the first frame is there.
    movies: Vec<(PathBuf, Option<Movie>)>,
    resume: bool,
    quiet: bool,
    interrupt: Interrupt,
    /// What earlier frames have warned of.
    warned: HashSet<String>,
    stats: Stats,
}

pub fn run(matches: &ArgMatches) -> Outcome {
    let (scene, stats_file) = (flags::required(matches, "file"), matches.get_one::<PathBuf>("stats"));
    let mut run = Run::new(matches, &scene)?;
    if !matches.get_flag("plan") {
        let outputs = run.outputs(0).into_iter().chain(run.movies.iter().map(|movie| movie.0.clone()));
        outputs.chain(stats_file.cloned()).try_for_each(check_writable)?;
    }
    crate::start_threads(run.options.settings.threads)?;

    let start = Instant::now();
    let asset = run.options.open(&scene)?;
    console::warn(asset.warnings());
    if let Environment::Map(map) = &run.options.settings.environment {
        console::warn(map.warnings().iter().filter(|_| !run.options.load.strict));
        map.notes().for_each(|note| console::message("note", note));
    }
    let mut poses = vec![run.options.pose.clone()];
    if let Some(sequence) = &run.sequence {
        poses = sequence.poses(&asset, &run.options.pose)?;
        let steady = asset.steady_camera(&poses, &run.options.settings)?;
        if steady != std::mem::replace(&mut run.options.settings.camera, steady.clone()) && !matches.get_flag("plan") {
            let flags =
                plan::orbit_flags(&steady).into_iter().flatten().map(|(name, value)| format!(" --{name} {value}"));
            run.say("framing", format!("the whole motion; for one frame alone, give{}", flags.collect::<String>()));
        }
    }
    run.spare_inputs(&asset, poses.len(), stats_file, !matches.contains_id("output"))?;
    run.check_outputs(&asset, &poses)?;
    run.stats.load_seconds = start.elapsed().as_secs_f64();
    let mut steady_exposure = None;
    if run.sequence.is_some() && run.options.display.exposure == Exposure::Auto {
        let stops = metering::steady_exposure(&asset, &poses, &run.options.settings)?;
        run.options.display.exposure = Exposure::Stops(stops);
        steady_exposure = Some(stops);
        run.say("metering", format!("exposure {stops:+.2} stops, for every frame"));
    }
    if matches.get_flag("plan") {
        let outputs: Vec<_> = (0..poses.len()).map(|frame| run.outputs(frame)).collect();
        let movies: Vec<_> = run.movies.iter().map(|movie| movie.0.clone()).collect();
        let job = plan::Job {
            options: &run.options,
            sequence: run.sequence.as_ref(),
            outputs: &outputs,
            movies: &movies,
            steady_exposure,
        };
        return job.print(matches, &asset, &poses);
    }

    for (frame, pose) in poses.iter().enumerate() {
        if let Some(status) = run.frame(&asset, pose, frame, poses.len())? {
            return Ok(status);
        }
    }
    run.finish_movies(poses.len())?;
    if let Some(path) = stats_file {
        write_atomically(path, (serde_json::to_string_pretty(&run.stats)? + "\n").as_bytes())?;
    }
    Ok(ExitCode::SUCCESS)
}

impl Run {
    fn new(matches: &ArgMatches, scene: &Path) -> Outcome<Run> {
        let options = flags::options(matches)?;
        let sequence = matches
            .get_one::<String>("frames")
            .map(|frames| Sequence::parse(frames, matches.get_one("fps")))
            .transpose()?;
        let (mut outputs, shard) = (flags::paths(matches, "output"), options.settings.shard);
        if outputs.is_empty() {
            let frame = if sequence.is_some() { "####." } else { "" };
            let suffix = shard.map_or("png".to_owned(), |(index, count)| format!("{frame}{index}-of-{count}.shard"));
            outputs.push(format!("{}.{suffix}", scene.file_stem().unwrap_or_default().to_string_lossy()).into());
        }
        let (mut stills, mut movies) = (Vec::new(), Vec::new());
        for output in outputs {
            if shard.is_none() {
                Format::of(&output)?;
            }
            match sequence.is_some() && Sequence::is_movie(&output, shard.is_some())? {
                true => movies.push((output, None)),
                false => stills.push(output),
            }
        }
        if shard.is_none()
            && !options.settings.layers.is_empty()
            && !stills.iter().any(|path| Format::of(path) == Ok(Format::Exr))
        {
            console::message("warning", "only an .exr file holds the layers of --aov, and no output is one");
        }
        let (resume, quiet) = (matches.get_flag("resume"), matches.get_flag("quiet"));
        Ok(Run {
            options,
            sequence,
            stills,
            movies,
            resume,
            quiet,
            interrupt: Interrupt::install()?,
            warned: HashSet::new(),
            stats: Stats::default(),
        })
    }

    /// Makes sure that no output replaces an input, as `crate.png` would the texture of `crate.gltf`.
    fn spare_inputs(&mut self, asset: &Asset, frames: usize, stats: Option<&PathBuf>, by_default: bool) -> Outcome<()> {
        let inputs = Inputs::new(asset.files().iter().chain(&self.options.environment_file));
        for path in self
            .stills
            .iter_mut()
            .chain(self.movies.iter_mut().map(|movie| &mut movie.0))
            .filter(|path| by_default && inputs.has(path))
        {
            console::message(
                "note",
                format!("{} is one of the scene's own files, so the picture gets another name", path.display()),
            );
            path.set_extension("render.png");
        }
        let movies = self.movies.iter().map(|movie| movie.0.clone());
        let outputs = (0..frames).flat_map(|frame| self.outputs(frame)).chain(movies);
        keep_apart(stats, outputs.clone())?;
        inputs.spare_from(outputs.chain(stats.cloned()))
    }

    /// Finds out now whether a shard would replace a picture, or a picture be too large for its format.
    fn check_outputs(&self, asset: &Asset, poses: &[Pose]) -> Outcome<()> {
        let settings = &self.options.settings;
        if settings.shard.is_some() {
            (0..poses.len()).flat_map(|frame| self.outputs(frame)).try_for_each(|path| spare_picture(&path))?;
            for path in self.stills.iter().filter(|path| Format::of(path).is_ok()) {
                console::message(
                    "warning",
                    format!("{} will be a shard, not an image; {}", path.display(), shard_advice(path)),
                );
            }
            return Ok(());
        }
        // Posing takes time, and only WebP has a limit below our own.
        let mut outputs = self.stills.iter().chain(self.movies.iter().map(|movie| &movie.0));
        if let Some(path) = outputs.find(|path| Format::of(path) == Ok(Format::Webp)) {
            let view = asset.pose(&poses[0])?.view(settings)?;
            let [.., width, height] = settings.crop.unwrap_or([0, 0, view.width, view.height]);
            Format::Webp.check_size(width, height).map_err(|error| format!("{}: {error}", path.display()))?;
        }
        Ok(())
    }

    fn outputs(&self, frame: usize) -> Vec<PathBuf> {
        self.stills
            .iter()
            .map(|path| if self.sequence.is_some() { numbered(path, frame) } else { path.clone() })
            .collect()
    }

    /// The file that a frame's checkpoint and its picture so far are named after.
    fn first_output(&self, frame: usize) -> PathBuf {
        self.outputs(frame)
            .into_iter()
            .next()
            .unwrap_or_else(|| self.movies[0].0.with_extension(format!("{frame:04}.png")))
    }

    fn say(&self, label: &str, text: impl std::fmt::Display) {
        if !self.quiet {
            console::message(label, text);
        }
    }

    /// Renders and writes one frame. Gives the exit status if a signal came meanwhile.
    fn frame(&mut self, asset: &Asset, pose: &Pose, frame: usize, frames: usize) -> Outcome<Option<ExitCode>> {
        let (start, outputs) = (Instant::now(), self.outputs(frame));
        let scene = asset.pose(pose)?;
        self.stats.load_seconds += start.elapsed().as_secs_f64();
        if self.resume
            && self.sequence.is_some()
            && self.movies.is_empty()
            && plan::is_finished(&scene, &self.options, &outputs)?
        {
            self.say("skipped", format!("{}, which is finished", outputs[0].display()));
            return Ok(None);
        }
        console::warn(scene.warnings().iter().filter(|warning| self.warned.insert(warning.to_string())));
        let renderer = Renderer::new(&scene, &self.options.settings)?;
        if self.stats.frames == 0 {
            let view = renderer.view();
            // Rounding can leave a trace of a coordinate that is zero.
            let size = view.position.iter().fold(0.0, |size, value| value.abs().max(size));
            let [x, y, z] = view.position.map(|value| if value.abs() < size * 1e-9 { 0.0 } else { value as f32 });
            self.say("scene", format!("{}; {}", scene.describe(), console::count(scene.triangles(), "triangle")));
            self.say("camera", format!("{} at {x},{y},{z}; {}x{}", view.description, view.width, view.height));
            self.say("lighting", renderer.lighting());
        }

        let checkpoint = self.resume.then(|| checkpoint::beside(&self.first_output(frame)));
        let bar = console::progress_bar(
            self.quiet,
            if frames > 1 { format!("frame {} of {frames} ", frame + 1) } else { String::new() },
        );
        self.interrupt.defer(true);
        let exposed = checkpoint::expose(&renderer, checkpoint.as_deref(), &bar, &self.interrupt, self.quiet);
        bar.finish_and_clear();
        let (film, finished) = exposed?;
        if !finished {
            self.leave_partial(&film, frame, checkpoint.as_deref())?;
            return Ok(self.interrupt.status());
        }
        self.write(&renderer, &film, frame, frames)?;
        self.count(&renderer, &scene, &film);
        // A sequence's checkpoints would fill a disk. Its finished frames are known by what their files say.
        if let Some(path) = checkpoint.filter(|_| self.sequence.is_some() && self.movies.is_empty()) {
            std::fs::remove_file(path).ok();
        }
        self.interrupt.defer(false);
        Ok(self.interrupt.status().filter(|_| frame + 1 < frames))
    }

    fn leave_partial(&self, film: &Film, frame: usize, checkpoint: Option<&Path>) -> Outcome<()> {
        let mut left = Vec::new();
        if self.options.settings.shard.is_none() {
            let (image, mut outputs) = (film.develop(), self.outputs(frame));
            outputs.extend(outputs.is_empty().then(|| self.first_output(frame)));
            for path in outputs.iter().map(|path| checkpoint::partial(path)) {
                image.save_with(&path, &self.options.display)?;
                left.push(format!("the picture so far is in {}", path.display()));
            }
        }
        left.push(checkpoint.map_or("--resume would have kept the work".to_owned(), |path| {
            format!("the same command goes on from {}", path.display())
        }));
        console::message("interrupted", left.join("; "));
        Ok(())
    }

    fn write(&mut self, renderer: &Renderer, film: &Film, frame: usize, frames: usize) -> Outcome<()> {
        let (outputs, stats) = (self.outputs(frame), renderer.stats());
        let mut details = vec![format!(
            "{} a pixel in {}",
            console::count(film.samples(), "sample"),
            console::duration(stats.render_time.as_secs_f64())
        )];
        if self.options.settings.shard.is_some() {
            outputs.iter().try_for_each(|path| film.save(path))?;
        } else {
            let (image, display) = (film.develop(), self.options.display);
            for path in &outputs {
                image.save_with(path, &display)?;
                std::fs::remove_file(checkpoint::partial(path)).ok();
            }
            let fps = self.sequence.as_ref().map_or(1.0, |sequence| sequence.fps);
            for (path, writer) in &mut self.movies {
                let created = writer.take().map_or_else(|| Movie::create(path, &image, frames as u32, fps), Ok)?;
                writer.insert(created).add(&image, &display)?;
            }
            (self.stats.error, self.stats.exposure) = (film.error(), display.stops(&image));
            details.push(format!("estimated error {:.2e}", self.stats.error));
            details.extend(
                (display.exposure == Exposure::Auto).then(|| format!("exposure {:+.2} stops", self.stats.exposure)),
            );
            // Whoever asks quietly for linear numbers alone is not looking at a picture.
            let is_seen = !self.quiet || outputs.iter().any(|path| Format::of(path).is_ok_and(Format::is_tone_mapped));
            if let Some(advice) =
                (is_seen && self.stats.frames == 0).then(|| renderer.advice(&image, &display)).flatten()
            {
                console::message("note", advice);
            }
        }
        if stats.straight_shadows && self.stats.frames == 0 {
            let note = "no path can reach a punctual light through refracting glass, so its shadow rays went straight through, tinted";
            console::message("note", note);
        }
        if let Some(wanted) = self.options.settings.target_error.filter(|&wanted| self.stats.error >= wanted) {
            console::message(
                "warning",
                format!("the render stopped at an error of {:.2e}, short of --target-error {wanted}", self.stats.error),
            );
        }
        let names: Vec<String> = outputs.iter().map(|path| path.display().to_string()).collect();
        let (label, what) =
            if names.is_empty() { ("rendered", format!("frame {frame}")) } else { ("wrote", names.join(", ")) };
        self.say(label, format!("{what} ({})", details.join(", ")));
        Ok(())
    }

    fn count(&mut self, renderer: &Renderer, scene: &Scene, film: &Film) {
        let (own, stats) = (&mut self.stats, renderer.stats());
        own.load_seconds += stats.decode_time.as_secs_f64();
        own.build_seconds += stats.build_time.as_secs_f64();
        own.render_seconds += stats.render_time.as_secs_f64();
        (own.rays, own.frames) = (own.rays + stats.rays, own.frames + 1);
        (own.triangles, own.simd, own.threads, own.spp) =
            (scene.triangles(), stats.simd.name(), stats.threads, film.samples());
    }

    fn finish_movies(&mut self, frames: usize) -> Outcome<()> {
        if self.movies.is_empty() {
            return Ok(());
        }
        let firsts: Vec<PathBuf> = (0..frames).map(|frame| self.first_output(frame)).collect();
        for (path, writer) in std::mem::take(&mut self.movies) {
            writer.map_or(Ok(()), Movie::finish)?;
            self.say("wrote", format!("{} ({})", path.display(), console::count(frames, "frame")));
        }
        for first in firsts.iter().filter(|_| self.resume) {
            [checkpoint::beside(first), checkpoint::partial(first)]
                .iter()
                .for_each(|path| _ = std::fs::remove_file(path));
        }
        Ok(())
    }
}
