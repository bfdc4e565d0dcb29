//! Reading what users hand us: regular files only, text in any usual encoding, all within a memory budget.

pub(crate) mod atomic;
mod budget;
mod file;
mod guard;
mod once;
mod text;

pub(crate) use budget::{Budget, DEFAULT_MEMORY_LIMIT, check_image_size};
pub(crate) use file::{HEAD, identify, open_file, read_file};
pub(crate) use guard::guarded;
pub(crate) use once::{Lazy, Once};
pub(crate) use text::{decode_legacy, decode_text};
