//! What everything else is built on: errors, words, files, and lanes.

pub(crate) mod error;
pub(crate) mod huge_pages;
pub(crate) mod io;
pub(crate) mod keyword;
pub(crate) mod simd;
pub(crate) mod sorting;
pub(crate) mod typography;
