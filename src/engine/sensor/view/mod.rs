//! Which camera a render uses, and how a free one frames the scene.

pub(crate) mod choice;
mod framing;
mod steady;
