//! Rays, their hits, and the flags of triangles.

use crate::base::simd::{Float, Int, Pair, Simd, Vec3, record};

/// The `triangle` of a ray that hit nothing, and the `skip` of one that starts on nothing.
pub(crate) const NOTHING: u32 = u32::MAX;

/// What rays must know of a triangle. The flags share a word with its number.
pub(crate) mod flag {
    /// Its back can be passed through.
    pub(crate) const SINGLE_SIDED: u32 = 1 << 31;
    /// Its alpha decides whether it is there.
    pub(crate) const ALPHA: u32 = 1 << 30;
    /// Light passes through it.
    pub(crate) const GLASS: u32 = 1 << 29;
    /// It draws a point or a line. A line is never glass.
    pub(crate) const LINE: u32 = 1 << 28;
    /// It is glass that bounds a volume.
    pub(crate) const SOLID: u32 = GLASS | LINE;
    /// It is a light.
    pub(crate) const EMISSIVE: u32 = 1 << 27;
    /// The bits of the triangle's number.
    pub(crate) const NUMBER: u32 = EMISSIVE - 1;

    #[inline(always)]
    pub(crate) fn is_line(flags: u32) -> bool {
        flags & SOLID == LINE
    }

    #[inline(always)]
    pub(crate) fn is_solid(flags: u32) -> bool {
        flags & SOLID == SOLID
    }
}

record! {
    pub(crate) struct Rays {
        origin: Vec3,
        /// Hits count from just past 0 up to this distance.
        reach: Float,
        /// Of unit length.
        direction: Vec3,
        /// The number of a triangle that the ray is known to be leaving. It saves time, and changes nothing.
        skip: Int,
    }
    #[derive(bytemuck::Pod, bytemuck::Zeroable)]
    #[repr(C)]
    one Ray;
}

record! {
    pub(crate) struct Hits {
        position: Vec3,
        /// The weights of the second and third corners.
        weights: Pair,
        triangle: Int,
        instance: Int,
        /// A [`Twin`], packed; or `NOTHING`.
        twin: Int,
    }
    #[derive(bytemuck::Pod, bytemuck::Zeroable)]
    #[repr(C)]
    one Hit;
}

impl Ray {
    /// With no end. `toward` may be of any length.
    pub(crate) fn new(origin: glam::Vec3, toward: glam::Vec3) -> Ray {
        Ray { origin, reach: f32::INFINITY, direction: toward.normalize(), skip: NOTHING }
    }

    #[inline]
    pub(crate) fn at(&self, distance: f32) -> glam::Vec3 {
        self.origin + self.direction * distance
    }
}

impl<S: Simd> Rays<S> {
    /// They start on no triangle, and have no end.
    #[inline(always)]
    pub(crate) fn new(origin: Vec3<S>, direction: Vec3<S>) -> Self {
        let s = origin.token();
        Rays { origin, reach: Float::splat(s, f32::INFINITY), direction, skip: Int::splat(s, NOTHING) }
    }
}

/// A triangle in the same place as the one that shows. It faces the other way, as where two volumes touch, or else
/// both bound volumes.
#[derive(Clone, Copy)]
pub(crate) struct Twin {
    pub triangle: u32,
    pub is_opposed: bool,
}

impl Twin {
    #[inline]
    pub(super) fn packed(self) -> u32 {
        self.triangle << 1 | u32::from(self.is_opposed)
    }

    #[inline]
    pub(crate) fn unpacked(bits: u32) -> Option<Twin> {
        (bits != NOTHING).then_some(Twin { triangle: bits >> 1, is_opposed: bits & 1 == 1 })
    }
}

impl Hit {
    pub(crate) const MISS: Hit =
        Hit { position: glam::Vec3::ZERO, weights: [0.0; 2], triangle: NOTHING, instance: NOTHING, twin: NOTHING };

    /// Whether it is clear of its triangle's edges, so that no neighbour has it too.
    pub(super) fn is_off_edges(&self) -> bool {
        let [b, c] = self.weights;
        b.min(c).min(1.0 - b - c) > 1e-5
    }
}
