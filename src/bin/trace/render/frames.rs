//! Renders a job's frames one by one, writes them, and says how it went.

use std::collections::HashSet;
use std::path::Path;
use std::process::ExitCode;
use std::time::Instant;

use gltf_trace::{Asset, Exposure, Film, Format, Image, Options, Pose, Renderer, Scene};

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
    pub stats: Stats,
}

impl Frames {
    /// Renders and writes one frame. Gives the exit status if a signal came meanwhile.
    pub fn render(&mut self, asset: &Asset, pose: &Pose, frame: usize) -> Outcome<Option<ExitCode>> {
        let start = Instant::now();
        let outputs = self.outputs.of_frame(frame);
        let scene = asset.pose(pose)?;
        self.stats.load_seconds += start.elapsed().as_secs_f64();
        if self.resume
            && self.sequence.is_some()
            && self.outputs.movies.is_empty()
            && plan::is_finished(&scene, &self.options, &outputs)?
        {
            self.verbosity.say("skipped", format!("{}, which is finished", outputs[0].display()));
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
        if let Some(path) = checkpoint.filter(|_| self.sequence.is_some() && self.outputs.movies.is_empty()) {
            std::fs::remove_file(path).ok();
        }
        self.interrupt.stop_deferring();
        Ok(self.interrupt.status().filter(|_| frame + 1 < self.count))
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
            let display = self.options.display;
            for path in &outputs {
                image.save_with(path, &display)?;
                std::fs::remove_file(checkpoint::partial(path)).ok();
            }
            self.add_to_movies(&image)?;
            self.stats.error = film.error();
            self.stats.exposure = display.stops(&image);
            details.push(format!("estimated error {:.2e}", self.stats.error));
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

    fn add_to_movies(&mut self, image: &Image) -> Outcome<()> {
        let fps = self.sequence.as_ref().map_or(1.0, |sequence| sequence.fps);
        for (index, path) in self.outputs.movies.iter().enumerate() {
            if index == self.movies.len() {
                self.movies.push(Movie::create(path, image, self.count as u32, fps)?);
            }
            self.movies[index].add(image, &self.options.display)?;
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
        if self.resume {
            for first in (0..self.count).map(|frame| self.outputs.first_of_frame(frame)) {
                std::fs::remove_file(checkpoint::beside(&first)).ok();
                std::fs::remove_file(checkpoint::partial(&first)).ok();
            }
        }
        Ok(())
    }
}
