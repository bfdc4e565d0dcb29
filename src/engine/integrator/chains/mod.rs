//! Connections to punctual lights by way of mirrors and smooth glass (after Zeltner, Georgiev and Jakob 2020,
//! "Specular Manifold Sampling for Rendering High-Frequency Caustics and Glints").
//!
//! No ray can hit a light that has no size, and no shadow ray can bend. So from a vertex a ray is sent in a random
//! direction, along a chain of specular bounces, and Newton's method then turns it until the chain ends at the light.
//! The chance of finding each such solution is not known, and is estimated by finding it again.
//!
//! Light paths find most of this light far more cheaply. This is for the rest: a caustic that is itself seen in a
//! mirror or through glass, as a pool's floor is.

mod connect;
mod newton;
mod request;
mod walk;

pub(crate) use connect::ChainSolver;
