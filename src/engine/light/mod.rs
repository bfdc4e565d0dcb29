//! Where light comes from: punctual lights, emissive triangles and the environment.
//!
//! `kind` says what a light must answer, and `all` lists the kinds. `selection` chooses among the lights for a surface,
//! and `emission` for a light path.

mod aim;
mod all;
mod emission;
mod kind;
mod lamps;
mod mesh;
mod punctual;
mod selection;
mod sky;
mod tree;

pub(crate) use aim::{Sphere, Target};
pub(crate) use emission::{Emission, LightEnd};
pub(crate) use kind::{LightRay, LightSample};
pub(crate) use lamps::Lamps;
pub(crate) use punctual::{Punctual, range_window};
pub(crate) use selection::{LightChoice, Lights, Sources};
pub(crate) use sky::{Radiance, Sky};
pub(crate) use tree::{OneReceiver, Receiver};

#[cfg(test)]
mod tests;
