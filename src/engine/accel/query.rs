//! Which triangles a batch of rays can see, and the filter that decides on the rest.

use super::order::HitOrder;
use super::ray::{Hit, Hits};
use crate::base::simd::{Group, LANES, Record, Simd};

/// Which triangles a batch of rays can see.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Query {
    /// Whether the triangles that draw points and lines are not there.
    pub hides_lines: bool,
    /// Triangles with any of these flags stop a ray only if the filter says so.
    pub filtered: u32,
    /// Whether rays pass through the backs of single-sided triangles.
    pub cull: bool,
    /// Whether surfaces in the same place are ranked as a ray from the other side would rank them.
    pub ranks_from_behind: bool,
    /// A hint that each run of sixteen rays keeps close together. It saves time, and changes nothing.
    pub coherent: bool,
}

impl Query {
    /// As `filtered`, this puts every triangle to the filter.
    pub(crate) const EVERYTHING: u32 = 1;

    #[inline(always)]
    pub(super) fn filters(&self, tag: u32) -> bool {
        (tag | Query::EVERYTHING) & self.filtered != 0
    }
}

/// Up to a vector's worth of places where rays cross filtered triangles. Unused lanes repeat the first.
pub(crate) struct Crossings {
    /// The index of each crossing's ray.
    pub rays: Group,
    pub hits: [Hit; LANES],
    pub orders: [HitOrder; LANES],
}

impl Crossings {
    #[inline(always)]
    pub(crate) fn hits<S: Simd>(&self, s: S) -> Hits<S> {
        Hits::from_rows(s, |_| self.hits.each_ref().map(bytemuck::cast_ref))
    }

    /// The index of each crossing's ray, with its lane.
    #[inline(always)]
    pub(crate) fn each(&self) -> impl Iterator<Item = (usize, usize)> {
        self.rays.indices[..self.rays.count].iter().map(|&ray| ray as usize).enumerate()
    }
}

/// Says, one bit for each, which crossings stop their rays. It sees each crossing once, in no order of distance.
pub(crate) type Filter<'a> = &'a mut dyn FnMut(&Crossings) -> u32;
