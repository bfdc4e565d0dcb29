//! Golden-image suites: cases from a TOML file, each held against its reference.

mod assertions;
mod baselines;
mod case;
mod cases;
mod changes;
mod file;
mod runner;
mod syntax;

pub use assertions::{assert_matches, assert_suite};
pub use cases::{Suite, SuiteOptions};
