//! Choosing a ray that leaves a light.

use std::f32::consts::FRAC_1_PI;

use super::distribution::{EVEN_SKY, Emission};
use super::targets::{Cone, Departure};
use crate::base::simd::{BELOW_ONE, Float, Frame, Int, Mask, Simd, Vec3, kernel, rows_at};
use crate::engine::accel::NOTHING;
use crate::engine::light::selection::Lights;
use crate::engine::material::{Inputs, coverage};
use crate::engine::shape::{Meshes, Surface};

/// A ray from a light, in each lane.
pub(crate) struct LightRay<S: Simd> {
    pub origin: Vec3<S>,
    pub direction: Vec3<S>,
    /// The light's power that it stands for, if it were the only ray.
    pub flux: Vec3<S>,
    pub source: Int<S>,
    /// For the environment: the density with which its own sampling goes that way.
    pub sky_pdf: Float<S>,
    /// The density of the direction among the light's unaimed rays.
    pub own_density: Float<S>,
    /// A punctual light's `range`, and else infinite.
    pub range: Float<S>,
    pub is_punctual: Mask<S>,
    pub is_distant: Mask<S>,
    /// Of an emitter. Other lights have `NOTHING`.
    pub triangle: Int<S>,
    pub instance: Int<S>,
}

/// A target in each lane.
struct Aim<S: Simd> {
    index: Int<S>,
    centre: Vec3<S>,
    radius: Float<S>,
    /// What is left of the random number that chose it, and another.
    random: [Float<S>; 2],
}

impl Emission {
    /// The first pair of numbers chooses a light and a point on it, and the second where the ray goes.
    #[inline(never)]
    pub(crate) fn emit<S: Simd>(
        &self,
        s: S,
        lights: &Lights,
        meshes: &Meshes,
        [[u, v], toward]: [[Float<S>; 2]; 2],
    ) -> LightRay<S> {
        kernel!(s, {
            let (source, u) = self.choice.sample(Int::splat(s, 0), u);
            let [chance, inverse_area, _, is_distant, range, ..] = rows_at(bytemuck::cast_slice(&self.sources), source);
            let is_distant = is_distant.gt(0.0);
            let aim = self.aim(is_distant, toward);
            let zero = Float::splat(s, 0.0);
            let mut ray = LightRay {
                origin: Vec3::zero(s),
                direction: Vec3::splat(s, [0.0, 0.0, 1.0]),
                flux: Vec3::zero(s),
                source,
                sky_pdf: zero,
                own_density: zero,
                range,
                is_punctual: !inverse_area.is_finite(),
                is_distant,
                triangle: Int::splat(s, NOTHING),
                instance: Int::splat(s, NOTHING),
            };

            let first_punctual = lights.emitters.count() as u32;
            let emissive = source.lt(first_punctual);
            if emissive.any() {
                leave_emitter(&mut ray, lights, meshes, [u, v], &aim, emissive);
            }
            let mut punctual = ray.is_punctual;
            while let Some((source, lanes)) = source.next_group(&mut punctual) {
                let light = lights.punctual_light(source - first_punctual as usize);
                let position = Vec3::splat(s, light.position.into());
                let own = Cone { axis: Vec3::splat(s, light.axis().into()), versine: Float::splat(s, light.versine()) };
                let direction = if light.is_distant() {
                    own.axis
                } else {
                    aim.direction(position, own.sample(aim.random[0], aim.random[1]))
                };
                lanes.set(&mut ray.origin, position);
                lanes.set(&mut ray.direction, direction);
                lanes.set(&mut ray.own_density, own.density());
                lanes.set(&mut ray.flux, light.intensity_toward(-direction));
            }
            let sky = source.eq(self.sources.len() as u32 - 1);
            if sky.any() {
                self.leave_sky(&mut ray, lights, [u, v], sky);
            }

            if is_distant.any() {
                is_distant.set(&mut ray.origin, aim.point_across(ray.direction));
            }
            let departure = Departure { position: ray.origin, direction: ray.direction, is_distant };
            let density = self.ray_density(&departure, ray.own_density, aim.index) * chance;
            ray.flux = density.gt(0.0).select(ray.flux / density, 0.0);
            // A distant light's ray starts outside the scene.
            let scene = self.scene();
            let depth = (ray.origin - scene.centre).dot(ray.direction) + 1.01 * scene.radius;
            ray.origin = is_distant.select(ray.origin - ray.direction * depth, ray.origin);
            ray
        })
    }

    #[inline(always)]
    fn aim<S: Simd>(&self, is_distant: Mask<S>, [u, v]: [Float<S>; 2]) -> Aim<S> {
        let s = u.token();
        let scene = self.scene();
        let radius = Float::splat(s, scene.radius);
        let mut aim =
            Aim { index: Int::splat(s, 0), centre: Vec3::splat(s, scene.centre.into()), radius, random: [u, v] };
        let mut start = Float::splat(s, 0.0);
        for (index, target) in self.targets.iter().enumerate() {
            let share = is_distant.select(Float::splat(s, target.distant_share), target.local_share);
            let reached = u.ge(start) & share.gt(0.0);
            reached.set(&mut aim.index, index as u32);
            reached.set(&mut aim.centre, target.sphere.centre);
            reached.set(&mut aim.radius, target.sphere.radius);
            reached.set(&mut aim.random[0], ((u - start) / share).min(BELOW_ONE));
            start += share;
        }
        aim
    }

    #[inline(always)]
    fn leave_sky<S: Simd>(&self, ray: &mut LightRay<S>, lights: &Lights, [u, v]: [Float<S>; 2], lanes: Mask<S>) {
        let s = u.token();
        let even = if self.is_sky_sampled { EVEN_SKY } else { 1.0 };
        let sphere = Cone { axis: Vec3::splat(s, [0.0, 1.0, 0.0]), versine: Float::splat(s, 2.0) };
        let mut to_sky = sphere.sample((u / even).min(BELOW_ONE), v);
        let mut lanes = lanes;
        if self.is_sky_sampled {
            let bright = lights.sky.sample(s, [((u - even) / (1.0 - even)).clamp(0.0, BELOW_ONE), v]);
            u.ge(even).set(&mut to_sky, bright.direction.normalized());
            lanes &= u.lt(even) | bright.pdf.gt(0.0);
        }
        let (radiance, sky_pdf) = lights.sky.evaluate(s, to_sky);
        lanes.set(&mut ray.direction, -to_sky);
        lanes.set(&mut ray.sky_pdf, sky_pdf);
        lanes.set(&mut ray.flux, radiance / self.sky_density(sky_pdf));
    }
}

impl<S: Simd> Aim<S> {
    /// From a light in the scene. Its unaimed rays go `own`.
    #[inline(always)]
    fn direction(&self, from: Vec3<S>, own: Vec3<S>) -> Vec3<S> {
        let aimed = Cone::toward(self.centre - from, self.radius).sample(self.random[0], self.random[1]);
        self.index.eq(0).select(own, aimed)
    }

    /// On the disc that the target shows to parallel rays.
    #[inline(always)]
    fn point_across(&self, direction: Vec3<S>) -> Vec3<S> {
        let frame = Frame::around(direction);
        let radius = self.radius * self.random[0].sqrt();
        let (sin, cos) = self.random[1].sin_cos_turns();
        self.centre + frame.tangent * (radius * cos) + frame.bitangent * (radius * sin)
    }
}

#[inline(always)]
fn leave_emitter<S: Simd>(
    ray: &mut LightRay<S>,
    lights: &Lights,
    meshes: &Meshes,
    random: [Float<S>; 2],
    aim: &Aim<S>,
    lanes: Mask<S>,
) {
    let s = lanes.token();
    let point = lights.emitters.sample_area(s, meshes, ray.source, random, lanes);

    // Unaimed rays go by the cosine, to either side of a triangle that emits from both.
    let [u, turns] = aim.random;
    let is_back = point.is_two_sided & u.ge(0.5);
    let u = point.is_two_sided.select(is_back.select(u * 2.0 - 1.0, u * 2.0), u);
    let own = Frame::around(is_back.select(-point.front, point.front)).by_cosine([u, turns]);
    let direction = aim.direction(point.position, own);
    let cosine = point.front.dot(direction).abs();

    let surface = Surface::new(s, meshes, point.hits.each_ref(), -direction);
    let radiance = Inputs::new(s, meshes, &surface, lanes).emission * coverage(s, meshes, &surface.point, lanes);
    let start = surface.spawn(direction, lanes);
    lanes.set(&mut ray.triangle, surface.point.triangle);
    lanes.set(&mut ray.instance, surface.point.instance);
    lanes.set(&mut ray.origin, start.foot);
    lanes.set(&mut ray.direction, direction);
    lanes.set(&mut ray.own_density, point.is_two_sided.select(cosine * 0.5, cosine) * FRAC_1_PI);
    lanes.set(&mut ray.flux, radiance * (cosine / point.density));
}
