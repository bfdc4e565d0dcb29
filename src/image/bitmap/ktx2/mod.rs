//! KTX2 files, of plain texels or of Basis Universal. Only the largest level is read.

mod basis;
mod decode;
mod header;
mod plain;
mod texel_format;

pub(super) use decode::{decode, measure};
pub(crate) use header::{Colors, Header, MAGIC};
pub(crate) use plain::Level;
