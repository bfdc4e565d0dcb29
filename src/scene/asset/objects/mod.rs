//! The objects of a glTF file that place things and move them. Meshes and materials have folders of their own.

pub(crate) mod animation;
pub(crate) mod camera;
pub(crate) mod ies;
pub(crate) mod light;
pub(crate) mod node;
pub(crate) mod scene;
pub(crate) mod skin;
pub(crate) mod transform;
