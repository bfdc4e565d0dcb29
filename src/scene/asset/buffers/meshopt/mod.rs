//! EXT_meshopt_compression and KHR_meshopt_compression, which compress whole buffer views.
//!
//! The decoders follow Appendices A and B of KHR_meshopt_compression, whose format includes the other's. They are our
//! own for the sake of build time: a crate brings the encoders and the mesh optimiser too, and takes over half a
//! minute to compile.

mod attributes;
mod filters;
mod indices;
mod reader;
#[cfg(test)]
mod tests;
mod triangles;
mod view;

pub(super) use view::{decode, extension};
