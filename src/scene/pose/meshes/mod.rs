//! From the nodes' meshes to one list of triangles: morph, skin, and flatten or share.

pub(crate) mod assemble;
mod builder;
pub(crate) mod limits;
mod morph;
mod origin;
mod tangents;
pub(crate) mod transform;
pub(crate) mod usage;
pub(crate) mod velocity;
