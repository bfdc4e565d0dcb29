//! The techniques that find light, and the weights between them. Start at `camera::path`.

pub(crate) mod camera;
mod chains;
pub(crate) mod dispatch;
pub(crate) mod light;
mod mis;
pub(crate) mod roulette;
pub(crate) mod splitting;
pub(crate) mod strategy;
