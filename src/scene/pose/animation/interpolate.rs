//! The value of a track between its keys, by Appendix C of the specification.

use crate::scene::asset::{Interpolation, Track, unit_quaternion};

/// Times outside the track take its first or last value. A rotation comes out normalized.
pub(crate) fn value_at(track: &Track, time: f64) -> Vec<f64> {
    let value = interpolate(track, time);
    match value[..] {
        [x, y, z, w] if track.target.is_rotation() => unit_quaternion([x, y, z, w]).to_array().to_vec(),
        _ => value,
    }
}

fn interpolate(track: &Track, time: f64) -> Vec<f64> {
    let output = |i: usize| -> Vec<f64> {
        track.values.values[i * track.width..][..track.width].iter().map(|&v| v.into()).collect()
    };
    let value = |key: usize| match track.interpolation {
        Interpolation::Step | Interpolation::Linear => output(key),
        Interpolation::CubicSpline => output(3 * key + 1),
        Interpolation::CatmullRom => output(key + 1),
    };
    let times = &track.times.values;
    let next = times.partition_point(|&key| f64::from(key) <= time);
    let Some(key) = next.checked_sub(1) else { return value(0) };
    if next == times.len() || f64::from(times[key]) == time {
        return value(key);
    }
    let duration = f64::from(times[next]) - f64::from(times[key]);
    let t = (time - f64::from(times[key])) / duration;
    match track.interpolation {
        Interpolation::Step => value(key),
        Interpolation::Linear if track.target.is_rotation() => slerp(value(key), value(next), t),
        Interpolation::Linear => blend([(1.0 - t, value(key)), (t, value(next))]),
        Interpolation::CubicSpline => {
            let [leaving, arriving] = [3 * key + 2, 3 * next].map(|i| blend([(duration, output(i))]));
            hermite(value(key), leaving, value(next), arriving, t)
        }
        Interpolation::CatmullRom => {
            let tangent = |key: usize| match key {
                0 => output(0),
                _ if key == times.len() - 1 => output(key + 2),
                _ => blend([(0.5, value(key + 1)), (-0.5, value(key - 1))]),
            };
            hermite(value(key), tangent(key), value(next), tangent(next), t)
        }
    }
}

fn blend<const N: usize>(terms: [(f64, Vec<f64>); N]) -> Vec<f64> {
    (0..terms[0].1.len()).map(|i| terms.iter().map(|(weight, value)| weight * value[i]).sum()).collect()
}

fn hermite(from: Vec<f64>, leaving: Vec<f64>, to: Vec<f64>, arriving: Vec<f64>, t: f64) -> Vec<f64> {
    let t2 = t * t;
    let t3 = t * t * t;
    blend([
        (2.0 * t3 - 3.0 * t2 + 1.0, from),
        (t3 - 2.0 * t2 + t, leaving),
        (3.0 * t2 - 2.0 * t3, to),
        (t3 - t2, arriving),
    ])
}

/// Along the great circle, the short way.
fn slerp(from: Vec<f64>, to: Vec<f64>, t: f64) -> Vec<f64> {
    let [from, to] = [from, to].map(|q| unit_quaternion([q[0], q[1], q[2], q[3]]));
    let dot = from.dot(to);
    let angle = libm::acos(dot.abs().min(1.0));
    let weight = |t: f64| if angle < 1e-6 { t } else { libm::sin(angle * t) / libm::sin(angle) };
    blend([(weight(1.0 - t), from.to_array().to_vec()), (weight(t).copysign(dot), to.to_array().to_vec())])
}
