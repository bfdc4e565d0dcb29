//! A ray that starts above its triangle, to get past the terminator, must not have gone through anything on the way up.
//! On a large triangle with smoothed normals that way can be long, and a ceiling may be in it.

use super::paths::{Paths, Rows};
use super::shadows::Shadows;
use super::world::World;
use crate::accel::{Caster, Hit, NOTHING};
use crate::shading::Start;
use crate::simd::{Int, Mask, Simd};

/// The ray that a lift is for, by its index.
#[derive(Clone, Copy)]
pub(super) enum Lifted {
    Path(usize),
    Shadow(usize),
}

#[derive(Default)]
pub(super) struct Lifts {
    rays: Rows,
    owners: Vec<Lifted>,
    hits: Vec<Hit>,
}

impl Lifts {
    /// Notes the lifts among the `lanes` of rays that are about to be queued after `queued` others.
    #[inline(always)]
    pub fn push<S: Simd>(&mut self, start: &Start<S>, lanes: Mask<S>, owner: fn(usize) -> Lifted, queued: usize) {
        let (lifted, up) = (lanes & start.lifted, start.origin - start.foot);
        if lifted.any() {
            let lifted = lifted & up.length_squared().gt(0.0);
            self.rays.push_rays(lifted, start.foot, up.normalized(), up.length(), Int::splat(up.token(), NOTHING));
            let rank = |lane: usize| (lanes.bits() & ((1 << lane) - 1)).count_ones() as usize;
            self.owners.extend(lifted.lanes().map(|lane| owner(queued + rank(lane))));
        }
    }

    /// Ends the rays whose way up is blocked. They point into their own triangle, so that is their due.
    #[inline(always)]
    pub fn check<S: Simd>(
        &mut self,
        s: S,
        world: &World,
        caster: &mut Caster,
        paths: &mut Paths,
        shadows: &mut Shadows,
    ) {
        if self.owners.is_empty() {
            return;
        }
        self.hits.resize(self.owners.len(), Hit::MISS);
        caster.any(s, self.rays.rays(), world.shadow_query(), &mut |_| 0, &mut self.hits);
        for (owner, _) in self.owners.drain(..).zip(&self.hits).filter(|(_, hit)| hit.triangle != NOTHING) {
            match owner {
                Lifted::Path(index) => paths.end(index),
                Lifted::Shadow(index) => shadows.block(index),
            }
        }
        self.rays.clear();
    }
}
