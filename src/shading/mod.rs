//! What happens to light at a surface: textures, a material's inputs at a hit, and the BSDF made of its lobes.
//!
//! Names follow Appendix B of the specification: `v` points to the viewer and `l` to the light, both away from the
//! surface, and `h` is their half vector. Every `value` includes the cosine of `l`.

mod albedo;
mod bsdf;
mod energy;
mod fresnel;
mod ggx;
mod inputs;
mod iridescence;
mod lobes;
mod locus;
mod surface;
mod texture;

pub use bsdf::Brdf;
pub(crate) use bsdf::{Bending, Bsdf, Encounter};
pub(crate) use energy::prepare_tables;
pub(crate) use inputs::{Inputs, Materials};
pub(crate) use lobes::refraction::dispersed_ior;
pub(crate) use locus::{Locus, Transforms};
pub(crate) use surface::{ROUNDING, Sides, Start, Surface};
pub(crate) use texture::{Read, sample as sample_texture};

#[cfg(test)]
mod tests;
