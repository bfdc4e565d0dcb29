//! Images in memory, and the file formats that they come from and go to.

mod bitmap;
pub(crate) mod comment;
mod footprint;
mod image;
mod jpeg;
mod ktx2;
mod layers;
pub(crate) mod openexr;
pub(crate) mod radiance;
mod source;
pub(crate) mod srgb;
mod words;

pub(crate) use bitmap::{Bitmap, Texels};
pub(crate) use footprint::Footprint;
pub(crate) use image::Storage;
pub use image::{Channel, Image};
pub(crate) use words::Words;
