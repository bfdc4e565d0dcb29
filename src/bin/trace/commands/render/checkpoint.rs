//! Traces one frame, with a progress bar, checkpoints at intervals, and a clean stop on a signal.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use gltf_trace::{Film, Renderer};
use indicatif::ProgressBar;

use crate::console;
use crate::console::Verbosity;
use crate::interrupt::Interrupt;
use crate::outcome::Outcome;

/// `out.exr` has `out.exr.checkpoint`.
pub fn beside(output: &Path) -> PathBuf {
    let mut name = output.as_os_str().to_owned();
    name.push(".checkpoint");
    name.into()
}

/// `out.exr` has `out.partial.exr`.
pub fn partial(output: &Path) -> PathBuf {
    output.with_extension(format!("partial.{}", output.extension().unwrap_or_default().to_string_lossy()))
}

pub struct Exposed {
    pub film: Film,
    /// False if a signal stopped the render.
    pub is_finished: bool,
}

/// With a `checkpoint`, the film starts from that file and is kept there.
pub fn expose(
    renderer: &Renderer,
    checkpoint: Option<&Path>,
    bar: &ProgressBar,
    interrupt: &Interrupt,
    verbosity: Verbosity,
) -> Outcome<Exposed> {
    let mut film = renderer.film();
    let unusable = |error: gltf_trace::Error, place: &str| {
        format!("cannot resume: {place}{error}; it is left as it is: delete it to start afresh, or write elsewhere")
    };
    if let Some(path) = checkpoint.filter(|path| path.exists()) {
        film = Film::load(path).map_err(|error| unusable(error, ""))?;
        renderer.check(&film).map_err(|error| unusable(error, &format!("{}: ", path.display())))?;
        verbosity.say("resuming", format!("{}, which has {} samples a pixel", path.display(), film.samples()));
    }
    let start = Instant::now();
    let mut interval = Duration::from_millis(500);
    let mut first_fraction = None;
    loop {
        let saved = Instant::now();
        let mut shown = Instant::now();
        let flow = renderer.expose(&mut film, |progress| {
            if shown.elapsed() > Duration::from_millis(100) {
                let done = progress.fraction - *first_fraction.get_or_insert(progress.fraction);
                if done > 0.0 {
                    bar.set_message(format!(
                        "{} left",
                        console::duration(start.elapsed().as_secs_f64() * (1.0 - progress.fraction) / done)
                    ));
                }
                bar.set_position((progress.fraction * console::STEPS) as u64);
                shown = Instant::now();
            }
            let pause = interrupt.status().is_some() || (checkpoint.is_some() && saved.elapsed() > interval);
            if pause { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })?;
        let saving = Instant::now();
        checkpoint.map_or(Ok(()), |path| film.save(path))?;
        // Saving takes at most a twentieth of the time, and a kill loses about a twentieth of the work, or a minute.
        interval = interval.max((start.elapsed() / 20).min(Duration::from_secs(60))).max(saving.elapsed() * 20);
        if flow.is_continue() || interrupt.status().is_some() {
            return Ok(Exposed { film, is_finished: flow.is_continue() });
        }
    }
}
