//! Which of two hits shows: the nearer, or of two in the same place the one of higher rank.

use glam::DVec3;

use super::plane::PlaneHit;
use super::ray::flag;

/// Of the surfaces in one place, the greatest shows.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Rank(u64);

impl Rank {
    const FIRST_KIND: u32 = 59;
    const FRONT: u64 = 4 << Rank::FIRST_KIND;
    const SOLID: u64 = 8 << Rank::FIRST_KIND;

    /// Anything shows before glass, a volume before a thin wall, and a front before a back. Then comes a decal with
    /// alpha before what it lies on, a lamp before what it is set into, and last the later triangle.
    #[inline(always)]
    pub(super) fn new(tag: u32, instance: u32, is_front: bool) -> Rank {
        let kinds =
            [tag & flag::GLASS == 0, flag::is_solid(tag), is_front, tag & flag::ALPHA != 0, tag & flag::EMISSIVE != 0];
        let kind = kinds.into_iter().fold(0, |bits, kind| bits << 1 | u64::from(kind));
        let number = u64::from(instance.wrapping_add(1)) << 27 | u64::from(tag & flag::NUMBER);
        Rank(kind << Rank::FIRST_KIND | number)
    }

    #[inline(always)]
    pub(crate) fn is_front(self) -> bool {
        self.0 & Rank::FRONT != 0
    }

    #[inline(always)]
    pub(super) fn is_solid(self) -> bool {
        self.0 & Rank::SOLID != 0
    }
}

/// How a hit compares with another on the same ray.
#[derive(Clone, Copy, Default)]
pub(crate) struct HitOrder {
    pub distance: f64,
    /// Hits closer together than this are in the same place.
    pub(super) error_bound: f64,
    pub rank: Rank,
}

impl HitOrder {
    #[inline(always)]
    pub(super) fn new(plane: &PlaneHit, corners: [DVec3; 3], rank: Rank) -> HitOrder {
        HitOrder { distance: plane.distance, error_bound: plane.error_bound(corners), rank }
    }

    #[inline]
    pub(crate) fn coincides_with(&self, other: &HitOrder) -> bool {
        (self.distance - other.distance).abs() <= self.error_bound.max(other.error_bound)
    }
}
