//! What lies between surfaces: which volumes a path is inside, and what they do to its light.

pub(crate) mod boundary;
pub(crate) mod media;
pub(crate) mod panes;
mod substance;
