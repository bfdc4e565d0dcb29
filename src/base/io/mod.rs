//! Reading what users hand us: regular files only, text in any usual encoding, all within a memory budget.

pub(crate) mod atomic;
mod budget;
mod file;
mod folders;
mod guard;
mod once;
mod text;
mod versioned;

pub(crate) use budget::{Budget, DEFAULT_MEMORY_LIMIT, check_image_size};
pub(crate) use file::{HEAD, identify, open_file, read_file};
pub(crate) use folders::{FolderLock, create_folder, folder_of, is_same_file, temporary_folder};
pub(crate) use guard::guarded;
pub(crate) use once::{Lazy, Once};
pub(crate) use text::{decode_legacy, decode_text};
pub(crate) use versioned::VersionedJson;
