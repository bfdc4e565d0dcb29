//! A KTX2 file as a texture, whichever kind of texels it holds.

use super::header::Header;
use super::{basis, plain};
use crate::error::Result;
use crate::imaging::bitmap::footprint::Footprint;
use crate::imaging::bitmap::texels::Bitmap;
use crate::io::Budget;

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
