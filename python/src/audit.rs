//! An audit of a renderer that is a Python function.

use std::path::PathBuf;
use std::sync::Arc;

use gltf_trace::{Audit, AuditOptions};
use pyo3::prelude::*;

use crate::error::{self, to_python};
use crate::flags::{self, Given};
use crate::image::Image;
use crate::wording::respelled_json;
use crate::work::{self, Caller};

/// The departures from glTF that a renderer is known to have.
#[pyclass(module = "gltf_trace._native")]
pub struct Departures(gltf_trace::Departures);

#[pymethods]
impl Departures {
    #[new]
    fn new() -> Departures {
        Departures(gltf_trace::Departures::default())
    }

    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf) -> PyResult<Departures> {
        work::run(py, || gltf_trace::Departures::load(path)).map(Departures)
    }
}

#[pyclass(module = "gltf_trace._native")]
pub struct AuditResults(gltf_trace::AuditResults);

#[pymethods]
impl AuditResults {
    fn record_in_file(&self, py: Python<'_>, path: PathBuf) -> PyResult<Departures> {
        py.detach(|| self.0.record_in_file(path)).map(Departures).map_err(to_python)
    }

    fn accept(&mut self, departures: &Departures) {
        self.0.accept(&departures.0);
    }

    /// What `trace audit --json` prints.
    fn json(&self) -> PyResult<String> {
        serde_json::to_value(&self.0).map(respelled_json).map_err(error::of_json)
    }

    fn summary(&self) -> String {
        self.0.summary()
    }

    fn html(&self, py: Python<'_>) -> PyResult<String> {
        let results = self.0.clone();
        work::run(py, move || results.html())
    }

    fn junit(&self) -> String {
        self.0.junit()
    }
}

/// `draw` takes a probe's settings as JSON, and gives an `Image`. The only flag is `threads`.
#[pyfunction]
pub fn run_audit(
    py: Python<'_>,
    draw: Py<PyAny>,
    only: Vec<String>,
    output: &str,
    keep: Option<PathBuf>,
    flags: Given,
) -> PyResult<AuditResults> {
    let mut options = AuditOptions::default();
    options.only = only;
    options.keep = keep;
    options.output =
        output.parse().map_err(|_| error::of_kind("usage", format!("`output`: {output:?} is not png or exr")))?;
    let threads = flags::parse(&flags).map_err(to_python)?.settings.threads;
    let draw = Arc::new(draw);
    work::run_with(py, threads, move |caller| {
        let results = Audit::new(&options)?.run_with(&mut |settings| Ok(drawn(caller, draw.clone(), settings)))?;
        Ok(AuditResults(results))
    })
}

fn drawn(caller: &Caller, draw: Arc<Py<PyAny>>, settings: &str) -> gltf_trace::Image {
    let settings = settings.to_owned();
    match caller.call(move |py| Ok(draw.call1(py, (settings,))?.extract::<Image>(py)?)) {
        Some(drawn) => Arc::unwrap_or_clone(drawn.image),
        // An error would only fail this probe, and the audit would go on.
        None => work::give_up(),
    }
}
