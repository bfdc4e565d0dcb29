//! From a pixel and two random numbers to a ray.

use glam::DVec3;

use super::lens::{Aperture, ThinLens};
use super::view::view::View;
use crate::base::simd::{Float, Int, Mask, Simd, Vec3};
use crate::settings::Filter;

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
    pub zfar: f32,
    filter: Filter,
    /// `None` is a pinhole.
    aperture: Option<Aperture>,
}

/// The random numbers of a camera ray.
#[derive(Clone, Copy)]
pub(crate) struct CameraSample<S: Simd> {
    pub in_pixel: [Float<S>; 2],
    /// If the camera [has a lens](Projector::has_lens).
    pub on_lens: Option<[Float<S>; 2]>,
}

/// A camera ray in each lane.
pub(crate) struct CameraRay<S: Simd> {
    /// On the near plane.
    pub origin: Vec3<S>,
    pub direction: Vec3<S>,
    /// To the far plane.
    pub reach: Float<S>,
}

/// How the camera sees a point, in each lane.
pub(crate) struct Projected<S: Simd> {
    pub is_in_view: Mask<S>,
    /// As `row << 16 | column`: one of the pixels whose filter covers the point.
    pub pixel: Int<S>,
    /// Where the ray to the point starts.
    pub on_near_plane: Vec3<S>,
    pub to_camera: Vec3<S>,
    /// The density of that pixel's rays at the point, per unit of area across them, over the chance of that pixel.
    pub pixel_density: Float<S>,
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
            aperture: None,
        }
    }

    pub fn mount(&mut self, lens: Option<ThinLens>, view: &View) {
        self.aperture = lens.map(|lens| lens.mounted(&view.axes()));
    }

    #[inline]
    pub fn has_lens(&self) -> bool {
        self.aperture.is_some()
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

                let radius = (-2.0 * (1.0 - u * gaussian_share()).ln()).sqrt() * DEVIATION;
                let (sin, cos) = v.sin_cos_turns();
                [radius * cos, radius * sin]
            }
        }
    }

    #[inline(always)]
    pub fn ray<S: Simd>(&self, pixel: Int<S>, random: CameraSample<S>) -> CameraRay<S> {
        let s = pixel.token();
        let [right, down] = self.filter_offset(random.in_pixel);
        let x = (pixel & 0xffff).to_float() + (0.5 - self.centre[0]) + right;
        let y = (pixel >> 16).to_float() + (0.5 - self.centre[1]) + down;
        let aside = Vec3::grey(x) * self.steps[0] + Vec3::grey(y) * self.steps[1];
        let depth = Float::splat(s, self.zfar - self.znear);
        // The ray goes `through` for each unit of depth.
        let mut through = aside + self.forward;
        let mut origin = through * self.znear + self.position;
        if self.parallel {
            through = Vec3::splat(s, self.forward.into());
            origin = aside + (self.position + self.forward * self.znear);
        }
        if let Some((aperture, on_lens)) = self.aperture.as_ref().zip(random.on_lens) {
            let shift = aperture.sample(on_lens);
            origin += shift.at_depth(Float::splat(s, self.znear));
            through += shift.slope;
        } else if self.parallel {
            return CameraRay { origin, direction: through, reach: depth };
        }
        CameraRay { origin, direction: through.normalized(), reach: through.length() * depth }
    }

    /// How many rays cross a unit of area at a point, if each pixel has one through the centre of the lens.
    #[inline(always)]
    pub fn ray_density<S: Simd>(&self, point: Vec3<S>) -> Float<S> {
        let at_unit_depth = Float::splat(point.token(), 1.0 / (self.steps[0].length() * self.steps[1].length()));
        if self.parallel {
            return at_unit_depth;
        }
        let offset = point - self.position;
        let depth = offset.dot(self.forward);
        at_unit_depth * (offset.length() / depth) / depth.squared()
    }

    /// The inverse of [`Self::ray`]. A point filter is taken as a box. `random` picks a point of the lens, and one
    /// of the pixels that overlap.
    #[inline(always)]
    pub fn project<S: Simd>(&self, point: Vec3<S>, random: CameraSample<S>) -> Projected<S> {
        let Some((aperture, on_lens)) = self.aperture.as_ref().zip(random.on_lens) else {
            return self.project_through_centre(point, random.in_pixel);
        };
        let shift = aperture.sample(on_lens);
        let depth = (point - self.position).dot(self.forward);
        let mut seen = self.project_through_centre(point - shift.at_depth(depth), random.in_pixel);
        seen.on_near_plane += shift.at_depth(Float::splat(point.token(), self.znear));

        // The shift moves all rays alike, so as many cross a plane of one depth. Only their slant to it changes.
        let central_cosine = -seen.to_camera.dot(self.forward);
        let through = -seen.to_camera / central_cosine + shift.slope;
        seen.to_camera = -through.normalized();
        seen.pixel_density *= central_cosine * through.length();
        seen
    }

    #[inline(always)]
    fn project_through_centre<S: Simd>(&self, point: Vec3<S>, random: [Float<S>; 2]) -> Projected<S> {
        let s = point.token();
        let offset = point - self.position;
        let depth = offset.dot(self.forward);

        let mut on_near_plane = point - Vec3::grey(depth - self.znear) * self.forward;
        let mut to_camera = Vec3::splat(s, (-self.forward).into());
        let mut pixel_density = self.ray_density(point);
        let mut aside = offset;
        if !self.parallel {
            aside = offset / depth;
            on_near_plane = aside * self.znear + self.position;
            to_camera = -offset.normalized();
        }

        let mut is_in_view = depth.gt(self.znear) & depth.lt(self.zfar);
        let mut place = [depth; 2];
        let mut squared_distance = Float::splat(s, 0.0);
        for axis in 0..2 {
            let exact = aside.dot(self.steps[axis] / self.steps[axis].length_squared()) + self.centre[axis];
            place[axis] = exact.floor();
            if self.filter == Filter::Gaussian {
                let (chosen, total) = choose_by_gaussian(exact, random[axis]);
                place[axis] = chosen;
                pixel_density *= total;
                squared_distance += (chosen + 0.5 - exact).squared();
            }
            is_in_view &= place[axis].ge(0.0) & place[axis].lt(2.0 * self.centre[axis]);
        }
        if self.filter == Filter::Gaussian {
            pixel_density *= 1.0 / (std::f32::consts::TAU * DEVIATION * DEVIATION * gaussian_share());
            is_in_view &= squared_distance.le(RADIUS * RADIUS);
        }
        let pixel = is_in_view.select(place[1], 0.0).to_int() << 16 | is_in_view.select(place[0], 0.0).to_int();
        Projected { is_in_view, pixel, on_near_plane, to_camera, pixel_density }
    }
}

/// The share of the bell that lies within its radius.
#[inline]
fn gaussian_share() -> f32 {
    1.0 - libm::expf(-RADIUS * RADIUS / (2.0 * DEVIATION * DEVIATION))
}

/// One of the four pixels around a coordinate, in proportion to the height of its bell there; and the sum of those.
#[inline(always)]
fn choose_by_gaussian<S: Simd>(exact: Float<S>, u: Float<S>) -> (Float<S>, Float<S>) {
    let first = (exact - 0.5).floor() - 1.0;
    let mut sums = [first; 4];
    let mut total = Float::splat(u.token(), 0.0);
    for (step, sum) in sums.iter_mut().enumerate() {
        total += ((first + (step as f32 + 0.5) - exact).squared() * (-0.5 / (DEVIATION * DEVIATION))).exp();
        *sum = total;
    }
    let mut chosen = first;
    for sum in &sums[..3] {
        chosen = (u * total).ge(*sum).select(chosen + 1.0, chosen);
    }
    (chosen, total)
}
