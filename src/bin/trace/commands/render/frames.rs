//! Renders a job's frames one by one, writes them, and says how it went.

use std::collections::HashSet;
use std::path::Path;
use std::process::ExitCode;
use std::time::Instant;

use gltf_trace::{Asset, Exposure, Film, Format, Options, Pose, Renderer, Scene};

use super::checkpoint::{self, Exposed};
use super::movie::Movie;
use super::outputs::Outputs;
use super::plan;
use super::sequence::Sequence;
use super::stats::Stats;
use crate::console;
use crate::console::Verbosity;
use crate::interrupt::Interrupt;
use crate::outcome::Outcome;

pub struct Frames {
    pub options: Options,
    /// `None` for a still.
    pub sequence: Option<Sequence>,
    pub outputs: Outputs,
    pub count: usize,
    pub resume: bool,
    pub verbosity: Verbosity,
    pub interrupt: Interrupt,
    /// A writer for each animated output, once the first frame is there.
    pub movies: Vec<Movie>,
    /// What earlier frames have warned of.
    pub warned: HashSet<String>,
    /// Whether the time limit ended a frame within its first sample.
    pub has_unfinished_frames: bool,
    pub stats: Stats,
}

impl Frames {
    /// Renders and writes one frame. Gives the exit status if a signal came meanwhile.
    pub fn render(&mut self, asset: &Asset, pose: &Pose, frame: usize) -> Outcome<Option<ExitCode>> {
        let start = Instant::now();
        let scene = asset.pose(pose)?;
        self.stats.load_seconds += start.elapsed().as_secs_f64();
        if self.resume && self.sequence.is_some() && self.skip_if_finished(&scene, frame)? {
            return Ok(None);
        }
        console::warn(scene.warnings().iter().filter(|warning| self.warned.insert(warning.to_string())));
        let renderer = Renderer::new(&scene, &self.options.settings)?;
        if self.stats.frames == 0 {
            self.describe(&scene, &renderer);
        }

        let checkpoint = self.resume.then(|| checkpoint::beside(&self.outputs.first_of_frame(frame)));
        let bar = console::progress_bar(
            self.verbosity,
            if self.count > 1 { format!("frame {} of {} ", frame + 1, self.count) } else { String::new() },
        );
        self.interrupt.defer();
        let exposed = checkpoint::expose(&renderer, checkpoint.as_deref(), &bar, &self.interrupt, self.verbosity);
        bar.finish_and_clear();
        let Exposed { film, is_finished } = exposed?;
        if !is_finished {
            self.leave_partial(&film, frame, checkpoint.as_deref())?;
            return Ok(self.interrupt.status());
        }
        self.write(&renderer, &film, frame)?;
        self.stats.add_frame(&renderer, &scene, &film);
        // A sequence's checkpoints would fill a disk. Its finished frames are known by what their files say.
        self.has_unfinished_frames |= film.samples() == 0;
        if self.resume && self.sequence.is_some() && film.samples() > 0 {
            self.remove_work_on(frame);
        }
        self.interrupt.stop_deferring();
        Ok(self.interrupt.status().filter(|_| frame + 1 < self.count))
    }

    /// Says whether an earlier run has finished the frame. The animated files then get it as it was kept.
    fn skip_if_finished(&mut self, scene: &Scene, frame: usize) -> Outcome<bool> {
        let kept = self.outputs.kept_frame(frame);
        let mut files = self.outputs.of_frame(frame);
        files.extend(kept.clone());
        if !plan::is_finished(scene, &self.options, &files)? {
            return Ok(false);
        }
        if let Some(kept) = kept {
            let view = scene.view(&self.options.settings)?;
            let [.., width, height] = self.options.settings.crop.unwrap_or([0, 0, view.width, view.height]);
            self.start_movies([width, height])?;
            self.movies.iter_mut().try_for_each(|movie| movie.add_saved(&kept))?;
        }
        self.verbosity.say("skipped", format!("{}, which is finished", files[0].display()));
        Ok(true)
    }

    /// Deletes a frame's checkpoint, and its picture so far.
    fn remove_work_on(&self, frame: usize) {
        let first = self.outputs.first_of_frame(frame);
        std::fs::remove_file(checkpoint::beside(&first)).ok();
        std::fs::remove_file(checkpoint::partial(&first)).ok();
    }

    fn describe(&self, scene: &Scene, renderer: &Renderer) {
        let view = renderer.view();
        // Rounding can leave a trace of a coordinate that is zero.
        let size = view.position.iter().fold(0.0, |size, value| value.abs().max(size));
        let [x, y, z] = view.position.map(|value| if value.abs() < size * 1e-9 { 0.0 } else { value as f32 });
        self.verbosity.say("scene", format!("{}; {}", scene.describe(), console::count(scene.triangles(), "triangle")));
        self.verbosity.say("camera", format!("{} at {x},{y},{z}; {}x{}", view.description, view.width, view.height));
        renderer.focus().iter().for_each(|focus| self.verbosity.say("focus", focus.to_string()));
        self.verbosity.say("lighting", renderer.lighting());
        if self.options.settings.shutter > 0.0 && !renderer.blurs_motion() && self.sequence.is_none() {
            console::message("note", "nothing moves while the shutter is open; `trace info` lists the animations");
        }
    }

    fn leave_partial(&self, film: &Film, frame: usize, checkpoint: Option<&Path>) -> Outcome<()> {
        let mut left = Vec::new();
        if self.options.settings.shard.is_none() {
            let image = film.develop();
            let mut outputs = self.outputs.of_frame(frame);
            outputs.extend(outputs.is_empty().then(|| self.outputs.first_of_frame(frame)));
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

    fn write(&mut self, renderer: &Renderer, film: &Film, frame: usize) -> Outcome<()> {
        let outputs = self.outputs.of_frame(frame);
        let stats = renderer.stats();
        let mut details = vec![format!(
            "{} a pixel in {}",
            console::count(film.samples(), "sample"),
            console::duration(stats.render_time.as_secs_f64())
        )];
        if self.options.settings.shard.is_some() {
            outputs.iter().try_for_each(|path| film.save(path))?;
        } else {
            let image = film.finish()?;
            console::warn(image.warnings());
            let display = self.options.display;
            for path in &outputs {
                image.save_with(path, &display)?;
                std::fs::remove_file(checkpoint::partial(path)).ok();
            }
            if let Some(kept) = self.outputs.kept_frame(frame).filter(|_| self.resume) {
                image.save_with(kept, &display)?;
            }
            self.start_movies([image.width(), image.height()])?;
            self.movies.iter_mut().try_for_each(|movie| movie.add(&image, &display))?;
            self.stats.error = film.error();
            self.stats.exposure = display.stops(&image);
            details.push(match film.samples() {
                0 => "unfinished, with an unknown error".to_owned(),
                _ => format!("estimated error {:.2e}", self.stats.error),
            });
            details.extend(image.attribute("denoised").map(|denoiser| format!("denoised by {denoiser}")));
            details.extend(
                (display.exposure == Exposure::Auto).then(|| format!("exposure {:+.2} stops", self.stats.exposure)),
            );
            // Whoever asks quietly for linear numbers alone is not looking at a picture.
            let is_seen = self.verbosity == Verbosity::Normal
                || outputs.iter().any(|path| Format::of(path).is_ok_and(Format::is_tone_mapped));
            if let Some(advice) =
                (is_seen && self.stats.frames == 0).then(|| renderer.advice(&image, &display)).flatten()
            {
                console::message("note", advice);
            }
        }
        if stats.straight_shadows && self.stats.frames == 0 {
            console::message("note", "punctual light went straight through refracting glass, as --glass-shadows asks");
        }
        console::warn(&renderer.missing_light().filter(|_| self.stats.frames == 0));
        if let Some(wanted) = self.options.settings.target_error.filter(|&wanted| self.stats.error >= wanted) {
            console::message(
                "warning",
                format!("the render stopped at an error of {:.2e}, short of --target-error {wanted}", self.stats.error),
            );
        }
        let names: Vec<String> = outputs.iter().map(|path| path.display().to_string()).collect();
        let (label, what) =
            if names.is_empty() { ("rendered", format!("frame {frame}")) } else { ("wrote", names.join(", ")) };
        self.verbosity.say(label, format!("{what} ({})", details.join(", ")));
        Ok(())
    }

    /// Unless they are started.
    fn start_movies(&mut self, size: [u32; 2]) -> Outcome<()> {
        let fps = self.sequence.as_ref().map_or(1.0, |sequence| sequence.fps);
        for path in &self.outputs.movies[self.movies.len()..] {
            self.movies.push(Movie::create(path, size, self.count as u32, fps)?);
        }
        Ok(())
    }

    pub fn finish_movies(&mut self) -> Outcome<()> {
        if self.outputs.movies.is_empty() {
            return Ok(());
        }
        for (path, movie) in self.outputs.movies.iter().zip(self.movies.drain(..)) {
            movie.finish()?;
            self.verbosity.say("wrote", format!("{} ({})", path.display(), console::count(self.count, "frame")));
        }
        // The same command goes on with unfinished frames, and then needs the others again.
        if self.resume && !self.has_unfinished_frames {
            for frame in 0..self.count {
                self.remove_work_on(frame);
                self.outputs.kept_frame(frame).and_then(|kept| std::fs::remove_file(kept).ok());
            }
        }
        Ok(())
    }
}
