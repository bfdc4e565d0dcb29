//! The image of linear floats, with its layers and what is known of its file.

pub(crate) mod denoised;
pub(crate) mod image;
pub(crate) mod layers;
mod range;
pub(crate) mod source;
