//! The path tracer.
//!
//! A batch of paths leaves the camera, and all of them take each step together: cast, sort, shade, test shadows.
//! At each surface light is looked for twice, by choosing a light and by following the BSDF, and the two finds are
//! weighed by multiple importance sampling (Veach 1997, chapter 9).

use super::lifts::Lifted;
use super::paths::{Members, Path};
use super::sampler::Purpose;
use super::samples::{column, light_columns};
use super::tracer::{Batch, Tracer};
use super::vertex::Vertex;
use crate::lights::{LightSample, Receiver};
use crate::settings::{Background, Estimator};
use crate::shading::{Bending, Bsdf, Encounter};
use crate::simd::{Float, LANES, Mask, Simd, Vec3, kernel};

impl Tracer<'_> {
    /// Follows a batch of paths to their ends, and leaves what they found in `samples`.
    #[inline(never)]
    pub fn trace<S: Simd>(&mut self, s: S, batch: &Batch) {
        kernel!(s, {
            let mut sorted = std::mem::take(&mut self.sorted);
            self.leave_camera(s, batch);
            while self.paths.len() > 0 {
                self.cast(s);
                sorted.sort(&self.hits, self.materials.geometry);
                for some in sorted.missed.chunks(LANES) {
                    self.escape(s, &Members::new(some));
                }
                for some in sorted.hit.chunks(LANES) {
                    self.shade(s, &Members::new(some));
                }
                self.finish_step(s);
            }
            self.sorted = sorted;
        })
    }

    /// One step of the paths that hit a surface.
    #[inline(never)]
    fn shade<S: Simd>(&mut self, s: S, members: &Members) {
        kernel!(s, {
            let vertex = Vertex::new(s, self, members);
            let (path, lights, settings) = (&vertex.path, &self.world.lights, &self.world.settings);
            if self.step == 0 && !self.samples.surfaces.is_empty() {
                self.samples.describe(&self.materials, &self.world.camera, &vertex);
            }
            self.gather_emission(s, &vertex, members);

            let lit = path.lanes & !vertex.inputs.unlit;
            let may_scatter = lit & path.bounces.lt(settings.bounces.unwrap_or(u32::MAX));
            // Passing through a thin wall is no bounce, so a path that has none left may still do that.
            if !(may_scatter.any() || (lit.any() && vertex.inputs.transmission.is_some())) {
                return;
            }
            let bsdf = Bsdf::new(s, &vertex.inputs, &vertex.encounter, settings.brdf);
            let receiver = Receiver {
                position: vertex.surface.position,
                normal: (!bsdf.transmits()).select(vertex.inputs.normal, 0.0),
            };

            for light in &lights.singles {
                self.gather_light(s, &vertex, &bsdf, &light.sample(s, receiver.position), may_scatter, false);
            }
            if lights.has_shared() {
                let (u, dither) =
                    (path.sampler.pair(Purpose::Light, self.step), path.sampler.noise(Purpose::Light, self.step));
                let light = lights.sample(s, &self.materials, &receiver, u, dither, may_scatter);
                self.gather_light(s, &vertex, &bsdf, &light, may_scatter, true);
            }
            self.scatter(s, &vertex, &bsdf, receiver, may_scatter, members);
        })
    }

    /// The paths that hit nothing see the environment.
    #[inline(never)]
    fn escape<S: Simd>(&mut self, s: S, members: &Members) {
        kernel!(s, {
            let background = self.world.settings.background;
            if background == Background::Environment && self.world.lights.sky.is_black() {
                return;
            }
            let path = self.paths.load(s, members);
            let sees_background = path.bounces.eq(0) & (background != Background::Environment);
            let mut radiance = Vec3::zero(s);
            if (path.lanes & !sees_background).any() {
                let (environment, light_pdf) = self.world.lights.environment(path.direction);
                radiance = (!sees_background)
                    .select(path.throughput * environment * self.bsdf_weight(path.pdf, light_pdf), 0.0);
            }
            if let Background::Color(color) = background {
                sees_background.set(&mut radiance, path.throughput * Vec3::splat(s, color));
            }
            let mut columns = light_columns(radiance, path.bounces);
            if background == Background::Transparent {
                columns[column::CLEAR] = sees_background.select(path.throughput.mean(), 0.0);
            }
            self.samples.add(path.slot, path.lanes, columns);
        })
    }

    /// Light that the paths have run into.
    #[inline(always)]
    fn gather_emission<S: Simd>(&mut self, s: S, Vertex { path, surface, inputs, .. }: &Vertex<S>, members: &Members) {
        let glowing = path.lanes & inputs.emission.max_element().gt(0.0);
        if !glowing.any() {
            return;
        }
        let mut radiance = path.throughput * inputs.emission;
        if let Some(receiver) = self.paths.receiver(s, members) {
            let light_pdf =
                self.world.lights.emitter_pdf(s, &self.materials, &receiver, surface, glowing & path.pdf.is_finite());
            radiance *= self.bsdf_weight(path.pdf, light_pdf);
        }
        self.samples.add(path.slot, glowing, light_columns(radiance, path.bounces));
    }

    /// Light from a chosen direction, if the shadow ray gets there: next-event estimation.
    #[inline(never)]
    fn gather_light<S: Simd>(
        &mut self,
        s: S,
        vertex: &Vertex<S>,
        bsdf: &Bsdf<S>,
        light: &LightSample<S>,
        lanes: Mask<S>,
        is_shared: bool,
    ) {
        kernel!(s, {
            let (path, lanes, punctual) =
                (&vertex.path, lanes & light.weight.max_element().gt(0.0), !light.pdf.is_finite());
            if !lanes.any() {
                return;
            }
            let (mut value, bsdf_pdf) = bsdf.evaluate(s, light.direction);
            if (lanes & punctual & bsdf.bent).any() {
                // Normals are bent for the sake of the rays that follow them. A punctual light needs none, and gets the formula.
                let unbent = Bsdf::new(
                    s,
                    &vertex.inputs,
                    &Encounter { bending: Bending::Never, ..vertex.encounter },
                    self.world.settings.brdf,
                );
                (punctual & bsdf.bent).set(&mut value, unbent.evaluate(s, light.direction).0);
            }
            let beyond = !vertex.encounter.sides.is_above(light.direction);
            let mut radiance = vertex.through_boundary(path.throughput * value * light.weight, beyond);
            radiance *= 1.0 - self.bsdf_weight(bsdf_pdf, light.pdf);
            if let Some(occlusion) = vertex.occlusion {
                radiance *= (!punctual).select((!vertex.raster_sees_scene(beyond)).select(occlusion, 0.0), 1.0);
            }

            let (lanes, start) =
                (lanes & radiance.max_element().gt(0.0), vertex.surface.spawn(light.direction, !beyond));
            let mut columns = light_columns(radiance, path.bounces + 1);
            if is_shared {
                columns[column::SHARED] = (columns[0] + columns[1] + columns[2]) * (1.0 / 3.0);
            }
            self.lifts.push(&start, lanes & vertex.occlusion.is_none(), Lifted::Shadow, self.shadows.len());
            self.shadows.push(lanes, &start, light, path.slot, columns);
            self.shadows.media.extend(vertex.media(lanes, beyond).map(|(_, media)| media));
        })
    }

    /// Lets the BSDF choose where each path goes next, and Russian roulette whether it does.
    #[inline(always)]
    fn scatter<S: Simd>(
        &mut self,
        s: S,
        vertex: &Vertex<S>,
        bsdf: &Bsdf<S>,
        mut receiver: Receiver<S>,
        may_scatter: Mask<S>,
        members: &Members,
    ) {
        let path = &vertex.path;
        let [coin, roulette] = path.sampler.pair(Purpose::Decide, self.step);
        let scattered = bsdf.sample(s, path.sampler.pair(Purpose::Scatter, self.step), coin);
        let (direction, passed) = (scattered.direction, scattered.passed & path.lanes);
        let beyond = passed | !vertex.encounter.sides.is_above(direction);
        let mut throughput = vertex.through_boundary(path.throughput * scattered.weight, beyond);

        // A shadow ray goes through a thin wall too, so there the path is still the one that its last bounce chose.
        let (mut pdf, bounces) =
            (passed.select(path.pdf, scattered.pdf), passed.select(path.bounces, path.bounces + 1));
        if passed.any()
            && let Some(earlier) = self.paths.receiver(s, members)
        {
            passed.set(&mut receiver.position, earlier.position);
            passed.set(&mut receiver.normal, earlier.normal);
        }
        let mut reach = Float::splat(s, f32::INFINITY);
        if let Some(occlusion) = vertex.occlusion {
            let sees_scene = vertex.raster_sees_scene(beyond);
            (reach, throughput) =
                (sees_scene.select(reach, 0.0), sees_scene.select(throughput, throughput * occlusion));
            sees_scene.set(&mut pdf, f32::INFINITY);
        }

        let (survival, start) = (survival(throughput, self.step), vertex.surface.spawn(direction, !beyond));
        let lanes = (may_scatter | passed) & roulette.lt(survival) & direction.is_finite();
        let slots = path.slot.to_array();
        vertex.media(lanes, beyond).for_each(|(lane, media)| self.media[slots[lane] as usize] = media);
        self.lifts.push(&start, lanes & !bounces.eq(0) & vertex.occlusion.is_none(), Lifted::Path, self.next.len());
        let from_camera = lanes & bounces.eq(0);
        let next = Path {
            lanes: lanes & !from_camera,
            origin: start.origin,
            direction,
            reach,
            throughput: throughput * (1.0 / survival),
            pdf,
            bounces,
            ..*path
        };
        let receiver = Some(&receiver).filter(|_| self.world.lights.has_tree());
        self.next.push(&next, start.skip, receiver);
        if from_camera.any() {
            let reach = (path.reach - (start.origin - path.origin).length()).max(0.0);
            self.next_from_camera.push(&Path { lanes: from_camera, reach, ..next }, start.skip, receiver);
        }
    }

    /// The power heuristic: the share that goes to a direction which the BSDF chose. The light's sample gets the rest.
    #[inline(always)]
    fn bsdf_weight<S: Simd>(&self, bsdf_pdf: Float<S>, light_pdf: Float<S>) -> Float<S> {
        let (one, ratio) = (Float::splat(bsdf_pdf.token(), 1.0), light_pdf / bsdf_pdf);
        match self.world.settings.estimator {
            Estimator::Both => ratio.gt(0.0).select(1.0 / (1.0 + ratio.squared()), one),
            Estimator::Lights => (!ratio.gt(0.0)).select(one, 0.0),
            Estimator::Bsdf => light_pdf.is_finite().select(one, 0.0),
        }
    }
}

/// From this step on, even a path that has lost no light may be ended, so that every path does end.
const LONG_PATH: u32 = 256;

/// The chance that a path goes on. Those that do are brightened to make up for the others, so nothing is lost.
#[inline(always)]
fn survival<S: Simd>(throughput: Vec3<S>, step: u32) -> Float<S> {
    let (generosity, most) = match step {
        0 => (1e6, 1.0),
        1..LONG_PATH => (2.0, 1.0),
        _ => (1.0, 0.98),
    };
    (throughput.max_element() * generosity).clamp(0.0, most)
}
