//! A layer: a lobe that lies over the rest of a material, and dims it.

use super::lobes::Draw;
use crate::base::simd::{Float, Mask, Simd, Vec3};

/// What a layer reflects from one direction.
pub(super) struct LayerValue<S: Simd> {
    /// The BSDF times the cosine.
    pub value: Vec3<S>,
    pub pdf: Float<S>,
}

/// A direction that a layer chose.
pub(super) struct LayerSample<S: Simd> {
    /// In world space. Zero where the layer's microsurface masks it.
    pub direction: Vec3<S>,
    /// The lanes where the layer is a mirror.
    pub is_mirror: Mask<S>,
}

/// How a layer changes the odds of choosing each lobe.
pub(super) struct LayerOdds<S: Simd> {
    /// Multiplies the odds of all that is under it.
    pub below: Float<S>,
    pub own: Float<S>,
    /// Of itself and all that is under it.
    pub total: Float<S>,
}

/// In a lane that lacks it, a layer lets everything through, and has no odds.
pub(super) trait Layer<S: Simd> {
    /// The share of light that reaches what lies under it and comes back. `cosine` is the base's `N·L`.
    fn transmittance(&self, cosine: Float<S>) -> Float<S>;

    /// `light` is in world space. `exposed` is the transmittance of the layers above.
    fn evaluate(&self, light: Vec3<S>, exposed: Float<S>) -> LayerValue<S>;

    fn sample(&self, draw: Draw<S>) -> LayerSample<S>;

    /// From the odds of the lobes under it: guesses of how much light each scatters.
    fn odds(&self, below: &[Float<S>]) -> LayerOdds<S>
    where
        Self: Sized;

    /// What it reflects where it is a mirror, and else zero.
    fn mirror_reflectance(&self) -> Float<S>;

    /// The lanes where its normal had to be bent.
    fn is_bent(&self) -> Mask<S>;
}

#[inline(always)]
pub(super) fn sum<S: Simd>(odds: &[Float<S>], scale: Float<S>) -> Float<S> {
    let mut total = odds[0] * scale;
    for &more in &odds[1..] {
        total += more * scale;
    }
    total
}

/// The odds of the lobes so far, from the bottom up.
pub(super) struct Odds<'a, S: Simd> {
    /// Those of the layers still to come are zero.
    pub lobes: &'a mut [Float<S>],
    pub count: usize,
    pub total: Float<S>,
}

impl<S: Simd> Odds<'_, S> {
    /// Lays the next layer over them.
    #[inline(always)]
    pub fn cover(&mut self, layer: Option<&impl Layer<S>>) {
        if let Some(layer) = layer {
            let found = layer.odds(&self.lobes[..self.count]);
            for below in &mut self.lobes[..self.count] {
                *below *= found.below;
            }
            self.lobes[self.count] = found.own;
            self.total = found.total;
        }
        self.count += 1;
    }
}
