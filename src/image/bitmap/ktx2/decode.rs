//! A KTX2 file as a texture, whichever kind of texels it holds.

use super::header::Header;
use super::{basis, plain};
use crate::base::error::Result;
use crate::base::io::Budget;
use crate::image::bitmap::footprint::Footprint;
use crate::image::bitmap::texels::Bitmap;

pub(crate) fn measure(bytes: &[u8]) -> Result<Footprint> {
    let header = Header::read(bytes)?;
    match header.texel_format() {
        Some(format) => plain::measure(&header, format),
        None => basis::measure(&header),
    }
}

pub(crate) fn decode(bytes: &[u8], budget: &Budget) -> Result<Bitmap> {
    let header = Header::read(bytes)?;
    match header.texel_format() {
        Some(format) => plain::decode(&header, format, budget),
        None => basis::decode(&header, budget),
    }
}
