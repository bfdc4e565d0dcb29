//! What a render tells of itself.

use std::time::Duration;

use crate::base::simd::SimdLevel;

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
    /// Tracing, with the pilot render that learns how.
    pub render_time: Duration,
    /// Camera, bounce and shadow rays.
    pub rays: u64,
    /// The instruction set in use.
    pub simd: SimdLevel,
    /// The number of threads.
    pub threads: usize,
    /// Whether a punctual light's shadow rays went straight through glass that would have bent them. That happens only
    /// with [`GlassShadows::Straight`](crate::GlassShadows::Straight).
    pub straight_shadows: bool,
    /// The paths from the lights that go with each camera path. It is zero unless light is hard to find.
    pub light_paths: f64,
    /// Whether some light in view is found only by paths so rare that the picture may lack it, and its error be larger
    /// than the estimate.
    pub may_lack_light: bool,
}
