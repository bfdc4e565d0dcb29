//! Reading a material's textures at a hit.

pub(super) mod maps;
pub(super) mod texture;
