//! What each path of a batch has found so far.

use crate::simd::{Float, Int, Mask, Row, Simd, Vec3, to_rows};

/// Where things are in a sample's rows, counted in numbers. The first row is light. The next three are the first surface.
pub(crate) mod column {
    pub const COLOR: usize = 0;
    /// The share of the sample that saw a transparent background.
    pub const CLEAR: usize = 3;
    pub const DIRECT: usize = 4;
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

/// One sample for each slot of a batch.
#[derive(Default)]
pub(crate) struct Samples {
    pub light: Vec<Row>,
    /// Empty unless a layer needs it.
    pub surfaces: Vec<[Row; 3]>,
}

impl Samples {
    pub(crate) fn reset(&mut self, count: usize) {
        self.light.clear();
        self.light.resize(count, [0.0; 8]);
        self.surfaces.clear();
    }

    /// Makes room for the first surface of each sample.
    pub(crate) fn keep_surfaces(&mut self) {
        self.surfaces.resize(self.light.len(), [[0.0; 8]; 3]);
    }

    #[inline]
    pub(crate) fn value(&self, slot: usize, column: usize) -> f32 {
        match column / 8 {
            0 => self.light[slot][column],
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
