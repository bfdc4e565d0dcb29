//! A suite's TOML file.

pub(crate) mod file;
pub(crate) mod keys;
mod syntax;
