//! The file itself: its container, its JSON, and the other files that its URIs name.

mod bytes;
mod container;
mod finder;
mod json;
mod loose_json;
mod uri;

pub(super) use bytes::Bytes;
pub(super) use container::Container;
pub(super) use finder::Finder;
pub(super) use json::Json;
pub(super) use uri::{Files, file_name};
