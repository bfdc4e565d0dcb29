//! Random numbers that cover the square evenly: Sobol points, shuffled and Owen-scrambled by a hash
//! (Burley 2020, "Practical Hash-based Owen Scrambling").
//!
//! A number is a function of the seed, the pixel, the sample's index and the dimension, and of nothing else. So no
//! pixel depends on threads, on lanes, or on how a render was cut up.

use crate::base::simd::{Float, Int, Simd, Spread, record};
use crate::engine::sensor::{Sensor, SensorSample};

/// What a pair of numbers is for. Each step of a path has its own.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    Pixel,
    Light,
    Scatter,
    /// Reflect or transmit; and go on or end.
    Decide,
    Coverage,
    Wavelength,
    /// Whether to look for caustics, and of which light.
    Chain,
    /// A light path's own decisions.
    Adjoint,
    /// Whether to cast a dim shadow ray.
    Shadow,
    Lens,
    /// Which of two surfaces that lie back to back a light path takes.
    Side,
}

/// Wellons's `lowbias32`: each input bit flips each output bit about half the time.
#[inline(always)]
fn mix<S: Simd>(x: Int<S>) -> Int<S> {
    let x = (x ^ (x >> 16)) * 0x7feb_352d;
    let x = (x ^ (x >> 15)) * 0x846c_a68b;
    x ^ (x >> 16)
}

/// The finaliser of SplitMix64 (Steele, Lea and Flood 2014).
#[inline]
pub(crate) fn mix64(bits: u64) -> u64 {
    let bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}

/// Flips each bit by a hash of the bits below it, which on reversed bits is Owen's scrambling.
/// The constants are Vegdahl's (2021, "Building a Better LK Hash").
#[inline(always)]
fn scramble<S: Simd>(x: Int<S>, seed: Int<S>) -> Int<S> {
    let x = ((x ^ (x * 0x3d20_adea)) + seed) * ((seed >> 16) | 1);
    let x = x ^ (x * 0x0552_6c56);
    x ^ (x * 0x53a2_2864)
}

/// Sobol's second dimension, in reversed bits: the index times Pascal's triangle, modulo 2.
#[inline(always)]
fn pascal<S: Simd>(mut x: Int<S>) -> Int<S> {
    for (shift, mask) in [(1, 0x5555_5555), (2, 0x3333_3333), (4, 0x0f0f_0f0f), (8, 0x00ff_00ff), (16, 0xffff)] {
        x ^= (x >> shift) & mask;
    }
    x
}

#[inline(always)]
fn unit<S: Simd>(reversed: Int<S>) -> Float<S> {
    (reversed.reverse_bits() >> 8).to_float() * (f32::EPSILON / 2.0)
}

record! {
    /// The numbers of one sample of one pixel, in each lane.
    pub(crate) struct Sampler {
        /// A hash of the seed and the pixel.
        key: Int,
        /// The sample's index, with its bits reversed.
        reversed_index: Int,
    }
    one OneSampler;
}

impl<S: Simd> Sampler<S> {
    /// `seed` is from [`spread_seed`].
    #[inline(always)]
    pub fn new(seed: [u32; 2], pixel: Int<S>, index: Int<S>) -> Self {
        Sampler { key: mix(mix(pixel ^ seed[0]) + seed[1]), reversed_index: index.reverse_bits() }
    }

    /// The numbers of a path that has split off from this one. Each `number` gives others.
    #[inline(always)]
    pub fn branch(&self, number: Int<S>) -> Self {
        Sampler { key: mix(self.key ^ mix(number)), ..*self }
    }

    /// The numbers of one of `count` samples that stand in for this one. `count` is a power of two.
    #[inline(always)]
    pub fn one_of(&self, count: u32, which: u32) -> Self {
        Sampler { key: self.key, reversed_index: (self.reversed_index >> count.ilog2()) | which.reverse_bits() }
    }

    /// `step` counts along the path.
    #[inline(always)]
    fn dimension(&self, purpose: Purpose, step: impl Spread<S, Int<S>>) -> Int<S> {
        mix(self.key + ((step.spread(self.key.token()) << 4) + purpose as u32 + 1) * 0x9e37_79b9)
    }

    /// Each pair takes the points in an order of its own, so that pairs are independent of each other.
    #[inline(always)]
    pub fn pair(&self, purpose: Purpose, step: impl Spread<S, Int<S>>) -> [Float<S>; 2] {
        let seed = self.dimension(purpose, step);
        let index = scramble(self.reversed_index, seed).reverse_bits();
        let first = mix(seed + 1);
        [unit(scramble(index, first)), unit(scramble(pascal(index), mix(first)))]
    }

    #[inline(always)]
    pub fn for_sensor(&self, sensor: &Sensor, step: u32) -> SensorSample<S> {
        let on_lens = if sensor.has_lens() { Some(self.pair(Purpose::Lens, step)) } else { None };
        SensorSample { in_pixel: self.pair(Purpose::Pixel, step), on_lens }
    }

    /// Plain random bits.
    #[inline(always)]
    pub fn noise(&self, purpose: Purpose, step: u32) -> Int<S> {
        mix(self.dimension(purpose, step) ^ self.reversed_index)
    }

    /// A number that belongs to one triangle of one instance, so that stacked layers are decided independently.
    #[inline(always)]
    pub fn for_triangle(&self, step: u32, triangle: Int<S>, instance: Int<S>) -> Float<S> {
        self.pair(Purpose::Coverage, mix(mix(instance + step * 0x9e37_79b9) ^ triangle))[0]
    }
}

/// Makes seeds that differ by one differ everywhere.
pub(crate) fn spread_seed(seed: u64) -> [u32; 2] {
    let hash = blake3::hash(&seed.to_le_bytes());
    let words = hash.as_bytes().as_chunks().0;
    [0, 1].map(|word| u32::from_le_bytes(words[word]))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::simd::{Engine, dispatch};

    fn points<S: Simd>(s: S, pixel: u32) -> Vec<[f32; 2]> {
        let vector = |first: u32| {
            let sampler = Sampler::new(spread_seed(7), Int::splat(s, pixel), Int::lane_numbers(s) + first);
            let [u, v] = sampler.pair(Purpose::Scatter, 3);
            u.to_array().into_iter().zip(v.to_array()).map(|(u, v)| [u, v])
        };
        (256..512).step_by(16).flat_map(vector).collect()
    }

    #[test]
    fn every_box_of_one_part_in_256_holds_one_of_256_points() {
        for pixel in 0..20 {
            let points = dispatch!(Engine::best(), s => points(s, pixel));
            for columns in (0..=8).map(|power| (1 << power) as f32) {
                let cell = |&[u, v]: &[f32; 2]| ((u * columns) as u32, (v * 256.0 / columns) as u32);
                assert_eq!(points.iter().map(cell).collect::<std::collections::HashSet<_>>().len(), 256);
            }
        }
    }
}
