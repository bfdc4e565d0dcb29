//! What measures light: so far, cameras. `kind` says what a sensor must answer, and `all` lists them.

mod all;
mod camera;
mod filter;
mod kind;
mod lens;
mod lines;
mod orthographic;
mod perspective;
mod projection;
mod view;

pub(crate) use all::Sensor;
pub(crate) use kind::{Connection, PixelPosition, SensorSample};
pub(crate) use lens::ThinLens;
pub use view::choice::View;
