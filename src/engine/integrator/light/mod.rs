//! Paths from the lights.

mod adjoint;
mod far_side;
pub(crate) mod path;
mod state;
pub(crate) mod tracer;
