//! One render, with its progress and what there is to say of it.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::{Duration, Instant};

use gltf_trace::{Asset, Environment, Filter, Options, Progress, Renderer};
use pyo3::prelude::*;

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
    let renderer = Renderer::new(&scene, settings)?;
    // Only the film knows its error, so this takes the command's steps and not `Renderer::render_with`.
    let mut film = renderer.film();
    if renderer.expose(&mut film, observer(progress, caller))?.is_break() {
        work::give_up();
    }
    let image = film.finish()?;

    let mut warnings = Vec::new();
    let mut notes = Vec::new();
    if let Environment::Map(map) = &settings.environment {
        warnings.extend(all_respelled(map.warnings()));
        notes.extend(all_respelled(map.notes()));
    }
    warnings.extend(all_respelled(scene.warnings()));
    warnings.extend(renderer.stats().may_lack_light.then(|| missing_light(settings.filter)));
    if let Some(wanted) = settings.target_error.filter(|&wanted| film.error() >= wanted) {
        warnings
            .push(format!("the render stopped at an error of {:.2e}, short of `target_error` {wanted}", film.error()));
    }
    notes.extend(all_respelled(renderer.advice(&image, &options.display)));
    Ok(Rendered { image: image.into(), warnings, notes })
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

fn missing_light(filter: Filter) -> String {
    let cause = match filter {
        Filter::Point => "the point filter rules out the paths from the lights that would find it",
        _ => "a small, bright lamp's light is seen in a mirror or through glass, where few paths find it",
    };
    format!("light may be missing, and the error larger than stated: {cause}")
}
