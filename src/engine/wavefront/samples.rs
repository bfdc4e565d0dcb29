//! What each path of a batch has found so far.

use std::ops::Range;

use crate::base::simd::{Float, Int, Mask, Row, Simd, Vec3, to_rows};
use crate::render::film::pixel::Pixel;

/// Where things are in a sample's rows, counted in numbers. The first row is light. The next three are the first surface,
/// and the last has the kinds of light and the motion.
pub(crate) mod column {
    pub const COLOR: usize = 0;
    /// The share of the sample that saw a transparent background.
    pub const CLEAR: usize = 3;
    pub const DIRECT: usize = 4;
    /// While light is split by kind, a shadow ray carries its diffuse part here. That is done only for rays whose light
    /// is known to be all direct, or all indirect.
    pub const CARRIED_DIFFUSE: usize = DIRECT;
    /// The brightness that came by the shared light sample.
    pub const SHARED: usize = 7;
    pub const ALBEDO: usize = 8;
    pub const METALLIC: usize = 11;
    pub const ROUGHNESS: usize = 12;
    pub const DEPTH: usize = 13;
    pub const UV: usize = 14;
    pub const NORMAL: usize = 16;
    pub const GEOMETRIC_NORMAL: usize = 19;
    /// These two are one more than the index, so that nothing is 0. They are not averaged: the first sample's stand.
    pub const NODE: usize = 22;
    pub const MATERIAL: usize = 23;
    pub const POSITION: usize = 24;
    pub const EMISSION: usize = 27;
    /// 1 where there is a surface.
    pub const COVERED: usize = 30;
    pub const DIFFUSE: usize = 32;
    pub const SPECULAR: usize = 35;
    pub const MOTION: usize = 38;
}

/// Radiance is kept below this, so that sums and squares of it stay finite.
const BRIGHTEST: f32 = 1e18;

/// A row of light, from the `radiance` that reaches the camera after so many `bounces`. NaN counts as none.
#[inline(always)]
pub(crate) fn light_row<S: Simd>(radiance: Vec3<S>, bounces: Int<S>) -> [Float<S>; 8] {
    let radiance = radiance.max(0.0).min(BRIGHTEST);
    let direct = bounces.lt(2).select(radiance, 0.0);
    let zero = Float::splat(bounces.token(), 0.0);
    [radiance.x, radiance.y, radiance.z, zero, direct.x, direct.y, direct.z, zero]
}

/// Sets the [`column::CARRIED_DIFFUSE`] of a row of light, from that `share` of it.
#[inline(always)]
pub(crate) fn carry_diffuse<S: Simd>(row: &mut [Float<S>; 8], share: Vec3<S>) {
    for (channel, share) in [share.x, share.y, share.z].into_iter().enumerate() {
        row[column::CARRIED_DIFFUSE + channel] = row[column::COLOR + channel] * share;
    }
}

/// What samples are to have beside their light.
#[derive(Clone, Copy, Default)]
pub(crate) struct Extras {
    pub surface: bool,
    pub kinds: bool,
    pub motion: bool,
}

impl Extras {
    pub(crate) fn in_columns(columns: &[usize]) -> Extras {
        let has = |range: Range<usize>| columns.iter().any(|column| range.contains(column));
        Extras {
            surface: has(column::ALBEDO..column::DIFFUSE),
            kinds: has(column::DIFFUSE..column::MOTION),
            motion: columns.contains(&column::MOTION),
        }
    }
}

/// One sample for each slot of a batch.
#[derive(Default)]
pub(crate) struct Samples {
    pub light: Vec<Row>,
    /// Each of these is empty unless a layer needs it.
    pub surfaces: Vec<[Row; 3]>,
    kinds_and_motion: Vec<Row>,
}

impl Samples {
    /// The most that one takes.
    pub(crate) const BYTES: usize = 5 * size_of::<Row>();

    pub(crate) fn reset(&mut self, count: usize, extras: Extras) {
        self.light.clear();
        self.light.resize(count, [0.0; 8]);
        self.surfaces.clear();
        self.surfaces.resize(if extras.surface { count } else { 0 }, [[0.0; 8]; 3]);
        self.kinds_and_motion.clear();
        self.kinds_and_motion.resize(if extras.kinds || extras.motion { count } else { 0 }, [0.0; 8]);
    }

    /// Moves all of another's to the end.
    pub(crate) fn append(&mut self, other: &mut Samples) {
        self.light.append(&mut other.light);
        self.surfaces.append(&mut other.surfaces);
        self.kinds_and_motion.append(&mut other.kinds_and_motion);
    }

    /// Of `all` this light, what is not `diffuse` is specular.
    pub(crate) fn add_kinds(&mut self, slot: u32, all: glam::Vec3, diffuse: glam::Vec3) {
        let row = &mut self.kinds_and_motion[slot as usize];
        for channel in 0..3 {
            row[column::DIFFUSE % 8 + channel] += diffuse[channel];
            row[column::SPECULAR % 8 + channel] += (all[channel] - diffuse[channel]).max(0.0);
        }
    }

    pub(crate) fn set_motion(&mut self, slot: usize, velocity: glam::Vec2) {
        velocity.write_to_slice(&mut self.kinds_and_motion[slot][column::MOTION % 8..]);
    }

    /// Adds the samples in some `slots` to their pixel, and to its sums of these `columns`.
    #[inline]
    pub(crate) fn add_to(&self, slots: Range<usize>, pixel: &mut Pixel, sums: &mut [f64], columns: &[usize]) {
        for (sum, &c) in sums.iter_mut().zip(columns) {
            // Indices are not averaged: the first sample's stand.
            let is_index = c == column::NODE || c == column::MATERIAL;
            let counted = if is_index { usize::from(pixel.count == 0) } else { slots.len() };
            *sum = slots.clone().take(counted).fold(*sum, |sum, slot| sum + f64::from(self.value(slot, c)));
        }
        pixel.add(&self.light[slots]);
    }

    #[inline]
    pub(crate) fn value(&self, slot: usize, column: usize) -> f32 {
        match column / 8 {
            0 => self.light[slot][column],
            4 => self.kinds_and_motion[slot][column % 8],
            row => self.surfaces[slot][row - 1][column % 8],
        }
    }

    #[inline(always)]
    pub(crate) fn add_row(&mut self, slot: u32, row: &Row) {
        for (sum, value) in self.light[slot as usize].iter_mut().zip(row) {
            *sum += value;
        }
    }

    #[inline(always)]
    pub(crate) fn add<S: Simd>(&mut self, slots: Int<S>, lanes: Mask<S>, row: [Float<S>; 8]) {
        let slots = slots.to_array();
        let rows = to_rows(row);
        for lane in lanes.lanes() {
            self.add_row(slots[lane], &rows[lane]);
        }
    }
}
