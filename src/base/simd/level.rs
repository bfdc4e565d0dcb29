//! The run-time choice of instruction set.

use fearless_simd::Level;

use crate::base::error::{Error, Result};
use crate::base::keyword::keywords;

keywords! {
    /// An instruction set to render with. Every level gives the same pixels, bit for bit.
    pub enum SimdLevel {
        /// The best that this processor has.
        #[default]
        Auto = "auto",
        /// AVX-512, from Ice Lake and Zen 4 on.
        Avx512 = "avx512",
        /// AVX2.
        Avx2 = "avx2",
        /// 64-bit Arm.
        Neon = "neon",
        /// Code for any processor: SSE2 on x86-64, and no vector instructions elsewhere.
        Scalar = "scalar",
    }
}

/// Every x86-64 processor has SSE2, which compiles much sooner than plain loops do.
#[cfg(target_arch = "x86_64")]
type Baseline = fearless_simd::Sse2;
#[cfg(not(target_arch = "x86_64"))]
type Baseline = fearless_simd::Fallback;

/// A level that this processor is known to have, with the token that proves it.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Engine {
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
    Scalar(Baseline),
}

impl Engine {
    /// What this processor can run, best first.
    pub(crate) fn available() -> Vec<Engine> {
        let found = [
            #[cfg(target_arch = "x86_64")]
            Level::new().as_avx512().map(Engine::Avx512),
            #[cfg(target_arch = "x86_64")]
            Level::new().as_avx2().map(Engine::Avx2),
            #[cfg(target_arch = "aarch64")]
            Level::new().as_neon().map(Engine::Neon),
            #[cfg(target_arch = "x86_64")]
            Level::new().as_sse2().map(Engine::Scalar),
            #[cfg(not(target_arch = "x86_64"))]
            Some(Engine::Scalar(Baseline::new())),
        ];
        found.into_iter().flatten().collect()
    }

    pub(crate) fn best() -> Engine {
        Engine::available()[0]
    }

    pub(crate) fn new(wanted: SimdLevel) -> Result<Engine> {
        let available = Engine::available();
        let found = available.iter().find(|engine| wanted == SimdLevel::Auto || engine.level() == wanted);
        found.copied().ok_or_else(|| {
            let names: Vec<&str> = available.iter().map(|engine| engine.level().name()).collect();
            Error::usage(format!("this processor has no {wanted}; use --simd auto, or one of: {}", names.join(", ")))
        })
    }

    pub(crate) fn level(self) -> SimdLevel {
        match self {
            #[cfg(target_arch = "x86_64")]
            Engine::Avx512(_) => SimdLevel::Avx512,
            #[cfg(target_arch = "x86_64")]
            Engine::Avx2(_) => SimdLevel::Avx2,
            #[cfg(target_arch = "aarch64")]
            Engine::Neon(_) => SimdLevel::Neon,
            Engine::Scalar(_) => SimdLevel::Scalar,
        }
    }
}

/// Evaluates `$body` with `$s` bound to the engine's token: the one place where code is multiplied per level.
#[cfg(not(fuzzing))]
macro_rules! dispatch {
    ($engine:expr, $s:ident => $body:expr) => {
        match $engine {
            #[cfg(target_arch = "x86_64")]
            $crate::base::simd::Engine::Avx512($s) => $body,
            #[cfg(target_arch = "x86_64")]
            $crate::base::simd::Engine::Avx2($s) => $body,
            #[cfg(target_arch = "aarch64")]
            $crate::base::simd::Engine::Neon($s) => $body,
            $crate::base::simd::Engine::Scalar($s) => $body,
        }
    };
}

/// Instrumented lane code is slow to compile, and every level gives the same bits, so a fuzzer gets only one.
#[cfg(fuzzing)]
macro_rules! dispatch {
    ($engine:expr, $s:ident => $body:expr) => {{
        let _ = $engine;
        let $s = fearless_simd::Fallback::new();
        $body
    }};
}
pub(crate) use dispatch;
