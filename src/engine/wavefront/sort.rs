//! Sorts the paths of a batch by what they hit, so that the lanes of a vector do the same work.

use crate::base::simd::{Group, LANES};
use crate::engine::accel::{Hit, NOTHING};
use crate::scene::pose::Geometry;

/// How a step has ended, for up to sixteen paths.
pub(crate) enum Interaction {
    /// They have left the scene.
    Escape(Group),
    Surface(Group),
}

/// Indices of paths.
#[derive(Default)]
pub(crate) struct Sorted {
    missed: Vec<u32>,
    /// Paths with the same look are together.
    hit: Vec<u32>,
    unsorted: Vec<u32>,
    keys: Vec<u8>,
}

impl Sorted {
    pub fn interactions(&self) -> impl Iterator<Item = Interaction> {
        let escapes = self.missed.chunks(LANES).map(Group::new).map(Interaction::Escape);
        escapes.chain(self.hit.chunks(LANES).map(Group::new).map(Interaction::Surface))
    }

    pub fn miss_count(&self) -> usize {
        self.missed.len()
    }

    pub fn hit_count(&self) -> usize {
        self.hit.len()
    }

    pub fn sort(&mut self, hits: &[Hit], geometry: &Geometry) {
        self.partition(hits);
        if geometry.looks.len() == 1 || self.unsorted.len() <= LANES {
            return std::mem::swap(&mut self.hit, &mut self.unsorted);
        }

        // A counting sort on the low byte of the look. Looks that share a byte are merely shaded less efficiently.
        let key = |&index: &u32| geometry.triangles[hits[index as usize].triangle as usize].look as u8;
        self.keys.clear();
        self.keys.extend(self.unsorted.iter().map(key));
        let mut starts = [0u32; 256];
        for &key in &self.keys {
            starts[usize::from(key)] += 1;
        }
        let mut total = 0;
        for start in starts.iter_mut().take(geometry.looks.len()) {
            total += std::mem::replace(start, total);
        }
        self.hit.resize(self.unsorted.len(), 0);
        for (&key, &index) in self.keys.iter().zip(&self.unsorted) {
            self.hit[starts[usize::from(key)] as usize] = index;
            starts[usize::from(key)] += 1;
        }
    }

    /// Each index is written to both lists and kept in one, so that there is no branch to mispredict.
    fn partition(&mut self, hits: &[Hit]) {
        self.missed.resize(hits.len(), 0);
        self.unsorted.resize(hits.len(), 0);
        let mut miss_count = 0;
        let mut hit_count = 0;
        for (index, hit) in hits.iter().enumerate() {
            self.missed[miss_count] = index as u32;
            self.unsorted[hit_count] = index as u32;
            miss_count += usize::from(hit.triangle == NOTHING);
            hit_count += usize::from(hit.triangle != NOTHING);
        }
        self.missed.truncate(miss_count);
        self.unsorted.truncate(hit_count);
    }
}
