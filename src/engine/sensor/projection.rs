//! A camera's plane of pixels, and what a projection onto it must answer.

use glam::DVec3;

use super::lens::LensShift;
use super::view::choice::View;
use crate::base::simd::{Float, Simd, Vec3};
use crate::engine::accel::{Ray, Rays};

/// A [`View`], relative to the scene's origin.
pub(crate) struct ImagePlane {
    pub position: glam::Vec3,
    pub forward: glam::Vec3,
    /// One pixel to the right and one down: in metres if rays are parallel, and else at a distance of 1.
    pub steps: [glam::Vec3; 2],
    /// Half the size of the image, in pixels.
    pub centre: [f32; 2],
    pub znear: f32,
    pub zfar: f32,
}

impl ImagePlane {
    pub fn new(view: &View, origin: DVec3) -> ImagePlane {
        let axes = view.axes();
        let centre = [view.width, view.height].map(|size| f64::from(size) / 2.0);
        let steps = [axes.x_axis * view.half_size[0] / centre[0], -axes.y_axis * view.half_size[1] / centre[1]];
        ImagePlane {
            position: (DVec3::from(view.position) - origin).as_vec3(),
            forward: (-axes.z_axis).as_vec3(),
            steps: steps.map(|step| step.as_vec3()),
            centre: centre.map(|half| half as f32),
            znear: if view.orthographic { view.znear } else { view.znear.max(0.0) } as f32,
            zfar: view.zfar.map_or(f32::INFINITY, |zfar| zfar as f32),
        }
    }

    pub fn depth_of(&self, point: glam::Vec3) -> f32 {
        (point - self.position).dot(self.forward)
    }

    #[inline]
    pub fn pixels_per_area(&self) -> f32 {
        1.0 / (self.steps[0].length() * self.steps[1].length())
    }

    /// From the near plane to the far one. Without the lens's `shift`, a ray goes `through` for each unit of depth.
    #[inline(always)]
    pub fn ray<S: Simd>(&self, mut origin: Vec3<S>, mut through: Vec3<S>, shift: Option<LensShift<S>>) -> Rays<S> {
        if let Some(shift) = shift {
            origin += shift.at_depth(Float::splat(origin.token(), self.znear));
            through += shift.slope;
        }
        Rays { reach: through.length() * (self.zfar - self.znear), ..Rays::new(origin, through.normalized()) }
    }
}

/// A point as a pinhole sees it, in each lane.
pub(crate) struct Projected<S: Simd> {
    /// Where it falls on the plane, from the centre and in the units of the steps.
    pub aside: Vec3<S>,
    pub on_near_plane: Vec3<S>,
    pub to_camera: Vec3<S>,
}

pub(crate) trait Projection {
    fn suits(view: &View) -> bool;

    /// `aside` is a place on the plane, from its centre.
    fn ray<S: Simd>(plane: &ImagePlane, aside: Vec3<S>, shift: Option<LensShift<S>>) -> Rays<S>;

    fn project<S: Simd>(plane: &ImagePlane, point: Vec3<S>, depth: Float<S>) -> Projected<S>;

    /// See [`SensorKind::density`](super::kind::SensorKind::density).
    fn density<S: Simd>(plane: &ImagePlane, point: Vec3<S>) -> Float<S>;

    /// Through the place that is `right` and `down` from the plane's centre.
    fn sight_line(plane: &ImagePlane, right: glam::Vec3, down: glam::Vec3) -> Ray;

    /// How many times as large as the plane's steps a pixel is at a point. It is not positive behind the camera.
    fn scale_at(plane: &ImagePlane, point: glam::Vec3) -> f32;

    /// A point, moved toward the camera by about a pixel's width.
    fn nearer(plane: &ImagePlane, point: glam::Vec3) -> glam::Vec3;

    /// A direction from a point to the camera, of any length.
    fn toward_camera(plane: &ImagePlane, point: glam::Vec3) -> glam::Vec3;
}
