//! Rays on their way through the hierarchy, as a stream or as a packet.

pub(crate) mod intersect;
mod kernels;
pub(crate) mod packet;
mod queue;
mod ray_state;
pub(crate) mod steps;
pub(crate) mod stream;
