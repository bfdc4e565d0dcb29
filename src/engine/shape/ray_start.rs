//! Where a ray leaves a surface.

use crate::base::simd::{Int, Mask, Simd, Vec3};

/// Rays start this far off a surface, relative to its coordinates: a few units in their last place.
/// No length in the renderer is absolute, so millimetres and kilometres work alike.
pub(crate) const ROUNDING: f32 = 4.0 * f32::EPSILON;

pub(crate) struct RayStart<S: Simd> {
    pub origin: Vec3<S>,
    /// Just off the triangle. It is the origin, but at the shadow terminator.
    pub foot: Vec3<S>,
    /// The lanes where the origin is raised above the foot, and the way up has yet to be shown free.
    pub at_terminator: Mask<S>,
    /// A triangle that the ray need not test.
    pub skip: Int<S>,
}
