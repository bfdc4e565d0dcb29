//! What every lane type is built from.

/// The number of paths that one instruction works on.
pub(crate) const LANES: usize = 16;

/// The largest `f32` below one.
pub(crate) const BELOW_ONE: f32 = 1.0 - f32::EPSILON / 2.0;

/// Implements a binary operator and its assigning form, for one left type and one right type.
macro_rules! operator {
    ($op:ident $method:ident $assign:ident $assign_method:ident, $left:ty, $right:ty, |$a:ident, $b:ident| $body:expr) => {
        impl<S: Simd> std::ops::$op<$right> for $left {
            type Output = Self;
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn $method(self, $b: $right) -> Self {
                let $a = self;
                $crate::base::simd::lanes::kernel!($a.token(), $body)
            }
        }
        impl<S: Simd> std::ops::$assign<$right> for $left {
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn $assign_method(&mut self, other: $right) {
                *self = std::ops::$op::$method(*self, other);
            }
        }
    };
}
pub(super) use operator;

/// Compiles an expression as a function of its own, with the instruction set of `$s`.
///
/// `fearless_simd`'s `#[simd]` does the same, but has the optimiser work through the body once for every instruction
/// set that exists before it drops the ones that cannot be reached.
macro_rules! kernel {
    ($s:expr, $body:expr) => {
        fearless_simd::Simd::vectorize(
            $s,
            #[inline(always)]
            || $body,
        )
    };
}
pub(crate) use kernel;
