//! Transcendental functions on lanes, good to a few units in the last place.
//!
//! Each reduces its argument to a short interval, and sums a Taylor series there.

use std::f32::consts::{FRAC_PI_2, FRAC_PI_4, LN_2, LOG2_E, PI, SQRT_2, TAU};

use super::float::Float;
use super::lanes::kernel;
use super::mask::Spread;
use fearless_simd::Simd;

impl<S: Simd> Float<S> {
    /// `c[0] + c[1] x + c[2] x² + ...`
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn polynomial<const N: usize>(self, c: [f32; N]) -> Self {
        let mut sum = Float::splat(self.token(), c[N - 1]);
        for i in (0..N - 1).rev() {
            sum = sum * self + c[i];
        }
        sum
    }

    /// The sine and cosine of an angle given in turns, where reduction is exact.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn sin_cos_turns(self) -> (Self, Self) {
        kernel!(self.token(), {
            let quarters = (self * 4.0 + 0.5).floor().clamp(-1e9, 1e9);
            let x = (self - quarters * 0.25) * TAU;
            let x2 = x * x;
            let sin = x * x2.polynomial([1.0, -1.0 / 6.0, 1.0 / 120.0, -1.0 / 5040.0, 1.0 / 362_880.0]);
            let cos = x2.polynomial([1.0, -0.5, 1.0 / 24.0, -1.0 / 720.0, 1.0 / 40320.0]);
            let quadrant = quarters.to_int();
            let swap = quadrant.has(1);
            let (sin, cos) = (swap.select(cos, sin), swap.select(sin, cos));
            (quadrant.has(2).select(-sin, sin), (quadrant + 1).has(2).select(-cos, cos))
        })
    }

    /// The angle of the point `(x, self)` in radians, from -π to π.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn atan2(self, x: Self) -> Self {
        kernel!(self.token(), {
            let low = self.abs().min(x.abs());
            let high = self.abs().max(x.abs()).max(1e-37);
            // Past tan(π/8), measure from the diagonal: atan(t) = π/4 + atan((t - 1) / (t + 1)).
            let diagonal = low.gt(high * (SQRT_2 - 1.0));
            let t = diagonal.select(low - high, low) / diagonal.select(low + high, high);
            let series = [1.0, -1.0 / 3.0, 1.0 / 5.0, -1.0 / 7.0, 1.0 / 9.0, -1.0 / 11.0, 1.0 / 13.0, -1.0 / 15.0];
            let angle = t * (t * t).polynomial(series);
            let angle = diagonal.select(FRAC_PI_4 + angle, angle);
            let angle = self.abs().gt(x.abs()).select(FRAC_PI_2 - angle, angle);
            x.lt(0.0).select(PI - angle, angle).copysign(self)
        })
    }

    /// Zero below -80, and no larger than `exp(88)`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn exp(self) -> Self {
        kernel!(self.token(), {
            // ln 2 in two parts, the first so short that its product with the exponent is exact.
            const LN_2_HIGH: f32 = 355.0 / 512.0;
            const LN_2_LOW: f32 = (std::f64::consts::LN_2 - LN_2_HIGH as f64) as f32;
            let x = self.clamp(-80.0, 88.0);
            let exponent = (x * LOG2_E + 0.5).floor();
            let rest = x - exponent * LN_2_HIGH - exponent * LN_2_LOW;
            let series =
                rest.polynomial([1.0, 1.0, 0.5, 1.0 / 6.0, 1.0 / 24.0, 1.0 / 120.0, 1.0 / 720.0, 1.0 / 5040.0]);
            self.gt(-80.0).select(series * ((exponent.to_int() + 127) << 23).bits_as_float(), 0.0)
        })
    }

    /// The natural logarithm. Anything below the smallest normal number is taken as that number.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn ln(self) -> Self {
        kernel!(self.token(), {
            // Split into 2^exponent times a mantissa between 1/√2 and √2.
            let bits = self.max(f32::MIN_POSITIVE).to_bits();
            let exponent = ((bits + (1f32.to_bits() - (SQRT_2 / 2.0).to_bits())) >> 23) - 127;
            let mantissa = (bits - (exponent << 23)).bits_as_float();
            let z = (mantissa - 1.0) / (mantissa + 1.0);
            exponent.to_float() * LN_2 + z * (z * z).polynomial([2.0, 2.0 / 3.0, 2.0 / 5.0, 2.0 / 7.0, 2.0 / 9.0])
        })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn pow(self, exponent: impl Spread<S, Self>) -> Self {
        (self.ln() * exponent.spread(self.token())).exp()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::simd::{Engine, dispatch};

    fn values<S: Simd>(s: S, x: f32) -> [f32; 6] {
        let lanes = Float::splat(s, x);
        let (sin, cos) = lanes.sin_cos_turns();
        [sin, cos, lanes.atan2(Float::splat(s, 0.7)), Float::splat(s, -0.3).atan2(lanes), lanes.exp(), lanes.abs().ln()]
            .map(|value| value.to_array()[5])
    }

    #[test]
    fn every_level_gives_the_same_bits_close_to_the_true_value() {
        for step in -4000..4000 {
            let x = step as f32 * 0.003_71 + 0.001;
            let wide = f64::from(x);
            let turn = std::f64::consts::TAU;
            let exact = [
                (wide * turn).sin(),
                (wide * turn).cos(),
                wide.atan2(0.7f32.into()),
                f64::from(-0.3f32).atan2(wide),
                wide.exp(),
                wide.abs().ln(),
            ];
            let best = dispatch!(Engine::best(), s => values(s, x));
            for (found, exact) in best.into_iter().zip(exact) {
                assert!((f64::from(found) - exact).abs() < 3e-7 * exact.abs().max(1.0), "at {x}: {found} for {exact}");
            }
            for engine in Engine::available() {
                assert_eq!(dispatch!(engine, s => values(s, x)).map(f32::to_bits), best.map(f32::to_bits));
            }
        }
    }
}
