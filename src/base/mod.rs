//! What everything else is built on: errors, words, files, and lanes.

pub(crate) mod correction;
pub(crate) mod error;
pub(crate) mod forward;
pub(crate) mod huge_pages;
pub(crate) mod io;
pub(crate) mod keyword;
pub(crate) mod simd;
pub(crate) mod sorting;
pub(crate) mod typography;
