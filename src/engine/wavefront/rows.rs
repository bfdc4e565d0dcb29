//! Records in memory, and the moving of them to and from lanes.
//!
//! Paths and rays are kept as rows of eight numbers, so that any sixteen can be brought together. That is how they are
//! sorted by material, and how the gaps that ended paths leave are closed.

use crate::base::simd::{Float, Int, LANES, Mask, Row, Simd, Vec3, load_rows, to_rows};
use crate::engine::accel::Ray;

/// Rows that are appended a vector at a time, with room to spare so that appending needs no branch.
#[derive(Default)]
pub(crate) struct Rows {
    rows: Vec<Row>,
    length: usize,
}

/// A [`Ray`] in each lane.
#[derive(Clone, Copy)]
pub(crate) struct Rays<S: Simd> {
    pub origin: Vec3<S>,
    pub direction: Vec3<S>,
    pub reach: Float<S>,
    pub skip: Int<S>,
}

impl Rows {
    #[inline(always)]
    pub fn push<S: Simd>(&mut self, lanes: Mask<S>, columns: [Float<S>; 8]) {
        if self.rows.len() < self.length + LANES {
            self.rows.resize(2 * (self.length + LANES), [0.0; 8]);
        }
        let bits = lanes.bits();
        let free = &mut self.rows[self.length..][..LANES];
        let mut kept = 0;
        for (lane, row) in to_rows(columns).iter().enumerate() {
            free[kept % LANES] = *row;
            kept += (bits >> lane & 1) as usize;
        }
        self.length += kept;
    }

    #[inline(always)]
    pub fn push_rays<S: Simd>(&mut self, lanes: Mask<S>, Rays { origin: o, direction: d, reach, skip }: Rays<S>) {
        self.push(lanes, [o.x, o.y, o.z, reach, d.x, d.y, d.z, skip.bits_as_float()]);
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, s: S, group: &Group) -> [Float<S>; 8] {
        load_rows(s, group.rows(self.all()))
    }

    #[inline(always)]
    pub fn load_rays<S: Simd>(&self, s: S, group: &Group) -> Rays<S> {
        let [x, y, z, reach, dx, dy, dz, skip] = self.load(s, group);
        Rays { origin: Vec3::new(x, y, z), direction: Vec3::new(dx, dy, dz), reach, skip: skip.to_bits() }
    }

    /// Moves all of another's rows to the end.
    pub fn append(&mut self, other: &mut Rows) {
        if other.length > 0 {
            self.rows.truncate(self.length);
            self.rows.extend(other.all());
            self.length += std::mem::take(&mut other.length);
        }
    }

    #[inline]
    pub fn clear(&mut self) {
        self.length = 0;
    }

    #[inline]
    pub fn all(&self) -> &[Row] {
        &self.rows[..self.length]
    }

    #[inline]
    pub fn all_mut(&mut self) -> &mut [Row] {
        &mut self.rows[..self.length]
    }

    #[inline]
    pub fn rays(&self) -> &[Ray] {
        bytemuck::cast_slice(self.all())
    }
}

/// Up to sixteen rows, by index: one for each lane. Unused lanes repeat the first.
#[derive(Clone, Copy)]
pub(crate) struct Group {
    pub indices: [u32; LANES],
    pub count: usize,
}

impl Group {
    #[inline(always)]
    pub fn new(some: &[u32]) -> Group {
        let padded = || std::array::from_fn(|lane| *some.get(lane).unwrap_or(&some[0]));
        Group { indices: some.first_chunk().copied().unwrap_or_else(padded), count: some.len() }
    }

    #[inline(always)]
    pub fn lanes<S: Simd>(&self, s: S) -> Mask<S> {
        Mask::first(s, self.count)
    }

    #[inline(always)]
    pub fn rows<'a>(&self, table: &'a [Row]) -> [&'a Row; LANES] {
        let mut rows = [&table[0]; LANES];
        for (row, &index) in rows.iter_mut().zip(&self.indices) {
            *row = &table[index as usize];
        }
        rows
    }
}
