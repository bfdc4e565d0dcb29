//! Choosing a camera, framing the scene with it, and its rays.

mod framing;
mod lines;
mod projector;
mod steady;
mod view;

pub(crate) use lines::with_lines;
pub(crate) use projector::{Projected, Projector};
pub use view::View;
