//! One render, with its progress and what there is to say of it.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::{Duration, Instant};

use gltf_trace::{Asset, Environment, Options, Progress, Renderer, Settings};
use pyo3::prelude::*;

use crate::forks::Hold;
use crate::image::Image;
use crate::wording::all_respelled;
use crate::work::{self, Caller};

/// How often the progress callback is called.
const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);

#[pyclass(frozen, get_all, module = "gltf_trace._native")]
pub struct Rendered {
    image: Image,
    /// What the command would print as warnings, and as notes.
    warnings: Vec<String>,
    notes: Vec<String>,
}

pub fn render(
    asset: &Asset,
    options: &Options,
    progress: Option<Py<PyAny>>,
    caller: &Caller,
) -> gltf_trace::Result<Rendered> {
    let settings = &options.settings;
    let scene = asset.pose(&options.pose)?;
    clear_of_forks(settings, || settings.check_denoiser())?;
    let renderer = Renderer::new(&scene, settings)?;
    // Only the film knows its error, so this takes the command's steps and not `Renderer::render_with`.
    let mut film = renderer.film();
    if renderer.expose(&mut film, observer(progress, caller))?.is_break() {
        work::give_up();
    }
    let image = clear_of_forks(settings, || film.finish())?;

    let mut warnings = all_respelled(settings.warnings());
    let mut notes = Vec::new();
    if let Environment::Map(map) = &settings.environment {
        warnings.extend(all_respelled(map.warnings()));
        notes.extend(all_respelled(map.notes()));
    }
    warnings.extend(all_respelled(scene.warnings()));
    warnings.extend(all_respelled(image.warnings()));
    warnings.extend(all_respelled(renderer.missing_light()));
    if let Some(wanted) = settings.target_error.filter(|&wanted| film.error() >= wanted) {
        warnings
            .push(format!("the render stopped at an error of {:.2e}, short of `target_error` {wanted}", film.error()));
    }
    notes.extend(all_respelled(renderer.focus().map(|focus| format!("focus: {focus}"))));
    notes.extend(all_respelled(renderer.advice(&image, &options.display)));
    Ok(Rendered { image: image.into(), warnings, notes })
}

/// Takes a step that may load or run the denoiser.
fn clear_of_forks<T>(settings: &Settings, step: impl FnOnce() -> T) -> T {
    let _hold = settings.denoise.then(Hold::take);
    step()
}

/// Tells the callback how far the render has come, and stops the render once the caller has left.
fn observer(callback: Option<Py<PyAny>>, caller: &Caller) -> impl FnMut(Progress) -> ControlFlow<()> + Send {
    let callback = callback.map(Arc::new);
    let mut due = Instant::now();
    move |progress| {
        if let Some(callback) = callback.clone().filter(|_| Instant::now() >= due) {
            if caller.call(move |py| callback.call1(py, (progress.fraction,)).map(drop)).is_none() {
                return ControlFlow::Break(());
            }
            due = Instant::now() + PROGRESS_INTERVAL;
        }
        if caller.has_left() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}
