//! Sixteen paths at a time: lane types, their maths, and the run-time choice of instruction set.
//!
//! Every formula in the renderer is written once, over [`Float`] and [`Vec3`], and compiled for each instruction set
//! `S`. All of them give the same bits, because only operations that IEEE 754 defines exactly are used: no fused
//! multiply-add, no approximate reciprocal, and our own polynomials in place of the system's `sin` and `exp`.
//!
//! Two rules keep lane code fast. A function on lanes is marked `#[inline(always)]` or, if it is large, has its body in
//! a [`kernel!`]; otherwise it is compiled without the instruction set. For the same reason lane arithmetic stays out
//! of closures.
//!
//! Here at the bottom each operation is a small kernel too. The optimiser then reduces it to its few instructions
//! once, and not at every use, which saves most of the build's time.

pub(crate) mod cdf;
mod eight;
pub(crate) mod float;
mod int;
pub(crate) mod lanes;
mod level;
pub(crate) mod mask;
mod math;
mod memory;
pub(crate) mod record;
mod table;
mod vec3;

pub(crate) use eight::{chosen_first, permute8, prefetch, unpack_order};
pub(crate) use fearless_simd::Simd;
pub(crate) use float::Float;
pub(crate) use int::Int;
pub(crate) use lanes::{BELOW_ONE, LANES, kernel};
pub use level::SimdLevel;
pub(crate) use level::{Engine, dispatch};
pub(crate) use mask::{Mask, Spread};
pub(crate) use memory::{Row, gather, gather_int, load_rows, rows_at};
pub(crate) use record::{Pair, Record, Vec3Pair, record};
pub(crate) use table::{Group, Table};
pub(crate) use vec3::{Frame, Vec3};
