//! Ray casting: an eight-wide bounding volume hierarchy, with a second level for instances.
//!
//! A watertight test in `f32` picks the triangles that a ray passes through, and `f64` then measures each of those.
//! So no ray slips between two triangles, and a hit is as exact as the `f32` that stores it.

mod hierarchy;
mod intersector;
mod order;
mod overlap;
mod plane;
mod query;
mod ray;
#[cfg(test)]
mod tests;
mod traversal;

pub(crate) use hierarchy::bvh::Bvh;
pub(crate) use intersector::Intersector;
pub(crate) use order::HitOrder;
pub(crate) use overlap::Facet;
pub(crate) use query::{Crossings, Query};
pub(crate) use ray::{Hit, Hits, NOTHING, Ray, Rays, Twin, flag};
