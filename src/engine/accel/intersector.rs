//! Casts batches of rays: in packets where they keep together, and else as a stream.

use super::hierarchy::bvh::Bvh;
use super::query::{Filter, Query};
use super::ray::{Hit, Ray};
use super::traversal::packet::cast_packet;
use super::traversal::steps::{ANY_HIT, CLOSEST_HIT, IN_FLIGHT, Traversal};
use super::traversal::stream::cast_stream;
use crate::base::simd::{LANES, Simd};

/// One thread's means of casting rays.
pub(crate) struct Intersector<'a> {
    traversal: Traversal<'a>,
}

impl<'a> Intersector<'a> {
    pub(crate) fn new(bvh: &'a Bvh) -> Self {
        Intersector { traversal: Traversal::new(bvh, IN_FLIGHT) }
    }

    /// It is quick to make, and casts at most a vector's worth of rays at a time.
    pub(crate) fn small(bvh: &'a Bvh) -> Self {
        Intersector { traversal: Traversal::new(bvh, LANES) }
    }

    /// Finds each ray's nearest hit.
    pub(crate) fn nearest<S: Simd>(&mut self, s: S, rays: &[Ray], query: Query, filter: Filter, hits: &mut [Hit]) {
        hits[..rays.len()].fill(Hit::MISS);
        // The rays from here on are still to be cast. Those that no packet takes wait for the next one that is taken.
        let mut loose = 0;
        if query.coherent && self.traversal.bvh.instances.is_empty() {
            for first in (0..rays.len()).step_by(LANES) {
                if cast_packet(s, &mut self.traversal, first, rays, query, filter, hits) {
                    if loose < first {
                        cast_stream::<S, CLOSEST_HIT>(s, &mut self.traversal, loose..first, rays, query, filter, hits);
                    }
                    loose = first + LANES;
                }
            }
        }
        cast_stream::<S, CLOSEST_HIT>(s, &mut self.traversal, loose..rays.len(), rays, query, filter, hits);
    }

    /// Finds whether each ray is stopped at all. Only the `triangle` of its hit is set.
    pub(crate) fn any<S: Simd>(&mut self, s: S, rays: &[Ray], query: Query, filter: Filter, hits: &mut [Hit]) {
        hits[..rays.len()].fill(Hit::MISS);
        cast_stream::<S, ANY_HIT>(s, &mut self.traversal, 0..rays.len(), rays, query, filter, hits);
    }
}
