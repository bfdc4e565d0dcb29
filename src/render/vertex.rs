//! Sixteen paths at the surfaces that they hit: all that is known there before any light is looked for.

use super::media::{Arrivals, Boundary, Media};
use super::paths::{Members, Path};
use super::sampler::Purpose;
use super::tracer::Tracer;
use crate::shading::{Bending, Encounter, Inputs, Sides, Surface};
use crate::simd::{Float, Mask, Simd, Vec3, kernel};

pub(super) struct Vertex<S: Simd> {
    pub path: Path<S>,
    pub surface: Surface<S>,
    pub inputs: Inputs<S>,
    pub encounter: Encounter<S>,
    /// In a scene with volumes.
    pub boundary: Option<Boundary<S>>,
    /// Under `--transport raster`: the share of the environment's light that the occlusion map lets in.
    pub occlusion: Option<Float<S>>,
}

impl<S: Simd> Vertex<S> {
    /// Reads the surface, its material and the media on its two sides.
    #[inline(never)]
    pub fn new(s: S, tracer: &Tracer, members: &Members) -> Self {
        kernel!(s, {
            let (world, materials, mut path) = (tracer.world, &tracer.materials, tracer.paths.load(s, members));
            let surface = Surface::new(s, materials, members.rows(bytemuck::cast_slice(&tracer.hits)), path.direction);
            let mut inputs = materials.inputs(s, &surface, path.lanes);
            let (mut encounter, mut boundary, mut occlusion) = (Encounter::from_air(&surface, &inputs), None, None);
            if world.has_volumes {
                let color = (path.sampler.pair(Purpose::Wavelength, 0)[0] * 3.0).to_int().min(2);
                let media = path.slot.to_array().map(|slot| tracer.media[slot as usize]);
                let arrivals = Arrivals { surface: &surface, origin: path.origin, media, color, lanes: path.lanes };
                let found = boundary.insert(Boundary::new(materials, &arrivals, world.settings.brdf));
                path.throughput *= found.transmittance;
                (encounter.eta, encounter.dispersed_eta) = (found.eta, found.dispersed_eta);
                if found.is_ignored.any() {
                    inputs.clear(found.is_ignored);
                }
                inputs.match_indices(found.is_matched);
            }
            if world.is_raster() {
                // A rasteriser knows no horizon but those of its shading normals.
                let normal = inputs.normal.dot(surface.view).gt(0.0).select(inputs.normal, surface.geometric);
                let mut second = inputs.normal;
                if let Some(coat) = &inputs.clearcoat {
                    coat.weight.gt(0.0).set(&mut second, coat.normal);
                }
                (encounter.sides, encounter.bending) = (Sides([normal, second]), Bending::IfHidden(surface.geometric));
                occlusion = Some(materials.occlusion(s, &surface, path.lanes));
            }
            Vertex { path, surface, inputs, encounter, boundary, occlusion }
        })
    }

    /// What the media multiply light by, that comes from `beyond` the surface or from this side.
    #[inline(always)]
    pub fn through_boundary(&self, light: Vec3<S>, beyond: Mask<S>) -> Vec3<S> {
        match &self.boundary {
            Some(boundary) => light * beyond.select(boundary.crossing_weight, 1.0),
            None => light,
        }
    }

    /// In a scene with volumes, the media that a ray starts in, for each of the `lanes`.
    #[inline(always)]
    pub fn media(&self, lanes: Mask<S>, beyond: Mask<S>) -> impl Iterator<Item = (usize, Media)> {
        let beyond = beyond.bits();
        lanes
            .lanes()
            .map_while(move |lane| Some((lane, self.boundary.as_ref()?.sides[lane][(beyond >> lane & 1) as usize])))
    }

    /// A rasteriser sees the scene through glass. Every other direction sees the environment, and nothing else.
    #[inline(always)]
    pub fn raster_sees_scene(&self, beyond: Mask<S>) -> Mask<S> {
        match self.inputs.transmission {
            Some(transmission) => beyond & transmission.gt(0.0),
            None => beyond & false,
        }
    }
}
