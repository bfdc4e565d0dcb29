//! The table of settings, which is the only list of the keywords.

use gltf_trace::{Form, Group, Options, SETTINGS, Setting};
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
    /// How the help shows its value, such as `WxH|W`. It is empty unless the value is free text.
    form: String,
    /// Whether it may be given many times.
    repeats: bool,
}

fn describe(is_wanted: impl Fn(Group) -> bool) -> Vec<Flag> {
    let describe = |setting: &Setting| Flag {
        name: setting.name.to_owned(),
        form: match setting.form {
            Form::Value(form) | Form::Repeated(form) | Form::File(form) => form.to_owned(),
            Form::Switch | Form::Folder | Form::OneOf(_) | Form::AnyOf(_) => String::new(),
        },
        repeats: matches!(setting.form, Form::Repeated(_) | Form::AnyOf(_)),
    };
    SETTINGS.iter().filter(|setting| is_wanted(setting.group)).map(describe).collect()
}

/// Every flag that `Options::parse` reads.
#[pyfunction]
pub fn setting_flags() -> Vec<Flag> {
    describe(|_| true)
}

/// Those among them that say how far a file is trusted.
#[pyfunction]
pub fn load_flags() -> Vec<Flag> {
    describe(|group| group == Group::Safety)
}

/// Those among them that say how light becomes 8 bits.
#[pyfunction]
pub fn display_flags() -> Vec<Flag> {
    describe(|group| group == Group::Display)
}
