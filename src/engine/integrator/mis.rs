//! Multiple importance sampling: how light that several techniques can find is shared among them.
//!
//! A camera path ends by sampling the BSDF or a light. A light path may have found the same path from its other end.
//! In between, both take the same steps with nearly the same densities, which cancel. So their ratio depends only on
//! the two ends: on the first surface that the camera sees, and on the segment that reaches the light. Only
//! shading normals keep the steps between from cancelling, and [`asymmetry`] allows for that.

use crate::base::simd::{Float, Simd, Vec3};
use crate::engine::wavefront::vertex::Vertex;
use crate::engine::world::state::World;
use crate::settings::Estimator;

/// A first bounce with a density above this is as good as a mirror to a light path, which could hardly join it.
pub(super) const SHARPEST: f32 = 50.0;

/// The balance heuristic: the share that goes to a direction which the BSDF chose. The light's sample gets the rest.
#[inline(always)]
pub(super) fn bsdf_weight<S: Simd>(world: &World, bsdf_pdf: Float<S>, light_pdf: Float<S>) -> Float<S> {
    let one = Float::splat(bsdf_pdf.token(), 1.0);
    let ratio = light_pdf / bsdf_pdf;
    match world.settings.estimator {
        Estimator::Lights => (!ratio.gt(0.0)).select(one, 0.0),
        Estimator::Bsdf => light_pdf.is_finite().select(one, 0.0),
        _ => ratio.gt(0.0).select(1.0 / (1.0 + ratio), one),
    }
}

/// The density with which one sample of each pixel makes a path's first two rays. It is infinite if light paths leave
/// that path to the camera's. `cosine_ratio` is `|Ng·V| / |Ng·L|` at the surface between the rays.
#[inline(always)]
pub(super) fn camera_density<S: Simd>(pixel_density: Float<S>, cosine_ratio: Float<S>, bsdf_pdf: Float<S>) -> Float<S> {
    bsdf_pdf.lt(SHARPEST).select(pixel_density * cosine_ratio * bsdf_pdf, f32::INFINITY)
}

/// How much brighter a shading normal makes a light path at one vertex, and so how much rarer, than the camera path
/// that goes the other way (Veach 1997, section 5.3). Where light grazes a bumpy surface it is very large.
#[inline(always)]
pub(super) fn asymmetry<S: Simd>(vertex: &Vertex<S>, to_light: Vec3<S>, to_camera: Vec3<S>) -> Float<S> {
    const LEAST_COSINE: f32 = 1e-3;
    let shading = vertex.inputs.core.normal;
    let geometric = vertex.surface.geometric;
    let arriving = (shading.dot(to_light).abs() + LEAST_COSINE) / (geometric.dot(to_light).abs() + LEAST_COSINE);
    let leaving = (shading.dot(to_camera).abs() + LEAST_COSINE) / (geometric.dot(to_camera).abs() + LEAST_COSINE);
    arriving / leaving
}

/// The power heuristic: the share that goes to the light paths, if they are `ratio` times as likely to find a
/// path. The camera's paths get the rest.
#[inline(always)]
pub(super) fn light_path_weight<S: Simd>(ratio: Float<S>) -> Float<S> {
    ratio.gt(0.0).select(1.0 / (1.0 + 1.0 / ratio.squared()), 0.0)
}

/// One less [`light_path_weight`], without the rounding of that.
#[inline(always)]
pub(super) fn camera_path_weight<S: Simd>(ratio: Float<S>) -> Float<S> {
    ratio.gt(0.0).select(1.0 / (1.0 + ratio.squared()), 1.0)
}
