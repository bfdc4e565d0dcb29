//! A camera: a projection onto a plane of pixels, with a filter, and a pinhole or a thin lens.

use std::marker::PhantomData;

use glam::{DVec3, Vec2};

use super::kind::{Connection, SensorKind, SensorRay, SensorSample};
use super::lens::{Aperture, LensShift, ThinLens};
use super::projection::{ImagePlane, Projection};
use super::view::choice::View;
use super::{filter, lines};
use crate::base::simd::{Float, Int, Simd, Vec3};
use crate::engine::accel::Ray;
use crate::scene::pose::Geometry;
use crate::settings::Filter;

pub(crate) struct Camera<P> {
    plane: ImagePlane,
    filter: Filter,
    /// `None` is a pinhole.
    aperture: Option<Aperture>,
    projection: PhantomData<P>,
}

impl<P: Projection> Camera<P> {
    pub fn new(view: &View, origin: DVec3, filter: Filter, lens: Option<ThinLens>) -> Option<Self> {
        let aperture = lens.map(|lens| lens.mounted(&view.axes()));
        P::suits(view).then(|| Camera {
            plane: ImagePlane::new(view, origin),
            filter,
            aperture,
            projection: PhantomData,
        })
    }

    #[inline(always)]
    fn lens_shift<S: Simd>(&self, random: &SensorSample<S>) -> Option<LensShift<S>> {
        Some(self.aperture.as_ref()?.sample(random.on_lens?))
    }

    #[inline(always)]
    fn connect_to_pinhole<S: Simd>(&self, point: Vec3<S>, random: [Float<S>; 2]) -> Connection<S> {
        let plane = &self.plane;
        let depth = self.depth(point);
        let projected = P::project(plane, point, depth);
        let mut place = [depth; 2];
        for (axis, step) in plane.steps.into_iter().enumerate() {
            place[axis] = projected.aside.dot(step / step.length_squared()) + plane.centre[axis];
        }
        let mut importance = self.density(point);
        let covering = filter::choose_pixel(self.filter, place, random, &mut importance);
        let [column, row] = covering.pixel;
        let is_on_image =
            column.ge(0.0) & column.lt(2.0 * plane.centre[0]) & row.ge(0.0) & row.lt(2.0 * plane.centre[1]);
        let is_in_view = covering.lanes & is_on_image & depth.gt(plane.znear) & depth.lt(plane.zfar);
        let pixel = is_in_view.select(row, 0.0).to_int() << 16 | is_in_view.select(column, 0.0).to_int();
        Connection { is_in_view, pixel, origin: projected.on_near_plane, to_sensor: projected.to_camera, importance }
    }
}

impl<P: Projection> SensorKind for Camera<P> {
    #[inline]
    fn has_lens(&self) -> bool {
        self.aperture.is_some()
    }

    #[inline(always)]
    fn ray<S: Simd>(&self, pixel: Int<S>, random: SensorSample<S>) -> SensorRay<S> {
        let plane = &self.plane;
        let [right, down] = filter::offset(self.filter, random.in_pixel);
        let x = (pixel & 0xffff).to_float() + (0.5 - plane.centre[0]) + right;
        let y = (pixel >> 16).to_float() + (0.5 - plane.centre[1]) + down;
        let aside = Vec3::grey(x) * plane.steps[0] + Vec3::grey(y) * plane.steps[1];
        SensorRay { ray: P::ray(plane, aside, self.lens_shift(&random)), weight: Float::splat(x.token(), 1.0) }
    }

    #[inline(always)]
    fn connect<S: Simd>(&self, point: Vec3<S>, random: SensorSample<S>) -> Connection<S> {
        let shift = self.lens_shift(&random);
        let mut through_centre = point;
        if let Some(shift) = shift {
            through_centre = point - shift.at_depth(self.depth(point));
        }
        let mut seen = self.connect_to_pinhole(through_centre, random.in_pixel);
        let Some(shift) = shift else { return seen };
        seen.origin += shift.at_depth(Float::splat(point.token(), self.plane.znear));

        // The shift moves all rays alike, so as many cross a plane of one depth. Only their slant to it changes.
        let central_cosine = -seen.to_sensor.dot(self.plane.forward);
        let through = -seen.to_sensor / central_cosine + shift.slope;
        seen.to_sensor = -through.normalized();
        seen.importance *= central_cosine * through.length();
        seen
    }

    #[inline(always)]
    fn density<S: Simd>(&self, point: Vec3<S>) -> Float<S> {
        P::density(&self.plane, point)
    }

    #[inline(always)]
    fn depth<S: Simd>(&self, point: Vec3<S>) -> Float<S> {
        (point - self.plane.position).dot(self.plane.forward)
    }

    fn depth_of(&self, point: glam::Vec3) -> f32 {
        self.plane.depth_of(point)
    }

    fn sight_line(&self, place: Vec2) -> Ray {
        P::sight_line(&self.plane, self.plane.steps[0] * place.x, self.plane.steps[1] * place.y)
    }

    fn clip(&self, line: Ray) -> Ray {
        let ImagePlane { forward, znear, zfar, .. } = self.plane;
        let stretch = line.direction.dot(forward).recip();
        Ray { origin: line.at(znear * stretch), reach: (zfar - znear) * stretch, ..line }
    }

    fn draw_lines(&self, geometry: &mut Geometry) {
        lines::draw::<P>(geometry, &self.plane);
    }
}
