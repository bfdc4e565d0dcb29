//! One test for everything that samples directions: the samples must fall as the density says.

use std::f64::consts::TAU;

use fearless_simd::Fallback;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::base::simd::{Float, LANES, Vec3};

/// Every level gives the same bits, so tests of formulas use the one that every processor has.
pub(crate) const S: Fallback = Fallback::new();

pub(crate) type Number = Float<Fallback>;
pub(crate) type Direction = Vec3<Fallback>;

const BANDS: usize = 12;
const SECTORS: usize = 24;
/// Each bin's density is integrated over a grid of this many points a side. With half as many, the error along
/// the edge of a small triangle fails a sampler that is right.
const GRID: usize = 4 * LANES;
const SAMPLES: usize = 1 << 17;

pub(crate) fn lanes(value: impl FnMut(usize) -> f32) -> Number {
    Float::load(S, &std::array::from_fn(value))
}

/// How many standard deviations Pearson's statistic lies above its mean.
/// `sample` turns three random numbers into a direction, or into zero where it has none.
pub(crate) fn deviations(sample: impl Fn([Number; 3]) -> Direction, pdf: impl Fn(Direction) -> Number) -> f64 {
    let (random, mut observed) = (&mut StdRng::seed_from_u64(5), [0.0; BANDS * SECTORS]);
    for _ in 0..SAMPLES / LANES {
        let direction = sample([(); 3].map(|()| lanes(|_| random.random())));
        let [x, y, z] = [direction.x, direction.y, direction.z].map(|value| value.to_array().map(f64::from));
        for lane in (0..LANES).filter(|&lane| x[lane].hypot(y[lane]).hypot(z[lane]) > 0.5) {
            let band = (z[lane].clamp(-1.0, 1.0).acos() / TAU * 2.0 * BANDS as f64) as usize;
            let sector = (y[lane].atan2(x[lane]).rem_euclid(TAU) / TAU * SECTORS as f64) as usize;
            observed[band.min(BANDS - 1) * SECTORS + sector.min(SECTORS - 1)] += 1.0;
        }
    }

    let step = TAU / (SECTORS * GRID) as f64;
    let circle = |part: fn(f64) -> f64| (0..SECTORS * GRID).map(|i| part((i as f64 + 0.5) * step)).collect::<Vec<_>>();
    let [cosines, sines] = [circle(f64::cos), circle(f64::sin)];
    let mut expected = [0.0; BANDS * SECTORS];
    for (row, first) in
        (0..BANDS * GRID).flat_map(|row| (0..SECTORS * GRID).step_by(LANES).map(move |first| (row, first)))
    {
        let [sine, cosine] = [sines[row], cosines[row]];
        let around = |circle: &[f64]| lanes(|lane| (circle[first + lane] * sine) as f32);
        let density = pdf(Vec3::new(around(&cosines), around(&sines), lanes(|_| cosine as f32))).to_array();
        expected[row / GRID * SECTORS + first / GRID] +=
            f64::from(density.iter().sum::<f32>()) * sine * step * step * SAMPLES as f64;
    }
    assert!(expected.iter().sum::<f64>() > 0.1 * SAMPLES as f64, "the density is all but zero");

    // Bins that expect few samples are pooled, since the statistic is far from normal there.
    let (mut statistic, mut bins, mut pool) = (0.0, 1.0, (0.0, 1.0));
    for (observed, expected) in observed.into_iter().zip(expected) {
        if expected < 8.0 {
            pool = (pool.0 + observed, pool.1 + expected);
        } else {
            (statistic, bins) = (statistic + (observed - expected).powi(2) / expected, bins + 1.0);
        }
    }
    // Wilson and Hilferty 1931: the cube root of the mean term is close to normal.
    let variance = 2.0 / (9.0 * bins);
    (((statistic + (pool.0 - pool.1).powi(2) / pool.1) / bins).cbrt() - 1.0 + variance) / f64::sqrt(variance)
}

/// By chance alone, one test in 30,000 passes this.
pub(crate) const LIMIT: f64 = 4.0;

#[test]
fn it_tells_a_right_density_from_one_that_is_a_few_percent_off() {
    let uniform = |[u, v, _]: [Number; 3]| {
        let (z, (sin, cos)) = (u * 2.0 - 1.0, v.sin_cos_turns());
        Vec3::new((1.0 - z * z).sqrt() * cos, (1.0 - z * z).sqrt() * sin, z)
    };
    let tilted = |slope: f32| deviations(uniform, |direction| (direction.x * slope + 1.0) / (2.0 * TAU as f32));
    assert!(tilted(0.0) < LIMIT && tilted(0.08) > LIMIT);
}
