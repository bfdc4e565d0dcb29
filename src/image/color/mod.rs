//! Colour spaces: primaries, transfer curves, and the profiles that state them.

pub(crate) mod encoding;
pub(crate) mod icc;
pub(crate) mod primaries;
pub(crate) mod srgb;
