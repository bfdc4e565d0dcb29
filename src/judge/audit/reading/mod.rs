//! From the pictures that came back to the radiance of each swatch, with its error.

mod estimate;
mod evidence;
mod picture;

pub(super) use estimate::{Estimate, Skip};
pub(super) use evidence::{Evidence, Response};
pub(super) use picture::Picture;
