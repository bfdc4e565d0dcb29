//! Golden-image suites: cases from a TOML file, each held against its reference.

mod assertions;
mod case;
mod cases;
mod changes;
mod command;
mod file;
mod placeholders;
mod runner;
mod settings_file;
mod syntax;

pub use assertions::{assert_matches, assert_suite};
pub use cases::{Suite, SuiteOptions};
