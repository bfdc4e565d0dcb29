//! A thin lens: rays start anywhere on a disc, and those of one image point meet again on the plane of focus.

use glam::DMat3;

use crate::base::error::{Error, Result};
use crate::base::simd::{Float, Simd, Vec3};

/// A lens may be this many times as wide as its focus is far. No real one comes near that.
const WIDEST: f64 = 10.0;

#[derive(Clone, Copy)]
pub(crate) struct ThinLens {
    radius: f64,
    /// The depth of the plane of focus. It may be infinite.
    pub focus: f64,
}

impl ThinLens {
    pub fn new(aperture: f64, focus: f64) -> Result<ThinLens> {
        if aperture > WIDEST * focus {
            return Err(Error::usage(format!(
                "--aperture {aperture} is over {WIDEST} times the distance of the focus, {}; it is a diameter in the \
                 scene's units, such as 0.025 for 50 mm at f/2",
                focus as f32
            )));
        }
        Ok(ThinLens { radius: aperture / 2.0, focus })
    }

    /// On a camera with this right, up and back.
    pub(super) fn mounted(&self, axes: &DMat3) -> Aperture {
        let radii = [axes.x_axis, axes.y_axis].map(|axis| (axis * self.radius).as_vec3());
        Aperture { radii, convergence: self.focus.recip() as f32 }
    }
}

/// A lens in its place.
pub(super) struct Aperture {
    /// From its centre to its rim, to the right and up.
    radii: [glam::Vec3; 2],
    /// One over the depth of the focus.
    convergence: f32,
}

/// How a ray through one point of the lens differs from the ray through its centre, in each lane.
#[derive(Clone, Copy)]
pub(crate) struct LensShift<S: Simd> {
    /// At the lens.
    offset: Vec3<S>,
    /// What that changes by with each unit of depth.
    pub(super) slope: Vec3<S>,
}

impl Aperture {
    /// Every part of the disc is as likely as any other.
    #[inline(always)]
    pub fn sample<S: Simd>(&self, [u, turns]: [Float<S>; 2]) -> LensShift<S> {
        let radius = u.sqrt();
        let (sin, cos) = turns.sin_cos_turns();
        let offset = Vec3::grey(radius * cos) * self.radii[0] + Vec3::grey(radius * sin) * self.radii[1];
        LensShift { offset, slope: offset * -self.convergence }
    }
}

impl<S: Simd> LensShift<S> {
    /// It is zero on the plane of focus.
    #[inline(always)]
    pub(super) fn at_depth(&self, depth: Float<S>) -> Vec3<S> {
        self.offset + self.slope * depth
    }
}
