//! `gltf_trace._native`: the library's public interface, in the plainest Python types.
//!
//! Settings arrive as the text of flags, and pixels cross as bytes. The package around this module turns keywords and
//! NumPy arrays into those. `gltf_trace/_native.pyi` declares what is here.

mod asset;
mod audit;
mod command;
mod comparison;
mod environments;
mod error;
mod files;
mod flags;
mod forks;
mod image;
mod render;
mod wording;
mod work;

#[pyo3::pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        asset::Asset,
        audit::{AuditResults, Departures, run_audit},
        command::run_command,
        comparison::{Comparison, criteria_names},
        error::Error,
        files::{check_writable, write_file},
        flags::{Flag, display_flags, load_flags, setting_flags},
        image::Image,
        render::Rendered,
        wording::nearest,
        work::panic_for_test,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        crate::forks::prepare(module.py())?;
        crate::error::prepare(module.py())
    }
}
