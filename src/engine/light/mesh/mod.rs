//! Emissive triangles as lights.

pub(crate) mod emitters;
mod instances;
pub(crate) mod patches;
pub(crate) mod triangle;
