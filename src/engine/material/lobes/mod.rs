//! The lobes that more than one material is made of, one to a file.
//!
//! Each has a `sample`, which turns random numbers into a direction, and an `evaluate`, which gives the lobe's value
//! toward a direction together with the density that `sample` has there. Colours and Fresnel weights come later.

pub(super) mod diffuse;
mod lobe;
pub(super) mod refraction;
pub(super) mod specular;

pub(super) use lobe::{Draw, Lobe};
