//! Reading what was typed.

use std::path::PathBuf;

use clap::ArgMatches;
use gltf_trace::Options;

use super::shared::settings;

/// The settings that were given, each as its name and its text.
pub fn given(matches: &ArgMatches) -> Vec<(String, String)> {
    let mut given = Vec::new();
    for name in settings().iter().map(|flag| flag.get_id().as_str()) {
        if let Ok(Some(values)) = matches.try_get_many::<String>(name) {
            given.extend(values.map(|value| (name.to_owned(), value.clone())));
        } else if let Ok(Some(true)) = matches.try_get_one::<bool>(name) {
            given.push((name.to_owned(), "true".to_owned()));
        }
    }
    given
}

pub fn options(matches: &ArgMatches) -> gltf_trace::Result<Options> {
    Options::parse(given(matches).iter().map(|(name, value)| (name.as_str(), value.as_str())), "")
}

pub fn paths(matches: &ArgMatches, name: &str) -> Vec<PathBuf> {
    matches.get_many(name).into_iter().flatten().cloned().collect()
}

/// A path that the command requires.
pub fn required(matches: &ArgMatches, name: &str) -> PathBuf {
    matches.get_one(name).cloned().unwrap_or_default()
}
