//! The share of a camera path's light that is its own, when light paths can find the same. See `mis`.

use crate::base::simd::{Float, Int, Mask, Simd, Vec3, gather, kernel};
use crate::engine::integrator::mis;
use crate::engine::integrator::strategy::LightPaths;
use crate::engine::light::{LightEnd, LightSample};
use crate::engine::material::Bsdf;
use crate::engine::wavefront::paths::Path;
use crate::engine::wavefront::vertex::{Bounce, Vertex};
use crate::engine::world::state::World;

/// Without light paths, every share is 1.
pub(crate) struct CameraShare<'a> {
    world: &'a World<'a>,
    light_paths: Option<&'a LightPaths>,
    /// By slot: [`mis::camera_density`], once the path has scattered.
    densities: Vec<f32>,
    /// By slot: whether the path has scattered roughly where no light path could follow it back.
    pub is_stranded: Vec<bool>,
}

impl<'a> CameraShare<'a> {
    pub fn new(world: &'a World<'a>, light_paths: Option<&'a LightPaths>) -> Self {
        CameraShare { world, light_paths, densities: Vec::new(), is_stranded: Vec::new() }
    }

    #[inline]
    pub fn is_shared(&self) -> bool {
        self.light_paths.is_some()
    }

    pub fn begin(&mut self, slots: usize) {
        self.densities.clear();
        self.densities.resize(if self.is_shared() { slots } else { 0 }, 0.0);
        self.is_stranded.clear();
        self.is_stranded.resize(self.densities.len(), false);
    }

    /// The lanes where a light path can go on from this vertex to the camera, the way that the camera path came.
    #[inline(always)]
    pub fn is_joinable<S: Simd>(&self, vertex: &Vertex<S>) -> Mask<S> {
        if !self.is_shared() {
            return vertex.path.lanes & false;
        }
        gather(&self.densities, vertex.path.slot).is_finite() & !self.is_line(vertex)
    }

    /// Only camera rays see points and lines.
    #[inline(always)]
    fn is_line<S: Simd>(&self, vertex: &Vertex<S>) -> Mask<S> {
        let meshes = self.world.meshes();
        if meshes.geometry.lines.is_empty() {
            vertex.path.lanes & false
        } else {
            meshes.is_line(vertex.surface.point.look)
        }
    }

    /// Notes a bounce: the first sets a path's density, and one that no light path can take backward makes it infinite.
    #[inline(always)]
    pub fn follow<S: Simd>(&mut self, vertex: &Vertex<S>, bsdf: &Bsdf<S>, bounce: &Bounce<S>, at_terminator: Mask<S>) {
        if self.is_shared() {
            self.follow_shared(at_terminator.token(), vertex, bsdf, bounce, at_terminator);
        }
    }

    #[inline(never)]
    fn follow_shared<S: Simd>(
        &mut self,
        s: S,
        vertex: &Vertex<S>,
        bsdf: &Bsdf<S>,
        bounce: &Bounce<S>,
        at_terminator: Mask<S>,
    ) {
        kernel!(s, {
            let next = &bounce.path;
            let surface = &vertex.surface;
            let scatters = next.lanes & !bounce.passed;
            let is_first = scatters & vertex.path.bounces.eq(0);
            let is_specular = next.is_delta();
            let is_one_way =
                (is_specular & bsdf.is_bent()) | (at_terminator & (is_specular | vertex.inputs.is_glass()));
            let is_one_way = scatters & (is_one_way | self.is_line(vertex));

            let so_far = gather(&self.densities, next.slot);
            let mut density = so_far * mis::asymmetry(vertex, next.direction, surface.view);
            if is_first.any() {
                let pixel_density = self.world.sensor.density(surface.position);
                let cosine_ratio = (surface.geometric.dot(surface.view) / surface.geometric.dot(next.direction)).abs();
                is_first.set(&mut density, mis::camera_density(pixel_density, cosine_ratio, next.pdf));
            }
            is_one_way.set(&mut density, f32::INFINITY);
            let slots = next.slot.to_array();
            for lane in (scatters & !is_specular & !so_far.is_finite()).lanes() {
                self.is_stranded[slots[lane] as usize] = true;
            }
            let density = density.to_array();
            for lane in scatters.lanes() {
                self.densities[slots[lane] as usize] = density[lane];
            }
        })
    }

    /// `lanes` are those whose light has scattered more than once. `asymmetry` is that of a last vertex which the path
    /// has not gone on from.
    #[inline(always)]
    fn of<S: Simd>(
        &self,
        plan: &LightPaths,
        path: &Path<S>,
        end: &LightEnd<S>,
        asymmetry: Float<S>,
        lanes: Mask<S>,
    ) -> Float<S> {
        let s = lanes.token();
        let density = gather(&self.densities, path.slot) * asymmetry;
        let lanes = lanes & density.is_finite();
        if !lanes.any() {
            return Float::splat(s, 1.0);
        }
        let end = LightEnd { source: lanes.select(end.source, 0), ..*end };
        lanes.select(mis::camera_path_weight(plan.emission.advantage(s, &end) / density * plan.weight), 1.0)
    }

    #[inline(always)]
    pub fn of_light_sample<S: Simd>(
        &self,
        vertex: &Vertex<S>,
        light: &LightSample<S>,
        bsdf_pdf: Float<S>,
        lanes: Mask<S>,
    ) -> Float<S> {
        let Some(plan) = self.light_paths else { return Float::splat(lanes.token(), 1.0) };
        let end = LightEnd {
            source: light.source,
            surface: vertex.surface.position,
            light: light.target,
            to_light: light.direction,
            sky_pdf: self.world.lights.sky_pdf(light.pdf),
            bsdf_pdf,
        };
        let asymmetry = mis::asymmetry(vertex, light.direction, vertex.surface.view);
        self.of(plan, &vertex.path, &end, asymmetry, lanes & !vertex.path.bounces.eq(0))
    }

    /// The path has come from a vertex at `from`.
    #[inline(always)]
    pub fn of_emitter<S: Simd>(&self, vertex: &Vertex<S>, from: Vec3<S>, source: Int<S>, lanes: Mask<S>) -> Float<S> {
        let Some(plan) = self.light_paths else { return Float::splat(lanes.token(), 1.0) };
        let path = &vertex.path;
        let sky_pdf = Float::splat(lanes.token(), 0.0);
        let light = vertex.surface.position;
        let end = LightEnd { source, surface: from, light, to_light: path.direction, sky_pdf, bsdf_pdf: path.pdf };
        self.of(plan, path, &end, Float::splat(lanes.token(), 1.0), lanes & !path.bounces.lt(2))
    }

    /// `light_pdf` is that of a light sample in the path's direction.
    #[inline(always)]
    pub fn of_sky<S: Simd>(&self, path: &Path<S>, light_pdf: Float<S>) -> Float<S> {
        let s = light_pdf.token();
        let Some(plan) = self.light_paths else { return Float::splat(s, 1.0) };
        let end = LightEnd {
            source: Int::splat(s, self.world.lights.sky_source()),
            surface: path.origin,
            light: path.origin,
            to_light: path.direction,
            sky_pdf: self.world.lights.sky_pdf(light_pdf),
            bsdf_pdf: path.pdf,
        };
        self.of(plan, path, &end, Float::splat(s, 1.0), path.lanes & !path.bounces.lt(2))
    }
}
