//! What the benchmarks share.

use std::time::Instant;

use gltf_trace::{Options, Result};

/// From the command line: a scene, and then settings as `name=value`, laid over `defaults`.
pub fn arguments(defaults: &str) -> Result<(String, Options)> {
    let words: Vec<String> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let scene = words.iter().find(|word| !word.contains('=')).map_or("scenes/figure.glb", String::as_str);
    let settings = defaults.split_whitespace().chain(words.iter().map(String::as_str));
    Ok((scene.to_owned(), Options::parse(settings.filter_map(|word| word.split_once('=')), "")?))
}

/// The result of some work, and its seconds.
pub fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (work(), start.elapsed().as_secs_f64())
}

/// Contenders take turns this often, and the best time of each counts.
pub const ROUNDS: usize = 7;
