//! What is known of the error of one image.

pub(crate) mod rare;
pub(crate) mod shutter;
pub(crate) mod side;
