//! What a render tells of itself.

use std::time::Duration;

use crate::simd::SimdLevel;

/// How far a render has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// From 0 to 1. With a target error or a time limit, it is an estimate.
    pub fraction: f64,
    /// The time spent tracing.
    pub elapsed: Duration,
}

/// What a renderer has done, and how long that took.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stats {
    /// Decoding textures.
    pub decode_time: Duration,
    /// Building the BVH and the light tree, beyond what overlapped with decoding.
    pub build_time: Duration,
    /// Tracing only.
    pub render_time: Duration,
    /// Camera, bounce and shadow rays.
    pub rays: u64,
    /// The instruction set in use.
    pub simd: SimdLevel,
    /// The number of threads.
    pub threads: usize,
    /// Whether a punctual light's shadow rays went straight through glass that would have bent them.
    /// No path can reach such a light, so this is the one place where the picture is an approximation.
    pub straight_shadows: bool,
}
