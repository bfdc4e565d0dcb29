//! One `u32` per lane. Arithmetic wraps.

use fearless_simd::{f32x16, i32x16, prelude::*, u32x16};

use super::float::Float;
use super::lanes::{LANES, kernel, operator};
use super::mask::{Blend, Mask, Spread};

/// One `u32` per lane.
#[derive(Clone, Copy)]
pub(crate) struct Int<S: Simd>(pub(super) u32x16<S>);

impl<S: Simd> Int<S> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn splat(s: S, value: u32) -> Self {
        kernel!(s, { Int(u32x16::splat(s, value)) })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn load(s: S, values: &[u32; LANES]) -> Self {
        Int(u32x16::load_array_ref(s, values))
    }

    /// 0, 1, 2, ... 15.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn lane_numbers(s: S) -> Self {
        Self::load(s, &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15])
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn to_array(self) -> [u32; LANES] {
        self.0.to_array()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn token(self) -> S {
        self.0.simd
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn eq(self, other: impl Spread<S, Self>) -> Mask<S> {
        kernel!(self.token(), { Mask(self.0.simd_eq(other.spread(self.token()).0)) })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn lt(self, other: impl Spread<S, Self>) -> Mask<S> {
        kernel!(self.token(), { Mask(self.0.simd_lt(other.spread(self.token()).0)) })
    }

    /// Whether any of `flags` is set.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn has(self, flags: u32) -> Mask<S> {
        !(self & flags).eq(0)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn min(self, other: impl Spread<S, Self>) -> Self {
        kernel!(self.token(), { Int(self.0.min(other.spread(self.token()).0)) })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn reverse_bits(self) -> Self {
        kernel!(self.token(), { Int(self.0.reverse_bits()) })
    }

    /// The value, read as an `i32`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn to_float(self) -> Float<S> {
        kernel!(self.token(), { Float(self.0.cast_signed().to_float()) })
    }

    /// The `f32` with these bits.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn bits_as_float(self) -> Float<S> {
        Float(f32x16::from_bits(self.0))
    }

    /// Takes the lanes of `rest` that hold the same value as its first, and returns that value with them.
    /// A `while let` over it visits each distinct value once.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn next_group(self, rest: &mut Mask<S>) -> Option<(usize, Mask<S>)> {
        let value = self.to_array()[rest.lanes().next()?];
        let group = self.eq(value) & *rest;
        *rest &= !group;
        Some((value as usize, group))
    }
}

macro_rules! arithmetic {
    ($($op:ident $method:ident $assign:ident $assign_method:ident $sign:tt),*) => {$(
        operator!($op $method $assign $assign_method, Int<S>, Int<S>, |a, b| Int(a.0 $sign b.0));
        operator!($op $method $assign $assign_method, Int<S>, u32, |a, b| Int(a.0 $sign b));
    )*};
}
arithmetic!(
    Add add AddAssign add_assign +, Sub sub SubAssign sub_assign -, Mul mul MulAssign mul_assign *,
    BitAnd bitand BitAndAssign bitand_assign &, BitOr bitor BitOrAssign bitor_assign |,
    BitXor bitxor BitXorAssign bitxor_assign ^
);
operator!(Shl shl ShlAssign shl_assign, Int<S>, u32, |a, b| Int(a.0 << b));
operator!(Shr shr ShrAssign shr_assign, Int<S>, u32, |a, b| Int(a.0 >> b));

impl<S: Simd> Blend<S> for Int<S> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn blend(mask: Mask<S>, yes: Self, no: Self) -> Self {
        kernel!(yes.token(), { Int(mask.0.select(yes.0, no.0)) })
    }
}

impl<S: Simd> Spread<S, Int<S>> for u32 {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn spread(self, s: S) -> Int<S> {
        Int::splat(s, self)
    }
}

impl<S: Simd> Mask<S> {
    /// For each lane, how many lanes before it are set: its place once the set ones are packed.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn rank(self) -> Int<S> {
        let bits = self.bits();
        Int::load(self.token(), &std::array::from_fn(|lane| (bits & ((1 << lane) - 1)).count_ones()))
    }
}

impl<S: Simd> Float<S> {
    /// Rounds toward zero. The value must fit an `i32`: processors disagree on those that do not.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn to_int(self) -> Int<S> {
        kernel!(self.token(), { Int(self.0.to_int::<i32x16<S>>().cast_unsigned()) })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn to_bits(self) -> Int<S> {
        Int(self.0.to_bits())
    }
}
