//! The `trace` command, inside an interpreter that was started only to run it.

use std::ffi::OsString;
use std::process::ExitCode;

use pyo3::prelude::*;

/// Gives the exit status. The first word is the program's name.
#[pyfunction]
pub fn run_command(py: Python<'_>, words: Vec<OsString>) -> u8 {
    let status = py.detach(|| gltf_trace_command::main_with(&words));
    // An `ExitCode` does not tell its number.
    (0..=u8::MAX).find(|&number| ExitCode::from(number) == status).unwrap_or(u8::MAX)
}
