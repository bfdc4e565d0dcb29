//! One truth value per lane. Lane code does not branch: it computes both sides, and a mask selects.

use fearless_simd::{mask32x16, prelude::*};

use super::lanes::{LANES, kernel, operator};

/// One truth value per lane.
#[derive(Clone, Copy)]
pub(crate) struct Mask<S: Simd>(pub(super) mask32x16<S>);

/// A lane value that a mask can choose between.
pub(crate) trait Blend<S: Simd>: Copy {
    fn blend(mask: Mask<S>, yes: Self, no: Self) -> Self;
}

/// A value that can stand for the lane type `T`: `T` itself, or a constant shared by all lanes.
pub(crate) trait Spread<S: Simd, T>: Copy {
    fn spread(self, s: S) -> T;
}

impl<S: Simd> Mask<S> {
    #[inline(always)]
    pub(crate) fn token(self) -> S {
        self.0.token()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn splat(s: S, value: bool) -> Self {
        kernel!(s, { Mask(mask32x16::splat(s, value)) })
    }

    /// Lane `i` is set if bit `i` is.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn from_bits(s: S, bits: u32) -> Self {
        kernel!(s, { Mask(mask32x16::from_bitmask(s, bits.into())) })
    }

    #[inline(always)]
    pub(crate) fn from_fn(s: S, mut is_set: impl FnMut(usize) -> bool) -> Self {
        Mask::from_bits(s, (0..LANES).fold(0, |bits, lane| bits | u32::from(is_set(lane)) << lane))
    }

    /// Those of its lanes that pass a test.
    #[inline(always)]
    pub(crate) fn filter(self, mut test: impl FnMut(usize) -> bool) -> Self {
        Mask::from_bits(self.token(), self.lanes().fold(0, |bits, lane| bits | u32::from(test(lane)) << lane))
    }

    /// The first `count` lanes.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn first(s: S, count: usize) -> Self {
        Self::from_bits(s, (1 << count.min(LANES)) - 1)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn has(self, lane: usize) -> bool {
        self.bits() >> lane & 1 == 1
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn bits(self) -> u32 {
        kernel!(self.token(), { self.0.to_bitmask() as u32 })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn any(self) -> bool {
        kernel!(self.token(), { self.0.any_true() })
    }

    /// The numbers of the lanes that are set, in rising order.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn lanes(self) -> impl Iterator<Item = usize> {
        let mut bits = self.bits();
        std::iter::from_fn(move || {
            let lane = (bits != 0).then(|| bits.trailing_zeros() as usize % LANES);
            bits &= bits.wrapping_sub(1);
            lane
        })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn select<T: Blend<S>>(self, yes: T, no: impl Spread<S, T>) -> T {
        T::blend(self, yes, no.spread(self.0.token()))
    }

    /// Overwrites the lanes of `target` that are set.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn set<T: Blend<S>>(self, target: &mut T, value: impl Spread<S, T>) {
        *target = T::blend(self, value.spread(self.0.token()), *target);
    }
}

operator!(BitAnd bitand BitAndAssign bitand_assign, Mask<S>, Mask<S>, |a, b| Mask(a.0 & b.0));
operator!(BitOr bitor BitOrAssign bitor_assign, Mask<S>, Mask<S>, |a, b| Mask(a.0 | b.0));
operator!(BitXor bitxor BitXorAssign bitxor_assign, Mask<S>, Mask<S>, |a, b| Mask(a.0 ^ b.0));
operator!(BitAnd bitand BitAndAssign bitand_assign, Mask<S>, bool, |a, b| a & Mask::splat(a.0.token(), b));
operator!(BitOr bitor BitOrAssign bitor_assign, Mask<S>, bool, |a, b| a | Mask::splat(a.0.token(), b));

impl<S: Simd> std::ops::Not for Mask<S> {
    type Output = Self;
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn not(self) -> Self {
        kernel!(self.token(), { Mask(!self.0) })
    }
}

impl<S: Simd> Blend<S> for Mask<S> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn blend(mask: Mask<S>, yes: Self, no: Self) -> Self {
        (mask & yes) | (!mask & no)
    }
}

impl<S: Simd, T: Blend<S>> Spread<S, T> for T {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn spread(self, _: S) -> T {
        self
    }
}

impl<S: Simd> Spread<S, Mask<S>> for bool {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn spread(self, s: S) -> Mask<S> {
        Mask::splat(s, self)
    }
}
