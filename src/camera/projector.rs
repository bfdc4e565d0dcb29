//! From a pixel and two random numbers to a ray.

use glam::DVec3;

use super::view::View;
use crate::settings::Filter;
use crate::simd::{Float, Int, Simd, Vec3};

/// The Gaussian filter's deviation, and where it is cut off, in pixels.
const DEVIATION: f32 = 0.5;
const RADIUS: f32 = 2.0;

/// A [`View`], relative to the scene's origin.
pub(crate) struct Projector {
    pub position: glam::Vec3,
    pub forward: glam::Vec3,
    /// One pixel to the right and one down: in metres if rays are parallel, and else at a distance of 1.
    pub steps: [glam::Vec3; 2],
    centre: [f32; 2],
    pub parallel: bool,
    pub znear: f32,
    zfar: f32,
    filter: Filter,
}

/// A camera ray in each lane.
pub(crate) struct CameraRay<S: Simd> {
    /// On the near plane.
    pub origin: Vec3<S>,
    pub direction: Vec3<S>,
    /// To the far plane.
    pub reach: Float<S>,
}

impl Projector {
    pub fn new(view: &View, origin: DVec3, filter: Filter) -> Projector {
        let axes = view.axes();
        let centre = [view.width, view.height].map(|size| f64::from(size) / 2.0);
        let steps = [axes.x_axis * view.half_size[0] / centre[0], -axes.y_axis * view.half_size[1] / centre[1]];
        Projector {
            position: (DVec3::from(view.position) - origin).as_vec3(),
            forward: (-axes.z_axis).as_vec3(),
            steps: steps.map(|step| step.as_vec3()),
            centre: centre.map(|half| half as f32),
            parallel: view.orthographic,
            znear: if view.orthographic { view.znear } else { view.znear.max(0.0) } as f32,
            zfar: view.zfar.map_or(f32::INFINITY, |zfar| zfar as f32),
            filter,
        }
    }

    /// How far a sample lies from its pixel's centre, to the right and down. The filter places it, so all samples weigh
    /// the same.
    #[inline(always)]
    fn filter_offset<S: Simd>(&self, [u, v]: [Float<S>; 2]) -> [Float<S>; 2] {
        match self.filter {
            Filter::Box => [u - 0.5, v - 0.5],
            Filter::Point => [Float::splat(u.token(), 0.0); 2],
            Filter::Gaussian => {
                // Box and Muller's transform, over the part of the bell within the radius.
                let inside = 1.0 - libm::expf(-RADIUS * RADIUS / (2.0 * DEVIATION * DEVIATION));
                let radius = (-2.0 * (1.0 - u * inside).ln()).sqrt() * DEVIATION;
                let (sin, cos) = v.sin_cos_turns();
                [radius * cos, radius * sin]
            }
        }
    }

    #[inline(always)]
    pub fn ray<S: Simd>(&self, pixel: Int<S>, random: [Float<S>; 2]) -> CameraRay<S> {
        let s = pixel.token();
        let [right, down] = self.filter_offset(random);
        let x = (pixel & 0xffff).to_float() + (0.5 - self.centre[0]) + right;
        let y = (pixel >> 16).to_float() + (0.5 - self.centre[1]) + down;
        let aside = Vec3::grey(x) * self.steps[0] + Vec3::grey(y) * self.steps[1];
        let depth = Float::splat(s, self.zfar - self.znear);
        if self.parallel {
            let origin = aside + (self.position + self.forward * self.znear);
            return CameraRay { origin, direction: Vec3::splat(s, self.forward.into()), reach: depth };
        }
        let through = aside + self.forward;
        CameraRay {
            origin: through * self.znear + self.position,
            direction: through.normalized(),
            reach: through.length() * depth,
        }
    }
}
