//! Reading what was typed.

use std::path::PathBuf;

use clap::ArgMatches;
use gltf_trace::{Options, SETTINGS};

/// The settings that were given, each as its name and its text.
pub fn given(matches: &ArgMatches) -> Vec<(String, String)> {
    let mut given = Vec::new();
    for name in SETTINGS.iter().map(|setting| setting.name) {
        if let Ok(Some(values)) = matches.try_get_many::<String>(name) {
            given.extend(values.map(|value| (name.to_owned(), value.clone())));
        } else if let Ok(Some(true)) = matches.try_get_one::<bool>(name) {
            given.push((name.to_owned(), "true".to_owned()));
        }
    }
    given
}

pub fn options(matches: &ArgMatches) -> gltf_trace::Result<Options> {
    options_over(Options::default(), matches)
}

pub fn options_over(defaults: Options, matches: &ArgMatches) -> gltf_trace::Result<Options> {
    defaults.with_flags(given(matches).iter().map(|(name, value)| (name.as_str(), value.as_str())), "".as_ref())
}

pub fn paths(matches: &ArgMatches, name: &str) -> Vec<PathBuf> {
    matches.get_many(name).into_iter().flatten().cloned().collect()
}

/// A path that the command requires.
pub fn required(matches: &ArgMatches, name: &str) -> PathBuf {
    matches.get_one(name).cloned().unwrap_or_default()
}
