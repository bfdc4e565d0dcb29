//! What happens to light at a surface: textures, a material's inputs at a hit, and the BSDF that they make.
//!
//! Names follow Appendix B of the specification: `v` points to the viewer and `l` to the light, both away from the
//! surface, and `h` is their half vector. Every `value` includes the cosine of `l`. Start at `bsdf`.

mod albedo;
mod base;
mod bsdf;
mod core_inputs;
mod encounter;
mod extensions;
mod fresnel;
pub(crate) mod ggx;
mod importance;
mod inputs;
mod layer;
mod lobes;
mod nature;
mod physical;
mod specular;
mod textures;

pub(crate) use bsdf::{Bsdf, BsdfSample, BsdfValue, prepare_tables};
pub(crate) use encounter::{Bending, Encounter};
pub(crate) use extensions::dispersion::dispersed_ior;
pub(crate) use extensions::transmits;
pub(crate) use importance::{ImportanceRandom, Proposal};
pub(crate) use inputs::{Inputs, coverage, coverage_at, occlusion};
pub(crate) use nature::{RoughnessMaps, dims_emission, may_be_specular, transmit_alike};
pub(crate) use physical::{punctual_scale, radiance_scale};
pub(crate) use specular::{SpecularEvent, normal_gradient};
pub(crate) use textures::texture::{Read, sample as sample_texture};

#[cfg(test)]
mod tests;
