//! A ray that starts above its triangle, to get past the shadow terminator, must not have gone through anything on the
//! way up. On a large triangle with smoothed normals that way can be long, and a ceiling may be in it.

use super::paths::Paths;
use super::shadows::Shadows;
use crate::base::simd::{Mask, Simd, Table};
use crate::engine::accel::{Hit, Intersector, NOTHING, Ray, Rays};
use crate::engine::shape::RayStart;
use crate::engine::world::state::{RayKind, World};

/// The ray whose start is in question, by its index.
#[derive(Clone, Copy)]
pub(crate) enum Raised {
    Path(usize),
    Shadow(usize),
}

/// Short rays, from a triangle up to where another ray starts.
#[derive(Default)]
pub(crate) struct TerminatorRays {
    rays: Table<Ray>,
    owners: Vec<Raised>,
    hits: Vec<Hit>,
}

impl TerminatorRays {
    /// Notes the raised starts among the `lanes` of rays that are about to be queued after `queued` others.
    #[inline(always)]
    pub fn push<S: Simd>(&mut self, start: &RayStart<S>, lanes: Mask<S>, owner: fn(usize) -> Raised, queued: usize) {
        if !(lanes & start.at_terminator).any() {
            return;
        }
        let up = start.origin - start.foot;
        let raised = lanes & start.at_terminator & up.length_squared().gt(0.0);
        self.rays.push(raised, Rays { reach: up.length(), ..Rays::new(start.foot, up.normalized()) });
        let bits = lanes.bits();
        let rank = |lane: usize| (bits & ((1 << lane) - 1)).count_ones() as usize;
        self.owners.extend(raised.lanes().map(|lane| owner(queued + rank(lane))));
    }

    pub fn clear(&mut self) {
        self.rays.clear();
        self.owners.clear();
    }

    /// Ends the rays whose way up is blocked. They point into their own triangle, so that is their due.
    pub fn check<S: Simd>(
        &mut self,
        s: S,
        world: &World,
        intersector: &mut Intersector,
        paths: &mut Paths,
        shadows: &mut Shadows,
    ) {
        if self.owners.is_empty() {
            return;
        }
        self.hits.resize(self.owners.len(), Hit::MISS);
        intersector.any(
            s,
            bytemuck::cast_slice(self.rays.first_rows()),
            world.query(RayKind::Shadow),
            &mut |_| 0,
            &mut self.hits,
        );
        for (owner, _) in self.owners.iter().zip(&self.hits).filter(|(_, hit)| hit.triangle != NOTHING) {
            match *owner {
                Raised::Path(index) => paths.end(index),
                Raised::Shadow(index) => shadows.block(index),
            }
        }
        self.clear();
    }
}
