//! What all lobes take and give.

use crate::base::simd::{Float, Mask, Simd};

/// A lobe toward one direction.
#[derive(Clone, Copy)]
pub(in crate::engine::material) struct Lobe<S: Simd> {
    /// The BSDF times the cosine.
    pub value: Float<S>,
    /// Per steradian.
    pub pdf: Float<S>,
}

impl<S: Simd> Lobe<S> {
    /// Nothing outside `lanes`.
    #[inline(always)]
    pub fn within(lanes: Mask<S>, value: Float<S>, pdf: Float<S>) -> Self {
        Lobe { value: lanes.select(value, 0.0), pdf: lanes.select(pdf, 0.0) }
    }

    /// What a sample in this direction weighs.
    #[inline(always)]
    pub fn weight(self) -> Float<S> {
        self.pdf.gt(0.0).select(self.value / self.pdf, 0.0)
    }
}

/// Two random numbers, the second already turned into an angle about the normal.
#[derive(Clone, Copy)]
pub(in crate::engine::material) struct Draw<S: Simd> {
    pub u: Float<S>,
    pub sin: Float<S>,
    pub cos: Float<S>,
}

impl<S: Simd> Draw<S> {
    #[inline(always)]
    pub fn new(u: Float<S>, turns: Float<S>) -> Self {
        let (sin, cos) = turns.sin_cos_turns();
        Draw { u, sin, cos }
    }
}
