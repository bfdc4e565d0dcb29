//! Spheres that the rays of light paths are aimed at.
//!
//! Most of a light's rays may never matter to the picture: a sun's fall around the house, and few go in at the window.
//! So each ray is aimed at one of a few spheres, the targets, and a pilot render learns which.

use std::f32::consts::{PI, TAU};

use crate::base::simd::{BELOW_ONE, Float, Frame, Int, Mask, Simd, Vec3};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Sphere {
    pub centre: glam::Vec3,
    pub radius: f32,
}

impl Sphere {
    /// Around the box of some points. `None` if there are none.
    pub(crate) fn around(points: impl Iterator<Item = glam::Vec3> + Clone) -> Option<Sphere> {
        let low = points.clone().reduce(glam::Vec3::min)?;
        let high = points.clone().reduce(glam::Vec3::max)?;
        let centre = (low + high) / 2.0;
        let radius = points.map(|point| point.distance(centre)).fold(0.0, f32::max);
        // One much smaller could not be told from rounding.
        Some(Sphere { centre, radius: radius.max(centre.abs().max_element() * 1e-4).max(1e-12) })
    }
}

/// A sphere, and the share of rays that are aimed at it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Target {
    pub sphere: Sphere,
    /// Of the rays of lights in the scene.
    pub local_share: f32,
    /// Of those of directional lights and the environment.
    pub distant_share: f32,
}

/// Directions within an angle of an axis.
pub(super) struct Cone<S: Simd> {
    pub axis: Vec3<S>,
    /// One less the cosine of that angle. At 2 it is the whole sphere.
    pub versine: Float<S>,
}

impl<S: Simd> Cone<S> {
    /// The directions in which a sphere is seen. From inside it, those are all.
    #[inline(always)]
    pub fn toward(offset: Vec3<S>, radius: Float<S>) -> Self {
        let squared_sine = radius.squared() / offset.length_squared();
        let versine = squared_sine.lt(1.0).select(squared_sine / (1.0 + (1.0 - squared_sine).sqrt()), 2.0);
        let axis = offset.length_squared().gt(0.0).select(offset.normalized(), glam::Vec3::Z);
        Cone { axis, versine }
    }

    #[inline(always)]
    pub fn sample(&self, u: Float<S>, turns: Float<S>) -> Vec3<S> {
        let drop = u * self.versine;
        let sine = (drop * (2.0 - drop)).sqrt();
        let (sin, cos) = turns.sin_cos_turns();
        Frame::around(self.axis).to_world(Vec3::new(sine * cos, sine * sin, 1.0 - drop)).normalized()
    }

    /// Per steradian, within the cone.
    #[inline(always)]
    pub fn density(&self) -> Float<S> {
        1.0 / (self.versine * TAU)
    }
}

/// A ray that leaves a light, in each lane.
#[derive(Clone, Copy)]
pub(super) struct Departure<S: Simd> {
    /// For a distant light, any point on the ray's line.
    pub position: Vec3<S>,
    pub direction: Vec3<S>,
    pub is_distant: Mask<S>,
}

impl<S: Simd> Departure<S> {
    /// The density with which rays that are aimed at the sphere take this one: per steradian, or for a distant light
    /// per unit of area across the rays. The `aimed` lanes were aimed at it, whatever rounding says.
    #[inline(always)]
    pub fn density(&self, sphere: &Sphere, aimed: Mask<S>) -> Float<S> {
        let s = aimed.token();
        let offset = -self.position + sphere.centre;
        let squared_radius = sphere.radius * sphere.radius;
        let is_pierced = offset.rejected_from(self.direction).length_squared().le(squared_radius);
        let mut density = (is_pierced | aimed).select(Float::splat(s, 1.0 / (PI * squared_radius)), 0.0);
        if (!self.is_distant).any() {
            let is_ahead = is_pierced & offset.dot(self.direction).gt(0.0);
            let is_seen = is_ahead | offset.length_squared().le(squared_radius) | aimed;
            let cone = Cone::toward(offset, Float::splat(s, sphere.radius));
            (!self.is_distant).set(&mut density, is_seen.select(cone.density(), 0.0));
        }
        density
    }
}

/// The target of each lane's ray.
pub(crate) struct Aim<S: Simd> {
    /// Target 0 stands for no aim.
    pub index: Int<S>,
    pub centre: Vec3<S>,
    pub radius: Float<S>,
    /// What is left of the random number that chose it, and another.
    pub random: [Float<S>; 2],
}

impl<S: Simd> Aim<S> {
    /// The first of the `targets` holds the whole scene.
    #[inline(always)]
    pub fn choose(targets: &[Target], is_distant: Mask<S>, [u, v]: [Float<S>; 2]) -> Self {
        let s = u.token();
        let scene = targets[0].sphere;
        let radius = Float::splat(s, scene.radius);
        let mut aim =
            Aim { index: Int::splat(s, 0), centre: Vec3::splat(s, scene.centre.into()), radius, random: [u, v] };
        let mut start = Float::splat(s, 0.0);
        for (index, target) in targets.iter().enumerate() {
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

    /// From a light in the scene. Its unaimed rays go `own`.
    #[inline(always)]
    pub fn direction(&self, from: Vec3<S>, own: Vec3<S>) -> Vec3<S> {
        let aimed = Cone::toward(self.centre - from, self.radius).sample(self.random[0], self.random[1]);
        self.index.eq(0).select(own, aimed)
    }

    /// On the disc that the target shows to parallel rays.
    #[inline(always)]
    pub fn point_across(&self, direction: Vec3<S>) -> Vec3<S> {
        let frame = Frame::around(direction);
        let radius = self.radius * self.random[0].sqrt();
        let (sin, cos) = self.random[1].sin_cos_turns();
        self.centre + frame.tangent * (radius * cos) + frame.bitangent * (radius * sin)
    }
}
