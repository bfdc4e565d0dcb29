//! Parallel rays.

use super::lens::LensShift;
use super::projection::{ImagePlane, Projected, Projection};
use super::view::choice::View;
use crate::base::simd::{Float, Simd, Vec3};
use crate::engine::accel::{Ray, Rays};

pub(crate) struct Orthographic;

impl Projection for Orthographic {
    fn suits(view: &View) -> bool {
        view.orthographic
    }

    #[inline(always)]
    fn ray<S: Simd>(plane: &ImagePlane, aside: Vec3<S>, shift: Option<LensShift<S>>) -> Rays<S> {
        let s = aside.token();
        let origin = aside + (plane.position + plane.forward * plane.znear);
        let forward = Vec3::splat(s, plane.forward.into());
        match shift {
            Some(_) => plane.ray(origin, forward, shift),
            None => Rays { reach: Float::splat(s, plane.zfar - plane.znear), ..Rays::new(origin, forward) },
        }
    }

    #[inline(always)]
    fn project<S: Simd>(plane: &ImagePlane, point: Vec3<S>, depth: Float<S>) -> Projected<S> {
        Projected {
            aside: point - plane.position,
            on_near_plane: point - Vec3::grey(depth - plane.znear) * plane.forward,
            to_camera: Vec3::splat(point.token(), (-plane.forward).into()),
        }
    }

    #[inline(always)]
    fn density<S: Simd>(plane: &ImagePlane, point: Vec3<S>) -> Float<S> {
        Float::splat(point.token(), plane.pixels_per_area())
    }

    fn sight_line(plane: &ImagePlane, right: glam::Vec3, down: glam::Vec3) -> Ray {
        Ray::new(plane.position + right + down, plane.forward)
    }

    fn scale_at(_: &ImagePlane, _: glam::Vec3) -> f32 {
        1.0
    }

    fn nearer(plane: &ImagePlane, point: glam::Vec3) -> glam::Vec3 {
        point - plane.forward * plane.steps[0].length()
    }

    fn toward_camera(plane: &ImagePlane, _: glam::Vec3) -> glam::Vec3 {
        -plane.forward
    }
}
