//! Choosing a camera, framing the scene with it, and its rays, through a pinhole or a lens.

mod lens;
mod lines;
mod projector;
mod view;

pub(crate) use lens::ThinLens;
pub(crate) use lines::add_lines;
pub(crate) use projector::{CameraSample, Projected, Projector};
pub use view::view::View;
