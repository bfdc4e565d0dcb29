//! Which triangles a batch of rays can see, and the filter that decides on the rest.

use super::order::HitOrder;
use super::ray::Hit;
use crate::base::simd::LANES;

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

/// Up to a vector's worth of places where rays cross filtered triangles. Lanes past `count` repeat the first.
pub(crate) struct Crossings {
    pub count: usize,
    /// The index of each crossing's ray.
    pub rays: [u32; LANES],
    pub hits: [Hit; LANES],
    pub orders: [HitOrder; LANES],
}

/// Says, one bit for each, which crossings stop their rays. It sees each crossing once, in no order of distance.
pub(crate) type Filter<'a> = &'a mut dyn FnMut(&Crossings) -> u32;
