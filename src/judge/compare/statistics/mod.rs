//! Whether two images differ by more than their noise.

pub(crate) mod evidence;
mod fireflies;
pub(crate) mod windows;
