//! Where light comes from: punctual lights, emissive triangles and the environment. `selection` chooses among them.

mod emission;
mod mesh;
mod punctual;
mod sample;
mod selection;
mod sky;
mod tree;

pub(crate) use emission::{Emission, Lamps, LightEnd, LightRay, Sphere, Target};
pub(crate) use punctual::{Punctual, range_window};
pub(crate) use sample::{LightSample, Receiver};
pub(crate) use selection::{LightChoice, Lights, Sources};
pub(crate) use sky::{Radiance, Sky};

#[cfg(test)]
mod tests;
