//! A vertex of a light path, as a camera path would have met it.
//!
//! Shading normals and refraction make a BSDF differ when its two directions are swapped (Veach 1997, chapter 5), and
//! so do bent normals and `--brdf physical`. The picture is defined by the camera's paths, so a light path evaluates
//! every BSDF with the viewer where the camera path's would be, and turns the result into a change of flux.

use std::borrow::Cow;

use crate::base::simd::{Float, Mask, Simd, Vec3, kernel};
use crate::engine::material::{Bsdf, Encounter, Inputs};
use crate::engine::shape::Surface;
use crate::engine::wavefront::stages::Wavefront;
use crate::engine::wavefront::vertex::Vertex;
use crate::settings::Brdf;

/// A light path's vertex, seen from one direction.
pub(crate) struct Adjoint<'v, S: Simd> {
    pub inputs: Cow<'v, Inputs<S>>,
    pub surface: Cow<'v, Surface<S>>,
    pub encounter: Encounter<S>,
    /// The lanes where the viewer is on the far side from the light.
    pub is_beyond: Mask<S>,
    /// Those among them where the light is at the viewer's shadow terminator, and so counts as reflected.
    pub at_terminator: Mask<S>,
    /// Turns the weight that a camera path gets, from the viewer toward the light, into that of the light path.
    pub flux_factor: Vec3<S>,
    /// `|N·V| / |N·L|`, with the triangle's own normal.
    pub cosine_ratio: Float<S>,
    model: Brdf,
}

impl<'v, S: Simd> Adjoint<'v, S> {
    /// `vertex` has the light as its viewer. Normals are not bent in the `unbent` lanes.
    #[inline(never)]
    pub fn new(s: S, wave: &Wavefront, vertex: &'v Vertex<S>, view: Vec3<S>, lanes: Mask<S>, unbent: Mask<S>) -> Self {
        kernel!(s, {
            let model = wave.world.settings.brdf;
            let light = vertex.surface.view;
            let is_beyond = lanes & vertex.surface.geometric.dot(view).lt(0.0);
            let mut surface = Cow::Borrowed(&vertex.surface);
            let mut inputs = Cow::Borrowed(&vertex.inputs);
            if is_beyond.any() {
                let hits = &vertex.surface.hits();
                surface = Cow::Owned(Surface::new(s, &wave.world.meshes(), hits, is_beyond.select(light, -light)));
                inputs.to_mut().turn_over(is_beyond);
            }
            let mut encounter = Encounter::seen_from(&surface, view, vertex.encounter.eta);
            encounter.dispersed_eta = vertex.encounter.dispersed_eta;
            encounter.keeps_normal = unbent;

            let at_terminator = is_beyond & encounter.sides.is_above(light);
            let cosine_ratio = (surface.geometric.dot(view) / surface.geometric.dot(light)).abs();
            let mut flux_factor = Vec3::grey(cosine_ratio);
            if let Some(boundary) = vertex.boundary.as_ref().filter(|_| is_beyond.any()) {
                let refracted = is_beyond & inputs.is_solid();
                refracted.set(&mut encounter.eta, 1.0 / boundary.optics.eta);
                refracted.set(&mut encounter.dispersed_eta, 1.0 / boundary.optics.dispersed_eta);
                let mut crossing = boundary.optics.crossing_weight;
                if model == Brdf::Physical {
                    // That weight scales radiance for a viewer on the light's side.
                    crossing *= refracted.select(boundary.optics.eta.squared().squared(), 1.0);
                }
                flux_factor *= (is_beyond & !at_terminator).select(crossing, 1.0);
            }
            Adjoint { inputs, surface, encounter, is_beyond, at_terminator, flux_factor, cosine_ratio, model }
        })
    }

    #[inline(always)]
    pub fn bsdf(&self) -> Bsdf<'_, S> {
        Bsdf::new(self.is_beyond.token(), &self.inputs, &self.encounter, self.model)
    }
}
