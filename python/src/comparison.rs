//! Two images, held against each other.

use std::sync::Arc;

use gltf_trace::{Criteria, Outcome, Report};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::error::{self, to_python};
use crate::flags::{self, Given};
use crate::image::{Image, to_bytes};
use crate::wording::{respelled, respelled_json};
use crate::work;

/// The flags that say what counts as a match.
#[pyfunction]
pub fn criteria_names() -> Vec<&'static str> {
    Criteria::NAMES.to_vec()
}

#[pyclass(frozen, module = "gltf_trace._native")]
pub struct Comparison(Arc<Outcome>);

#[pymethods]
impl Comparison {
    /// `name` is what its text and its report call it.
    #[new]
    fn new(
        py: Python<'_>,
        name: String,
        reference: Image,
        image: Image,
        mask: Option<Image>,
        flags: Given,
    ) -> PyResult<Comparison> {
        let (threads, flags): (Given, Given) = flags.into_iter().partition(|(name, _)| name == "threads");
        let threads = flags::parse(&threads).map_err(to_python)?.settings.threads;
        work::run_with(py, threads, move |_| {
            let mut criteria = Criteria::default();
            criteria.mask = mask.map(|mask| Arc::unwrap_or_clone(mask.image));
            flags.iter().try_for_each(|(name, text)| criteria.set(name, text, ""))?;
            let comparison = gltf_trace::Comparison::new(&reference.image, &image.image, &criteria)?;
            Ok(Comparison(Arc::new(Outcome::of(&name, comparison))))
        })
    }

    /// What `trace compare --json` prints.
    fn json(&self) -> PyResult<String> {
        serde_json::to_value(&self.0.comparison).map(respelled_json).map_err(error::of_json)
    }

    /// What `trace test` prints of a case.
    fn text(&self) -> String {
        respelled(&self.0)
    }

    /// FLIP at each pixel, in 32-bit floats.
    fn errors<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        to_bytes(py, self.0.comparison.as_ref().map_or(&[], gltf_trace::Comparison::errors))
    }

    fn html(&self, py: Python<'_>) -> PyResult<String> {
        let outcome = self.0.clone();
        work::run(py, move || {
            let mut report = Report::new("trace compare", true);
            report.add(&outcome);
            Ok(report.html())
        })
    }
}
