//! Where light comes from: punctual lights, emissive triangles and the environment. `selection` chooses among them.

mod cdf;
mod emission;
mod emitters;
mod environment;
mod instances;
mod patches;
mod punctual;
mod sample;
mod selection;
mod tree;
mod triangle;

pub(crate) use emission::{Emission, Lamps, LightEnd, LightRay, Sphere, Target};
pub use environment::EnvironmentMap;
pub(crate) use environment::{Radiance, Sky, from_cube, studio, studio_image};
pub(crate) use punctual::{Punctual, range_window};
pub(crate) use sample::{LightSample, Receiver};
pub(crate) use selection::{LightChoice, Lights, Sources};

#[cfg(test)]
mod tests;
