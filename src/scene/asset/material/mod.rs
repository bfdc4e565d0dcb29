//! Materials: their parameters, and how the core and each extension are read into them.

mod extensions;
mod input;
mod list;
mod parameters;
mod read;
mod reader;

pub(crate) use extensions::*;
pub(crate) use input::{Input, Map};
pub(crate) use list::Materials;
pub(crate) use parameters::{AlphaMode, Material};
pub(super) use read::{is_material_extension, read_material};
