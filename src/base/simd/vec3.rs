//! One point, direction or colour per lane.

use super::float::Float;
use super::lanes::operator;
use super::mask::{Blend, Mask, Spread};
use fearless_simd::Simd;

/// One point, direction or RGB colour per lane.
#[derive(Clone, Copy)]
pub(crate) struct Vec3<S: Simd> {
    pub x: Float<S>,
    pub y: Float<S>,
    pub z: Float<S>,
}

impl<S: Simd> Vec3<S> {
    /// A uniform point on the unit disc, raised onto the hemisphere, has a density in proportion to its cosine.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn by_cosine(u: Float<S>, sin: Float<S>, cos: Float<S>) -> Self {
        let radius = u.sqrt();
        Vec3::new(radius * cos, radius * sin, (1.0 - u).sqrt())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn new(x: Float<S>, y: Float<S>, z: Float<S>) -> Self {
        Vec3 { x, y, z }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn splat(s: S, [x, y, z]: [f32; 3]) -> Self {
        Vec3::new(Float::splat(s, x), Float::splat(s, y), Float::splat(s, z))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn zero(s: S) -> Self {
        Self::splat(s, [0.0; 3])
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn grey(value: Float<S>) -> Self {
        Vec3::new(value, value, value)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn token(self) -> S {
        self.x.token()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn dot(self, other: impl Spread<S, Self>) -> Float<S> {
        let other = other.spread(self.token());
        self.x * other.x + self.y * other.y + self.z * other.z
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn cross(self, other: Self) -> Self {
        Vec3::new(
            self.y * other.z - self.z * other.y,
            self.z * other.x - self.x * other.z,
            self.x * other.y - self.y * other.x,
        )
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn length_squared(self) -> Float<S> {
        self.dot(self)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn length(self) -> Float<S> {
        self.length_squared().sqrt()
    }

    /// The zero vector stays zero.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn normalized(self) -> Self {
        self * (1.0 / self.length().max(1e-30))
    }

    /// `self` mirrored about the unit vector `axis`: both point away from the surface.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn reflected_about(self, axis: Self) -> Self {
        axis * (2.0 * self.dot(axis)) - self
    }

    /// The part of `self` at right angles to the unit vector `axis`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn rejected_from(self, axis: Self) -> Self {
        self - axis * self.dot(axis)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn abs(self) -> Self {
        Vec3::new(self.x.abs(), self.y.abs(), self.z.abs())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn max(self, other: impl Spread<S, Self>) -> Self {
        let other = other.spread(self.token());
        Vec3::new(self.x.max(other.x), self.y.max(other.y), self.z.max(other.z))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn min(self, other: impl Spread<S, Self>) -> Self {
        let other = other.spread(self.token());
        Vec3::new(self.x.min(other.x), self.y.min(other.y), self.z.min(other.z))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn max_element(self) -> Float<S> {
        self.x.max(self.y).max(self.z)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn is_finite(self) -> Mask<S> {
        self.x.is_finite() & self.y.is_finite() & self.z.is_finite()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn mean(self) -> Float<S> {
        (self.x + self.y + self.z) * (1.0 / 3.0)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn mix(self, other: impl Spread<S, Self>, t: Float<S>) -> Self {
        self * (1.0 - t) + other.spread(self.token()) * t
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn exp(self) -> Self {
        Vec3::new(self.x.exp(), self.y.exp(), self.z.exp())
    }

    /// The product with a matrix that all lanes share.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn transformed(self, matrix: &glam::Mat3) -> Self {
        Vec3::new(self.dot(matrix.row(0)), self.dot(matrix.row(1)), self.dot(matrix.row(2)))
    }
}

/// Three orthogonal unit vectors. Lobes work in such a frame, where the normal is +Z.
#[derive(Clone, Copy)]
pub(crate) struct Frame<S: Simd> {
    pub tangent: Vec3<S>,
    pub bitangent: Vec3<S>,
    pub normal: Vec3<S>,
}

impl<S: Simd> Frame<S> {
    /// A direction on the normal's side, with a density in proportion to its cosine, from two random numbers.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn by_cosine(&self, [u, turns]: [Float<S>; 2]) -> Vec3<S> {
        let (sin, cos) = turns.sin_cos_turns();
        self.to_world(Vec3::by_cosine(u, sin, cos))
    }

    /// Some frame around a unit normal (Duff et al. 2017, "Building an Orthonormal Basis, Revisited").
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn around(normal: Vec3<S>) -> Self {
        let Vec3 { x, y, z } = normal;
        let sign = Float::splat(x.token(), 1.0).copysign(z);
        let a = -1.0 / (sign + z);
        let b = x * y * a;
        let tangent = Vec3::new(1.0 + sign * x * x * a, sign * b, -sign * x);
        Frame { tangent, bitangent: Vec3::new(b, sign + y * y * a, -y), normal }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn to_local(self, v: Vec3<S>) -> Vec3<S> {
        Vec3::new(v.dot(self.tangent), v.dot(self.bitangent), v.dot(self.normal))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn to_world(self, v: Vec3<S>) -> Vec3<S> {
        self.tangent * v.x + self.bitangent * v.y + self.normal * v.z
    }
}

macro_rules! arithmetic {
    ($($op:ident $method:ident $assign:ident $assign_method:ident $sign:tt),*) => {$(
        operator!($op $method $assign $assign_method, Vec3<S>, Vec3<S>,
            |a, b| Vec3::new(a.x $sign b.x, a.y $sign b.y, a.z $sign b.z));
        operator!($op $method $assign $assign_method, Vec3<S>, Float<S>,
            |a, b| Vec3::new(a.x $sign b, a.y $sign b, a.z $sign b));
        operator!($op $method $assign $assign_method, Vec3<S>, f32,
            |a, b| Vec3::new(a.x $sign b, a.y $sign b, a.z $sign b));
        operator!($op $method $assign $assign_method, Vec3<S>, glam::Vec3,
            |a, b| Vec3::new(a.x $sign b.x, a.y $sign b.y, a.z $sign b.z));
        impl<S: Simd> std::ops::$op<Vec3<S>> for f32 {
            type Output = Vec3<S>;
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn $method(self, b: Vec3<S>) -> Vec3<S> {
                Vec3::new(self $sign b.x, self $sign b.y, self $sign b.z)
            }
        }
    )*};
}
arithmetic!(Add add AddAssign add_assign +, Sub sub SubAssign sub_assign -, Mul mul MulAssign mul_assign *, Div div DivAssign div_assign /);

impl<S: Simd> std::ops::Neg for Vec3<S> {
    type Output = Self;
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn neg(self) -> Self {
        Vec3::new(-self.x, -self.y, -self.z)
    }
}

impl<S: Simd> Blend<S> for Vec3<S> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn blend(mask: Mask<S>, yes: Self, no: Self) -> Self {
        Vec3::new(mask.select(yes.x, no.x), mask.select(yes.y, no.y), mask.select(yes.z, no.z))
    }
}

impl<S: Simd> Spread<S, Vec3<S>> for f32 {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn spread(self, s: S) -> Vec3<S> {
        Vec3::splat(s, [self; 3])
    }
}

impl<S: Simd> Spread<S, Vec3<S>> for glam::Vec3 {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn spread(self, s: S) -> Vec3<S> {
        Vec3::splat(s, self.to_array())
    }
}
