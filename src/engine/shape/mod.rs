//! The shape of a surface where a ray hit it: its normals and vertex data, and where the next rays start.

mod hit;
mod instances;
mod meshes;
mod point;
mod ray_start;

pub(crate) use hit::{Sides, Surface};
pub(crate) use instances::Transforms;
pub(crate) use meshes::Meshes;
pub(crate) use point::MeshPoint;
pub(crate) use ray_start::{ROUNDING, RayStart};
