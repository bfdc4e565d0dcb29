//! The state of a batch of paths, and the moving of it between memory and lanes.
//!
//! Paths are kept as rows, so that any sixteen can be brought together. That is how they are sorted by material, and
//! how the gaps that ended paths leave are closed.

use super::sampler::Sampler;
use crate::accel::{Hit, NOTHING, Ray};
use crate::lights::Receiver;
use crate::pose::Geometry;
use crate::simd::{Float, Int, LANES, Mask, Row, Simd, Vec3, load_rows, to_rows};

/// Rows that are appended a vector at a time, with room to spare so that appending needs no branch.
#[derive(Default)]
pub(super) struct Rows {
    rows: Vec<Row>,
    length: usize,
}

impl Rows {
    #[inline(always)]
    pub fn push<S: Simd>(&mut self, lanes: Mask<S>, columns: [Float<S>; 8]) {
        if self.rows.len() < self.length + LANES {
            self.rows.resize(2 * (self.length + LANES), [0.0; 8]);
        }
        let (bits, free, mut kept) = (lanes.bits(), &mut self.rows[self.length..][..LANES], 0);
        for (lane, row) in to_rows(columns).into_iter().enumerate() {
            free[kept % LANES] = row;
            kept += (bits >> lane & 1) as usize;
        }
        self.length += kept;
    }

    #[inline(always)]
    pub fn push_rays<S: Simd>(
        &mut self,
        lanes: Mask<S>,
        origin: Vec3<S>,
        direction: Vec3<S>,
        reach: Float<S>,
        skip: Int<S>,
    ) {
        self.push(
            lanes,
            [origin.x, origin.y, origin.z, reach, direction.x, direction.y, direction.z, skip.bits_as_float()],
        );
    }

    pub fn clear(&mut self) {
        self.length = 0;
    }

    fn append(&mut self, other: &Rows) {
        self.rows.truncate(self.length);
        self.rows.extend(other.all());
        self.length += other.length;
    }

    pub fn all(&self) -> &[Row] {
        &self.rows[..self.length]
    }

    pub fn all_mut(&mut self) -> &mut [Row] {
        &mut self.rows[..self.length]
    }

    pub fn rays(&self) -> &[Ray] {
        bytemuck::cast_slice(self.all())
    }
}

/// Up to sixteen paths of a batch, by index. Unused lanes repeat the first.
#[derive(Clone, Copy)]
pub(super) struct Members {
    pub indices: [u32; LANES],
    pub count: usize,
}

impl Members {
    #[inline(always)]
    pub fn new(some: &[u32]) -> Members {
        let padded = || std::array::from_fn(|lane| *some.get(lane).unwrap_or(&some[0]));
        Members { indices: some.first_chunk().copied().unwrap_or_else(padded), count: some.len() }
    }

    #[inline(always)]
    pub fn rows<'a>(&self, table: &'a [Row]) -> [&'a Row; LANES] {
        let mut rows = [&table[0]; LANES];
        for (row, index) in rows.iter_mut().zip(self.indices) {
            *row = &table[index as usize];
        }
        rows
    }
}

/// A path on its way from the camera, in each lane.
#[derive(Clone, Copy)]
pub(super) struct Path<S: Simd> {
    pub lanes: Mask<S>,
    pub origin: Vec3<S>,
    pub direction: Vec3<S>,
    /// How far the ray goes.
    pub reach: Float<S>,
    /// What the light at the end of the ray is multiplied by on its way to the camera.
    pub throughput: Vec3<S>,
    /// The density of the direction, as the last BSDF chose it. Infinite if no light sample could have gone that way.
    pub pdf: Float<S>,
    /// How often the path has scattered.
    pub bounces: Int<S>,
    /// Which of the batch's samples it is.
    pub slot: Int<S>,
    pub sampler: Sampler<S>,
}

#[derive(Default)]
pub(super) struct Paths {
    pub rays: Rows,
    states: Rows,
    /// Where each path last scattered. Only the light tree asks.
    receivers: Rows,
}

impl Paths {
    pub fn len(&self) -> usize {
        self.states.length
    }

    /// Moves all of another's paths to the end.
    pub fn append(&mut self, other: &mut Paths) {
        if other.len() > 0 {
            self.rays.append(&other.rays);
            self.states.append(&other.states);
            self.receivers.append(&other.receivers);
            other.clear();
        }
    }

    /// Ends a path where it stands.
    pub fn end(&mut self, index: usize) {
        self.states.all_mut()[index][..3].fill(0.0);
        self.rays.all_mut()[index][3] = 0.0;
    }

    pub fn clear(&mut self) {
        [&mut self.rays, &mut self.states, &mut self.receivers].into_iter().for_each(Rows::clear);
    }

    #[inline(always)]
    pub fn push<S: Simd>(&mut self, path: &Path<S>, skip: Int<S>, receiver: Option<&Receiver<S>>) {
        let (Vec3 { x: r, y: g, z: b }, Sampler { key, reversed_index }) = (path.throughput, path.sampler);
        self.rays.push_rays(path.lanes, path.origin, path.direction, path.reach, skip);
        let (slot, bounces) = (path.slot.bits_as_float(), path.bounces.bits_as_float());
        self.states
            .push(path.lanes, [r, g, b, path.pdf, slot, bounces, key.bits_as_float(), reversed_index.bits_as_float()]);
        if let Some(&Receiver { position: p, normal: n }) = receiver {
            self.receivers.push(path.lanes, [p.x, p.y, p.z, n.x, n.y, n.z, r, r]);
        }
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, s: S, members: &Members) -> Path<S> {
        let [ox, oy, oz, reach, dx, dy, dz, _] = load_rows(s, members.rows(self.rays.all()));
        let [r, g, b, pdf, slot, bounces, key, index] = load_rows(s, members.rows(self.states.all()));
        Path {
            lanes: Mask::first(s, members.count),
            origin: Vec3::new(ox, oy, oz),
            direction: Vec3::new(dx, dy, dz),
            reach,
            throughput: Vec3::new(r, g, b),
            pdf,
            bounces: bounces.to_bits(),
            slot: slot.to_bits(),
            sampler: Sampler { key: key.to_bits(), reversed_index: index.to_bits() },
        }
    }

    /// `None` at the first step, and in a scene with no light tree.
    #[inline(always)]
    pub fn receiver<S: Simd>(&self, s: S, members: &Members) -> Option<Receiver<S>> {
        if self.receivers.length == 0 {
            return None;
        }
        let [x, y, z, nx, ny, nz, ..] = load_rows(s, members.rows(self.receivers.all()));
        Some(Receiver { position: Vec3::new(x, y, z), normal: Vec3::new(nx, ny, nz) })
    }
}

/// The paths of a batch, by index, sorted by what they hit.
#[derive(Default)]
pub(super) struct Sorted {
    pub missed: Vec<u32>,
    /// Paths with the same look are together.
    pub hit: Vec<u32>,
    unsorted: Vec<u32>,
    keys: Vec<u8>,
}

impl Sorted {
    pub fn sort(&mut self, hits: &[Hit], geometry: &Geometry) {
        let (mut missed, mut hit) = (0, 0);
        self.missed.resize(hits.len(), 0);
        self.unsorted.resize(hits.len(), 0);
        for (index, is_miss) in hits.iter().map(|hit| hit.triangle == NOTHING).enumerate() {
            (self.missed[missed], self.unsorted[hit]) = (index as u32, index as u32);
            (missed, hit) = (missed + usize::from(is_miss), hit + usize::from(!is_miss));
        }
        self.missed.truncate(missed);
        self.unsorted.truncate(hit);
        if geometry.looks.len() == 1 || hit <= LANES {
            return std::mem::swap(&mut self.hit, &mut self.unsorted);
        }

        // A counting sort on the low byte of the look. Looks that share a byte are merely shaded less efficiently.
        let key = |&index: &u32| geometry.triangles[hits[index as usize].triangle as usize].look as u8;
        self.keys.clear();
        self.keys.extend(self.unsorted.iter().map(key));
        let (mut starts, mut total) = ([0u32; 256], 0);
        self.keys.iter().for_each(|&key| starts[usize::from(key)] += 1);
        for start in starts.iter_mut().take(geometry.looks.len()) {
            total += std::mem::replace(start, total);
        }
        self.hit.resize(hit, 0);
        for (&key, &index) in self.keys.iter().zip(&self.unsorted) {
            self.hit[starts[usize::from(key)] as usize] = index;
            starts[usize::from(key)] += 1;
        }
    }
}
