//! The plain mistakes that would explain a difference.

mod catalogue;
pub(crate) mod diagnosis;
pub(crate) mod likely;
