//! Writing reports as the command does.

use std::path::PathBuf;

use pyo3::prelude::*;

use crate::error::to_python;

/// Finds out before a long job whether its report could be written.
#[pyfunction]
pub fn check_writable(py: Python<'_>, path: PathBuf) -> PyResult<()> {
    py.detach(|| gltf_trace::check_writable(path)).map_err(to_python)
}

/// Replaces the file whole, or not at all.
#[pyfunction]
pub fn write_file(py: Python<'_>, path: PathBuf, text: &str) -> PyResult<()> {
    py.detach(|| gltf_trace::write_atomically(path, text.as_bytes())).map_err(to_python)
}
