//! A scene made ready for rays, and the questions that a few rays can answer about it.

pub(crate) mod build;
pub(crate) mod casters;
pub(crate) mod enclosure;
pub(crate) mod focus;
mod overlaps;
pub(crate) mod stack;
pub(crate) mod stage;
pub(crate) mod state;
pub(crate) mod survey;
