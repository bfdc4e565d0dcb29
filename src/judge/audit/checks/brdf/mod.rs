//! The core BRDF, and the scale of the lights, which only its lobes can show.
//!
//! A white metal has a Fresnel term of 1, so it shows the specular lobe alone: `lobe` is fitted to it. A black
//! dielectric beside it then shows Fresnel, and a white one beside that shows the diffuse lobe.

mod albedo;
mod diffuse;
mod fit;
mod fresnel;
mod judge;
mod lobe;
mod metal;
mod samples;
mod scale;
mod specular;

pub(super) use albedo::Albedo;
pub(super) use judge::{Brdf, Measured};
