//! Which camera a render uses, and how a free one frames the scene.

mod framing;
mod steady;
pub(crate) mod view;
