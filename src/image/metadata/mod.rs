//! What a PNG, JPEG or WebP file says beside its pixels.

pub(crate) mod comment;
pub(crate) mod exif;
mod png_chunks;
pub(crate) mod tags;
pub(crate) mod xmp;
