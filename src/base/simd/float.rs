//! One `f32` per lane.

use fearless_simd::{f32x16, prelude::*};

use super::lanes::{LANES, kernel, operator};
use super::mask::{Blend, Mask, Spread};

/// One `f32` per lane.
#[derive(Clone, Copy)]
pub(crate) struct Float<S: Simd>(pub(super) f32x16<S>);

macro_rules! comparisons {
    ($($name:ident => $inner:ident),*) => {$(
        #[cfg_attr(not(debug_assertions), inline(always))]
        pub(crate) fn $name(self, other: impl Spread<S, Self>) -> Mask<S> {
kernel!(self.token(), {
            Mask(self.0.$inner(other.spread(self.token()).0))
})
        }
    )*};
}

impl<S: Simd> Float<S> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn splat(s: S, value: f32) -> Self {
        kernel!(s, { Float(f32x16::splat(s, value)) })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn load(s: S, values: &[f32; LANES]) -> Self {
        Float(f32x16::load_array_ref(s, values))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn to_array(self) -> [f32; LANES] {
        self.0.to_array()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn token(self) -> S {
        self.0.simd
    }

    comparisons!(lt => simd_lt, le => simd_le, gt => simd_gt, ge => simd_ge);

    /// The larger value, or `other` if either is NaN. That is x86's rule; elsewhere it is spelled out.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn max(self, other: impl Spread<S, Self>) -> Self {
        kernel!(self.token(), {
            let other = other.spread(self.token());
            if is_x86(self.token()) { Float(self.0.max(other.0)) } else { self.gt(other).select(self, other) }
        })
    }

    /// The smaller value, or `other` if either is NaN.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn min(self, other: impl Spread<S, Self>) -> Self {
        kernel!(self.token(), {
            let other = other.spread(self.token());
            if is_x86(self.token()) { Float(self.0.min(other.0)) } else { self.lt(other).select(self, other) }
        })
    }

    /// NaN becomes `low`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn clamp(self, low: impl Spread<S, Self>, high: impl Spread<S, Self>) -> Self {
        self.max(low).min(high)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn saturate(self) -> Self {
        self.clamp(0.0, 1.0)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn abs(self) -> Self {
        kernel!(self.token(), { Float(self.0.abs()) })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn copysign(self, sign: Self) -> Self {
        kernel!(self.token(), { Float(self.0.copysign(sign.0)) })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn floor(self) -> Self {
        kernel!(self.token(), { Float(self.0.floor()) })
    }

    /// The square root, with negative rounding error taken as zero.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn sqrt(self) -> Self {
        kernel!(self.token(), { Float(self.max(0.0).0.sqrt()) })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn squared(self) -> Self {
        self * self
    }

    /// GLSL's `mix`: `self` at 0 and `other` at 1, both exactly.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn mix(self, other: impl Spread<S, Self>, t: Self) -> Self {
        self * (1.0 - t) + other.spread(self.token()) * t
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn is_finite(self) -> Mask<S> {
        self.abs().lt(f32::INFINITY)
    }

    /// The least and the greatest lane.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn range(self) -> [f32; 2] {
        let mut low = self;
        let mut high = self;
        low = low.min(Float(low.0.slide::<8>(low.0)));
        high = high.max(Float(high.0.slide::<8>(high.0)));
        low = low.min(Float(low.0.slide::<4>(low.0)));
        high = high.max(Float(high.0.slide::<4>(high.0)));
        low = low.min(Float(low.0.slide::<2>(low.0)));
        high = high.max(Float(high.0.slide::<2>(high.0)));
        low = low.min(Float(low.0.slide::<1>(low.0)));
        high = high.max(Float(high.0.slide::<1>(high.0)));
        [low.to_array()[0], high.to_array()[0]]
    }

    /// Lane `i` becomes the sum of lanes `0..=i`, added in the same order on every processor.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn running_sum(self) -> Self {
        let zero = f32x16::splat(self.token(), 0.0);
        let sum = self.0 + zero.slide::<15>(self.0);
        let sum = sum + zero.slide::<14>(sum);
        let sum = sum + zero.slide::<12>(sum);
        Float(sum + zero.slide::<8>(sum))
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn is_x86<S: Simd>(s: S) -> bool {
    cfg!(target_arch = "x86_64") && !s.level().is_fallback()
}

macro_rules! arithmetic {
    ($($op:ident $method:ident $assign:ident $assign_method:ident $sign:tt),*) => {$(
        operator!($op $method $assign $assign_method, Float<S>, Float<S>, |a, b| Float(a.0 $sign b.0));
        operator!($op $method $assign $assign_method, Float<S>, f32, |a, b| Float(a.0 $sign b));
        impl<S: Simd> std::ops::$op<Float<S>> for f32 {
            type Output = Float<S>;
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn $method(self, other: Float<S>) -> Float<S> {
kernel!(other.token(), {
                Float(self $sign other.0)
})
            }
        }
    )*};
}
arithmetic!(Add add AddAssign add_assign +, Sub sub SubAssign sub_assign -, Mul mul MulAssign mul_assign *, Div div DivAssign div_assign /);

impl<S: Simd> std::ops::Neg for Float<S> {
    type Output = Self;
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn neg(self) -> Self {
        kernel!(self.token(), { Float(-self.0) })
    }
}

impl<S: Simd> Blend<S> for Float<S> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn blend(mask: Mask<S>, yes: Self, no: Self) -> Self {
        kernel!(yes.token(), { Float(mask.0.select(yes.0, no.0)) })
    }
}

impl<S: Simd> Spread<S, Float<S>> for f32 {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn spread(self, s: S) -> Float<S> {
        Float::splat(s, self)
    }
}
