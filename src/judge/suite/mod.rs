//! Golden-image suites: cases from a TOML file, each held against its reference.

mod accepted;
mod assertions;
mod baselines;
mod case;
mod cases;
mod changes;
mod commands;
mod file_names;
mod format;
mod runner;
mod scenes;
mod staging;
mod updates;

pub use assertions::{assert_matches, assert_suite};
pub use cases::{Suite, SuiteOptions};
