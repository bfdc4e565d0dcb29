//! Meshes: primitives as plain lists of points, lines or triangles, with their attributes and morph targets.

mod primitive;
mod read;
mod repair;

pub(crate) use primitive::{Attributes, Mesh, Primitive, Semantic, Topology, count_values};
pub(super) use read::{MeshReader, read_weights};
pub(crate) use repair::spans_a_plane;
