//! What is left of glTF 1.0 and the drafts of 2.0 in files that say "2.0".

pub(crate) mod later_versions;
mod leftovers;
mod names;
pub(crate) mod sloppy_values;

pub(super) use leftovers::note_leftovers;
pub(super) use names::modernize;
