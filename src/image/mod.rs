//! Images in memory, and the file formats that they come from and go to.

mod bitmap;
mod color;
pub(crate) mod denoise;
mod formats;
pub(crate) mod layer;
mod linear;
mod metadata;
pub(crate) mod output;
mod read;

pub(crate) use bitmap::{Bitmap, Footprint, Texels, Words, ktx2};
pub(crate) use color::srgb;
pub(crate) use formats::{openexr, radiance};
pub(crate) use linear::image::Storage;
pub use linear::image::{Channel, Image};
pub(crate) use linear::source::{Projection, Purpose, Remarks};
pub(crate) use metadata::comment;
