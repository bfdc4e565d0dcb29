//! Every failure becomes a `gltf_trace.Error`, a panic too.

use std::sync::Mutex;

use gltf_trace::ErrorKind;
use pyo3::exceptions::PyException;
use pyo3::prelude::*;

use crate::wording::{meant_choice, respelled};

pyo3::create_exception!(
    gltf_trace,
    Error,
    PyException,
    "A failure, with a message for the user. Its `kind` is usage, io, invalid, unsupported, limit or bug."
);

/// Where the last panic was, and what it said. Nobody waits for the lock, which a `fork` can leave held for ever.
static LAST_PANIC: Mutex<String> = Mutex::new(String::new());

pub fn prepare(py: Python<'_>) -> PyResult<()> {
    // The library turns a decoder's panic into an error, so a panic prints nothing. Each extension module has its own
    // copy of Rust's standard library, and so its own hook.
    std::panic::set_hook(Box::new(|info| _ = LAST_PANIC.try_lock().map(|mut last| *last = info.to_string())));
    // The package's Python code raises only errors of this kind.
    py.get_type::<Error>().setattr("kind", "usage")
}

pub fn of_kind(kind: &str, message: String) -> PyErr {
    let error = Error::new_err(message);
    Python::attach(|py| error.value(py).setattr("kind", kind)).err().unwrap_or(error)
}

pub fn to_python(error: gltf_trace::Error) -> PyErr {
    let kind = match error.kind() {
        ErrorKind::Io => "io",
        ErrorKind::Invalid => "invalid",
        ErrorKind::Unsupported => "unsupported",
        ErrorKind::Limit => "limit",
        _ => "usage",
    };
    let message = respelled(error);
    let advice = meant_choice(&message).map(|choice| format!("; did you mean '{choice}'?"));
    of_kind(kind, message + &advice.unwrap_or_default())
}

pub fn of_last_panic() -> PyErr {
    let panic = LAST_PANIC.try_lock().map(|last| last.clone()).unwrap_or_default();
    of_kind("bug", format!("this is a bug in trace, which {panic}"))
}

pub fn of_json(cause: serde_json::Error) -> PyErr {
    of_kind("bug", format!("this is a bug in trace, whose result has no JSON: {cause}"))
}
