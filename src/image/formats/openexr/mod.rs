//! OpenEXR. We write one part of 32-bit scan lines, and read every flat part that the `exr` crate can decompress.

mod attributes;
mod blocks;
mod picture;
mod read;
mod write;

pub(crate) use read::{MAGIC, decode};
pub(crate) use write::encode;
