//! The command's flags. They are the only list of the keywords.

use clap::{Arg, ArgAction};
use gltf_trace::Options;
use pyo3::prelude::*;

/// Flags that were given, each as its name and its text.
pub type Given = Vec<(String, String)>;

pub fn parse(given: &Given) -> gltf_trace::Result<Options> {
    Options::parse(given.iter().map(|(name, text)| (name.as_str(), text.as_str())), "")
}

/// What it takes to write a Python value as a flag's text.
#[pyclass(frozen, get_all, module = "gltf_trace._native")]
pub struct Flag {
    /// Without its dashes.
    name: String,
    /// How the help shows its value, such as `WxH|W`. A switch has none.
    form: String,
    /// Whether it may be given many times.
    repeats: bool,
}

fn describe(flags: Vec<Arg>) -> Vec<Flag> {
    let describe = |flag: &Arg| Flag {
        name: flag.get_id().to_string(),
        form: flag.get_value_names().unwrap_or_default().join(" "),
        repeats: matches!(flag.get_action(), ArgAction::Append),
    };
    flags.iter().map(describe).collect()
}

/// Every flag that `Options::parse` reads.
#[pyfunction]
pub fn setting_flags() -> Vec<Flag> {
    describe(gltf_trace_command::setting_flags().all)
}

/// Those among them that say how far a file is trusted.
#[pyfunction]
pub fn load_flags() -> Vec<Flag> {
    describe(gltf_trace_command::setting_flags().safety)
}

/// Those among them that say how light becomes 8 bits.
#[pyfunction]
pub fn display_flags() -> Vec<Flag> {
    describe(gltf_trace_command::setting_flags().display)
}
