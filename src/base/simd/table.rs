//! A list of records, of which any sixteen can be brought together as lanes.
//!
//! That is how paths are sorted by material, and how the gaps that ended paths leave are closed.

use std::marker::PhantomData;

use fearless_simd::Simd;

use super::int::Int;
use super::lanes::LANES;
use super::mask::Mask;
use super::memory::Row;
use super::record::{MOST_ROWS, Packed, Record, for_each_row};

/// It has room to spare, so that appending a vector needs no branch.
#[derive(Clone, Default)]
pub(crate) struct Table<T> {
    /// All the first rows, all the second rows, and so on.
    rows: [Vec<Row>; MOST_ROWS],
    length: usize,
    record: PhantomData<T>,
}

impl<T: Packed> Table<T> {
    #[inline]
    pub fn len(&self) -> usize {
        self.length
    }

    #[inline]
    pub fn clear(&mut self) {
        self.length = 0;
    }

    /// New records are to be set before they are read.
    pub fn resize(&mut self, length: usize) {
        self.make_room(length);
        self.length = length;
    }

    #[inline(always)]
    fn make_room(&mut self, length: usize) {
        if self.rows[0].len() < length {
            self.rows[..T::ROWS].iter_mut().for_each(|rows| rows.resize(2 * length, [0.0; 8]));
        }
    }

    /// Appends some of the `lanes` of a record, in their order.
    #[inline(always)]
    pub fn push<S: Simd>(&mut self, lanes: Mask<S>, record: impl Record<S, One = T>) {
        self.make_room(self.length + LANES);
        let bits = lanes.bits();
        let spilled = record.spill(lanes.token());
        for_each_row!(row < T::ROWS, {
            let free = &mut self.rows[row][self.length..][..LANES];
            let mut kept = 0;
            for (lane, new) in spilled.rows.as_ref()[row].iter().enumerate() {
                free[kept % LANES] = *new;
                kept += (bits >> lane & 1) as usize;
            }
        });
        self.length += bits.count_ones() as usize;
    }

    pub fn push_one(&mut self, record: T) {
        self.resize(self.length + 1);
        self.set(self.length - 1, record);
    }

    /// Overwrites the records that the `lanes` of `indices` name.
    #[inline(always)]
    pub fn store<S: Simd>(&mut self, indices: Int<S>, lanes: Mask<S>, record: impl Record<S, One = T>) {
        let indices = indices.to_array();
        let spilled = record.spill(lanes.token());
        for lane in lanes.lanes() {
            for (rows, new) in self.rows[..T::ROWS].iter_mut().zip(spilled.rows.as_ref()) {
                rows[indices[lane] as usize] = new[lane];
            }
        }
    }

    #[inline(always)]
    pub fn load<S: Simd, R: Record<S, One = T>>(&self, s: S, indices: &[u32; LANES]) -> R {
        R::from_rows(
            s,
            #[inline(always)]
            |row| pick(&self.rows[row][..self.length], indices),
        )
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> T {
        let mut own = [[0.0; 8]; MOST_ROWS];
        own.iter_mut().zip(&self.rows[..T::ROWS]).for_each(|(own, rows)| *own = rows[index]);
        T::read(own.as_flattened())
    }

    #[inline(always)]
    pub fn set(&mut self, index: usize, record: T) {
        let mut own = [[0.0; 8]; MOST_ROWS];
        record.write(own.as_flattened_mut());
        own.iter().zip(&mut self.rows[..T::ROWS]).for_each(|(own, rows)| rows[index] = *own);
    }

    #[inline(always)]
    pub fn update(&mut self, index: usize, change: impl FnOnce(&mut T)) {
        let mut record = self.get(index);
        change(&mut record);
        self.set(index, record);
    }

    /// Moves all of another's records to the end.
    pub fn append(&mut self, other: &mut Table<T>) {
        self.make_room(self.length + other.length);
        for (rows, more) in self.rows[..T::ROWS].iter_mut().zip(&other.rows) {
            rows[self.length..][..other.length].copy_from_slice(&more[..other.length]);
        }
        self.length += std::mem::take(&mut other.length);
    }

    /// The first eight numbers of each record.
    #[inline]
    pub fn first_rows(&self) -> &[Row] {
        &self.rows[0][..self.length]
    }
}

#[inline(always)]
fn pick<'a>(rows: &'a [Row], indices: &[u32; LANES]) -> [&'a Row; LANES] {
    let mut picked = [&[0.0; 8]; LANES];
    for (row, &index) in picked.iter_mut().zip(indices) {
        *row = &rows[index as usize];
    }
    picked
}

/// Up to sixteen records, by index: one for each lane. Unused lanes repeat the first.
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

    /// From a list of records that are one row each.
    #[inline(always)]
    pub fn load<S: Simd, R: Record<S, One: bytemuck::Pod>>(&self, s: S, records: &[R::One]) -> R {
        const { assert!(size_of::<R::One>() == size_of::<Row>()) };
        R::from_rows(
            s,
            #[inline(always)]
            |_| pick(bytemuck::cast_slice(records), &self.indices),
        )
    }
}
