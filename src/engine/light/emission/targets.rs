//! Spheres that rays are aimed at.

use std::f32::consts::{PI, TAU};

use crate::base::simd::{Float, Frame, Mask, Simd, Vec3};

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
