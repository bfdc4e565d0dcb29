//! Sixteen paths at a time: lane types, their maths, and the run-time choice of instruction set.
//!
//! Every formula in the renderer is written once, over [`Float`] and [`Vec3`], and compiled for each
//! instruction set `S`. All of them give the same bits, because only operations that IEEE 754 defines
//! exactly are used: no fused multiply-add, no approximate reciprocal, and our own polynomials in place
//! of the system's `sin` and `exp`.
//!
//! Two rules keep lane code fast. A function on lanes is marked `#[cfg_attr(not(debug_assertions), inline(always))]` or, if it is large,
//! `#[simd]`; otherwise it is compiled without the instruction set. For the same reason lane arithmetic
//! stays out of closures. Here at the bottom, inlining is forced only without debug assertions: an unoptimised build
//! would otherwise take many minutes.

mod eight;
mod float;
mod int;
mod level;
mod mask;
mod math;
mod memory;
mod vec3;

pub(crate) use eight::{permute8, prefetch};
pub(crate) use fearless_simd::Simd;
pub(crate) use float::Float;
pub(crate) use int::Int;
pub use level::SimdLevel;
pub(crate) use level::{Engine, dispatch};
pub(crate) use mask::{Blend, Mask, Spread};
pub(crate) use memory::{Row, gather, gather_int, load_rows, rows_at, to_rows};
pub(crate) use vec3::{Frame, Vec3};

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
                $crate::simd::kernel!($a.token(), $body)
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
use operator;

/// Compiles a function's body with the instruction set of `$s`.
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
