//! Images of 8 or 16 bits a channel, as their files store them. Textures stay in this form.

mod codecs;
mod decode;
mod footprint;
pub(crate) mod jpeg;
pub(crate) mod ktx2;
mod texels;
mod words;

pub(crate) use footprint::Footprint;
pub(crate) use texels::{Bitmap, Texels};
pub(crate) use words::Words;
