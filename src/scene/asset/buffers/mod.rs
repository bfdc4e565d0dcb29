//! From a file's binary data to numbers: buffer views, accessors, and the two kinds of mesh compression.

mod accessor;
mod data;
mod draco;
mod meshopt;
mod views;

pub(super) use accessor::Accessors;
pub(crate) use data::Data;
pub(super) use draco::Draco;
pub(super) use views::{Views, embedded_or_linked};
