//! What a sensor is asked, and what it answers.

use glam::Vec2;

use crate::base::simd::{Float, Int, Mask, Simd, Vec3};
use crate::engine::accel::{Ray, Rays};
use crate::scene::pose::Geometry;

/// A pixel of the whole image, as `row << 16 | column`.
pub(crate) type PixelPosition = u32;

/// The random numbers of a sensor's ray.
#[derive(Clone, Copy)]
pub(crate) struct SensorSample<S: Simd> {
    pub in_pixel: [Float<S>; 2],
    /// If the sensor [has a lens](SensorKind::has_lens).
    pub on_lens: Option<[Float<S>; 2]>,
}

/// The first ray of a path, in each lane.
pub(crate) struct SensorRay<S: Simd> {
    pub ray: Rays<S>,
    /// What the radiance along it is multiplied by. A camera's is 1.
    pub weight: Float<S>,
}

/// How a sensor sees a point, in each lane.
pub(crate) struct Connection<S: Simd> {
    pub is_in_view: Mask<S>,
    /// One of the pixels that see the point.
    pub pixel: Int<S>,
    /// Where the ray to the point starts.
    pub origin: Vec3<S>,
    pub to_sensor: Vec3<S>,
    /// The density of that pixel's rays at the point, per unit of area across them, over the chance of that pixel.
    pub importance: Float<S>,
}

/// Something that measures light, pixel by pixel. Positions are relative to the scene's origin.
pub(crate) trait SensorKind {
    fn has_lens(&self) -> bool;

    /// Starts a camera path.
    fn ray<S: Simd>(&self, pixel: Int<S>, random: SensorSample<S>) -> SensorRay<S>;

    /// Ends a light path. It is the inverse of [`Self::ray`].
    fn connect<S: Simd>(&self, point: Vec3<S>, random: SensorSample<S>) -> Connection<S>;

    /// How many rays cross a unit of area at a point, if each pixel has one. Only weights rest on this.
    fn density<S: Simd>(&self, point: Vec3<S>) -> Float<S>;

    /// What the `depth` layer holds for a point.
    fn depth<S: Simd>(&self, point: Vec3<S>) -> Float<S>;

    /// The same for one point.
    fn depth_of(&self, point: glam::Vec3) -> f32;

    /// The ray through a place of the image, in pixels from its centre. It has no lens, and nothing clips it.
    fn sight_line(&self, place: Vec2) -> Ray;

    /// The part of such a ray that the sensor sees.
    fn clip(&self, line: Ray) -> Ray;

    /// Adds the geometry's points and lines to it as triangles, if the sensor sees them.
    fn draw_lines(&self, geometry: &mut Geometry);
}
