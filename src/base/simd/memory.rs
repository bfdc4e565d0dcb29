//! Moving data between records in memory and lanes.
//!
//! Records (paths, rays, vertices, texels) are rows of eight numbers. Sixteen rows from anywhere in memory
//! turn into eight lane values by a transposition, which is several times cheaper than eight gathers.

use fearless_simd::{f32x8, prelude::*};

use super::float::Float;
use super::int::Int;
use super::lanes::{LANES, kernel};

/// Eight numbers that are read together. Integers are stored by their bits.
pub(crate) type Row = [f32; 8];

/// Transposes one row per lane into one lane value per column.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn load_rows<S: Simd>(s: S, rows: [&Row; LANES]) -> [Float<S>; 8] {
    let pair = |i: usize| [rows[2 * i], rows[2 * i + 1]];
    let v = [
        two_rows(s, pair(0)),
        two_rows(s, pair(1)),
        two_rows(s, pair(2)),
        two_rows(s, pair(3)),
        two_rows(s, pair(4)),
        two_rows(s, pair(5)),
        two_rows(s, pair(6)),
        two_rows(s, pair(7)),
    ];
    unshuffle(unshuffle(unshuffle(v)))
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn two_rows<S: Simd>(s: S, [first, second]: [&Row; 2]) -> Float<S> {
    kernel!(s, Float(f32x8::load_array_ref(s, first).combine(f32x8::load_array_ref(s, second))))
}

/// Moves one bit of the column number from the position in a vector to the vector's number.
#[cfg_attr(not(debug_assertions), inline(always))]
fn unshuffle<S: Simd>(v: [Float<S>; 8]) -> [Float<S>; 8] {
    let [a, e] = deinterleave(v[0], v[1]);
    let [b, f] = deinterleave(v[2], v[3]);
    let [c, g] = deinterleave(v[4], v[5]);
    let [d, h] = deinterleave(v[6], v[7]);
    [a, b, c, d, e, f, g, h]
}

/// The inverse of [`unshuffle`].
#[cfg_attr(not(debug_assertions), inline(always))]
fn shuffle<S: Simd>(v: [Float<S>; 8]) -> [Float<S>; 8] {
    let [a, b] = interleave(v[0], v[4]);
    let [c, d] = interleave(v[1], v[5]);
    let [e, f] = interleave(v[2], v[6]);
    let [g, h] = interleave(v[3], v[7]);
    [a, b, c, d, e, f, g, h]
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn deinterleave<S: Simd>(a: Float<S>, b: Float<S>) -> [Float<S>; 2] {
    kernel!(a.token(), {
        let (even, odd) = a.0.deinterleave(b.0);
        [Float(even), Float(odd)]
    })
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn interleave<S: Simd>(a: Float<S>, b: Float<S>) -> [Float<S>; 2] {
    kernel!(a.token(), {
        let (low, high) = a.0.interleave(b.0);
        [Float(low), Float(high)]
    })
}

/// The columns of `table[index]`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn rows_at<S: Simd>(table: &[Row], index: Int<S>) -> [Float<S>; 8] {
    let indices = index.to_array();
    let mut rows = [&[0.0; 8]; LANES];
    for lane in 0..LANES {
        rows[lane] = &table[indices[lane] as usize];
    }
    load_rows(index.token(), rows)
}

/// The inverse of [`load_rows`].
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn to_rows<S: Simd>(columns: [Float<S>; 8]) -> [Row; LANES] {
    let v = shuffle(shuffle(shuffle(columns)));
    let mut pairs = [[0.0; LANES]; 8];
    for i in 0..8 {
        pairs[i] = v[i].to_array();
    }
    bytemuck::cast(pairs)
}

/// `table[index]` for each lane.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn gather_int<S: Simd>(table: &[u32], index: Int<S>) -> Int<S> {
    let mut values = index.to_array();
    for value in &mut values {
        *value = table[*value as usize];
    }
    Int::load(index.token(), &values)
}

/// `table[index]` for each lane.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn gather<S: Simd>(table: &[f32], index: Int<S>) -> Float<S> {
    gather_int(bytemuck::cast_slice(table), index).bits_as_float()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::simd::{Engine, dispatch};

    fn check<S: Simd>(s: S) {
        let table: Vec<Row> = (0..LANES).map(|row| std::array::from_fn(|column| (row * 8 + column) as f32)).collect();
        let columns = rows_at(&table, Int::lane_numbers(s));
        for (column, values) in columns.iter().enumerate() {
            assert_eq!(values.to_array(), std::array::from_fn(|row| table[row][column]));
        }
        assert_eq!(to_rows(columns), table[..]);
        let sums = Int::lane_numbers(s).to_float().running_sum().to_array();
        assert_eq!(sums, std::array::from_fn(|n| (n * (n + 1) / 2) as f32));
    }

    #[test]
    fn rows_become_columns_and_come_back() {
        for engine in Engine::available() {
            dispatch!(engine, s => check(s));
        }
    }
}
