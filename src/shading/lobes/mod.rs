//! The lobes that a BSDF is a weighted sum of, one to a file.
//!
//! Each has a `sample`, which turns random numbers into a direction, and an `evaluate`, which gives the lobe's value
//! toward a direction together with the density that `sample` has there. Colours and Fresnel weights are applied by
//! [`super::bsdf`], which mixes them.

pub(super) mod clearcoat;
pub(super) mod diffuse;
pub(super) mod diffuse_transmission;
pub(super) mod refraction;
pub(super) mod sheen;
pub(super) mod specular;
pub(super) mod transmission;

use crate::simd::{Float, Mask, Simd};

/// A lobe toward one direction.
#[derive(Clone, Copy)]
pub(super) struct Lobe<S: Simd> {
    /// The BSDF times the cosine.
    pub value: Float<S>,
    /// Per steradian.
    pub pdf: Float<S>,
}

impl<S: Simd> Lobe<S> {
    /// Nothing outside `lanes`.
    #[inline(always)]
    fn within(lanes: Mask<S>, value: Float<S>, pdf: Float<S>) -> Self {
        Lobe { value: lanes.select(value, 0.0), pdf: lanes.select(pdf, 0.0) }
    }
}

/// Two random numbers, the second already turned into the sine and cosine of an angle about the normal.
#[derive(Clone, Copy)]
pub(super) struct Draw<S: Simd> {
    pub u: Float<S>,
    pub around: (Float<S>, Float<S>),
}
