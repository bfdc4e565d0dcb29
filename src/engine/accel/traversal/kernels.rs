//! The arithmetic of the box test and the triangle test, for any kind of lanes.
//!
//! The lanes hold eight boxes or triangles for one ray, or sixteen rays for one box or triangle. Both ways give the
//! same bits.

use std::ops::{BitAnd, BitOr, Mul, Sub};

use fearless_simd::{f32x8, mask32x8, prelude::*};

use crate::base::simd::{Float, Mask};

/// The far end of a box is moved out by its rounding error (Ize 2013, "Robust BVH Ray Traversal").
pub(crate) const ROUNDING: f32 = 1.0 + 4.0 * f32::EPSILON;

/// What the tests need of a vector of `f32`.
pub(crate) trait Lanes: Copy + Sub<Output = Self> + Mul<Output = Self> + Mul<f32, Output = Self> {
    type Truths: BitAnd<Output = Self::Truths> + BitOr<Output = Self::Truths>;

    fn larger(self, other: Self) -> Self;
    fn smaller(self, other: Self) -> Self;
    fn at_least_zero(self) -> Self::Truths;
    fn at_most_zero(self) -> Self::Truths;
}

impl<S: Simd> Lanes for f32x8<S> {
    type Truths = mask32x8<S>;

    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        self.max(other)
    }

    #[inline(always)]
    fn smaller(self, other: Self) -> Self {
        self.min(other)
    }

    #[inline(always)]
    fn at_least_zero(self) -> Self::Truths {
        self.simd_ge(0.0)
    }

    #[inline(always)]
    fn at_most_zero(self) -> Self::Truths {
        self.simd_le(0.0)
    }
}

impl<S: Simd> Lanes for Float<S> {
    type Truths = Mask<S>;

    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        self.max(other)
    }

    #[inline(always)]
    fn smaller(self, other: Self) -> Self {
        self.min(other)
    }

    #[inline(always)]
    fn at_least_zero(self) -> Self::Truths {
        self.ge(0.0)
    }

    #[inline(always)]
    fn at_most_zero(self) -> Self::Truths {
        self.le(0.0)
    }
}

/// A stretch of a ray. It is empty where `enter` is greater than `leave`.
#[derive(Clone, Copy)]
pub(crate) struct Interval<L> {
    pub enter: L,
    pub leave: L,
}

impl<L: Lanes> Interval<L> {
    /// Keeps the part between a box's two sides on one axis, of which the ray meets `near` first.
    #[inline(always)]
    pub fn clip_to_slab(&mut self, near: L, far: L, origin: L, inverse_direction: L) {
        self.enter = ((near - origin) * inverse_direction).larger(self.enter);
        self.leave = ((far - origin) * inverse_direction).smaller(self.leave);
    }

    /// Allows for the rounding in all three slabs.
    #[inline(always)]
    pub fn padded(self) -> Self {
        Interval { enter: self.enter, leave: self.leave * ROUNDING }
    }
}

/// The space in which a ray is the Z axis. Its axes are in the order that puts the ray's leading one last.
#[derive(Clone, Copy, Default)]
pub(crate) struct RaySpace<L> {
    pub origin: [L; 3],
    /// How far the ray moves on the first two axes, for each step on the last.
    pub shear: [L; 2],
}

impl<L: Copy + Sub<Output = L> + Mul<Output = L>> RaySpace<L> {
    /// Where a point lies, seen along the ray.
    #[inline(always)]
    pub fn project(&self, [x, y, z]: [L; 3]) -> [L; 2] {
        let depth = z - self.origin[2];
        [x - self.origin[0] - depth * self.shear[0], y - self.origin[1] - depth * self.shear[1]]
    }
}

impl<L: Lanes> RaySpace<L> {
    /// Whether the ray's line passes through a triangle, edges included.
    ///
    /// Two triangles that share an edge compute the same number for it, with opposite signs (Woop, Benthin and Wald
    /// 2013, "Watertight Ray/Triangle Intersection").
    #[inline(always)]
    pub fn passes_through(&self, [a, b, c]: [[L; 3]; 3]) -> L::Truths {
        let a = self.project(a);
        let b = self.project(b);
        let c = self.project(c);
        let u = edge_function(b, c);
        let v = edge_function(c, a);
        let w = edge_function(a, b);
        (u.at_least_zero() & v.at_least_zero() & w.at_least_zero())
            | (u.at_most_zero() & v.at_most_zero() & w.at_most_zero())
    }
}

/// Its sign says on which side of an edge the ray passes.
#[inline(always)]
fn edge_function<L: Lanes>(from: [L; 2], to: [L; 2]) -> L {
    from[0] * to[1] - from[1] * to[0]
}
