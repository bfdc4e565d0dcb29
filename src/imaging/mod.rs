//! Images in memory, and the file formats that they come from and go to.

mod bitmap;
pub(crate) mod comment;
mod encoding;
mod exif;
mod footprint;
mod gain_map;
mod icc;
mod image;
mod jpeg;
mod ktx2;
mod layers;
pub(crate) mod openexr;
mod pfm;
mod photo_sphere;
mod primaries;
pub(crate) mod radiance;
mod range;
mod read;
mod source;
pub(crate) mod srgb;
mod tagged;
mod tags;
mod words;
mod xmp;

pub(crate) use bitmap::{Bitmap, Texels};
pub(crate) use footprint::Footprint;
pub(crate) use image::Storage;
pub use image::{Channel, Image};
pub(crate) use source::{Projection, Purpose, Remarks};
pub(crate) use words::Words;
