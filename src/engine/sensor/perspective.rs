//! Rays that meet in one point.

use super::lens::LensShift;
use super::projection::{ImagePlane, Projected, Projection};
use super::view::choice::View;
use crate::base::simd::{Float, Simd, Vec3};
use crate::engine::accel::{Ray, Rays};

pub(crate) struct Perspective;

impl Projection for Perspective {
    fn suits(view: &View) -> bool {
        !view.orthographic
    }

    #[inline(always)]
    fn ray<S: Simd>(plane: &ImagePlane, aside: Vec3<S>, shift: Option<LensShift<S>>) -> Rays<S> {
        let through = aside + plane.forward;
        plane.ray(through * plane.znear + plane.position, through, shift)
    }

    #[inline(always)]
    fn project<S: Simd>(plane: &ImagePlane, point: Vec3<S>, depth: Float<S>) -> Projected<S> {
        let offset = point - plane.position;
        let aside = offset / depth;
        Projected { aside, on_near_plane: aside * plane.znear + plane.position, to_camera: -offset.normalized() }
    }

    #[inline(always)]
    fn density<S: Simd>(plane: &ImagePlane, point: Vec3<S>) -> Float<S> {
        let offset = point - plane.position;
        let depth = offset.dot(plane.forward);
        plane.pixels_per_area() * (offset.length() / depth) / depth.squared()
    }

    fn sight_line(plane: &ImagePlane, right: glam::Vec3, down: glam::Vec3) -> Ray {
        Ray::new(plane.position, plane.forward + right + down)
    }

    fn scale_at(plane: &ImagePlane, point: glam::Vec3) -> f32 {
        plane.depth_of(point)
    }

    fn nearer(plane: &ImagePlane, point: glam::Vec3) -> glam::Vec3 {
        point.lerp(plane.position, plane.steps[0].length().min(0.01))
    }

    fn toward_camera(plane: &ImagePlane, point: glam::Vec3) -> glam::Vec3 {
        plane.position - point
    }
}
