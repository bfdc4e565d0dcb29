//! One ray on its way through the hierarchy.

use glam::{DVec3, Vec3};

use super::intersect::{Measure, Probe};
use super::layout::{Bvh, Entrance};
use super::{Hit, NOTHING, Ray, flag};

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Walker {
    pub probe: Probe,
    /// Nothing farther can matter.
    pub reach: f32,
    /// One past the last link on its stack, as an index into the stacks of all walkers.
    pub top: u32,
    /// The link that it is about to follow.
    pub link: u32,
    pub skip: u32,
    /// The index of its ray.
    pub ray: u32,
    pub instance: u32,
    nearest: Standing,
}

/// How a hit compares with another.
#[derive(Clone, Copy, Default)]
pub(super) struct Standing {
    distance: f64,
    /// Hits closer together than this are in the same place.
    doubt: f64,
    /// Which shows if they are: the greater.
    rank: u64,
}

impl Standing {
    const FRONT: u64 = 1 << 62;

    /// Anything shows before glass, and a front before a back. Then comes a decal with alpha before what it lies on,
    /// a lamp before what it is set into, and last the later triangle.
    #[inline(always)]
    pub fn new(measure: &Measure, corners: [DVec3; 3], tag: u32, instance: u32) -> Standing {
        let kinds = [tag & flag::GLASS == 0, measure.is_front, tag & flag::ALPHA != 0, tag & flag::EMISSIVE != 0];
        let kind = kinds.into_iter().fold(0, |bits, kind| bits << 1 | u64::from(kind));
        let order = u64::from(instance.wrapping_add(1)) << 27 | u64::from(tag & flag::NUMBER);
        Standing { distance: measure.distance, doubt: measure.doubt(corners), rank: kind << 60 | order }
    }
}

impl Walker {
    /// Sets all but the probe.
    #[inline(always)]
    pub fn start(&mut self, index: usize, ray: &Ray, top: u32, root: u32) {
        (self.reach, self.top, self.link, self.skip) = (ray.reach, top, root, ray.skip);
        (self.ray, self.instance) = (index as u32, NOTHING);
        self.nearest = Standing { distance: f64::INFINITY, doubt: 0.0, rank: 0 };
    }

    /// The direction is not normalized again, so distances mean the same on both sides.
    pub fn enter(&mut self, instance: u32, entrance: &Entrance, ray: &Ray) {
        let origin = entrance.to_local.transform_point3(Vec3::from(ray.origin).as_dvec3());
        let direction = entrance.to_local.transform_vector3(Vec3::from(ray.direction).as_dvec3());
        (self.probe, self.instance) = (Probe::new(origin.as_vec3().as_ref(), direction.as_vec3().as_ref()), instance);
    }

    pub fn leave(&mut self, ray: &Ray) {
        (self.probe, self.instance) = (Probe::new(&ray.origin, &ray.direction), NOTHING);
    }

    /// A triangle of the tree that the walker is in, in world space, and whether its winding is turned round.
    #[inline(always)]
    pub fn in_world(&self, bvh: &Bvh, corners: [Vec3; 3]) -> ([DVec3; 3], bool) {
        let corners = [corners[0].as_dvec3(), corners[1].as_dvec3(), corners[2].as_dvec3()];
        match bvh.entrances.get(self.instance as usize) {
            None => (corners, false),
            Some(entrance) => (corners.map(|corner| entrance.to_world.transform_point3(corner)), entrance.mirrored),
        }
    }

    /// Keeps the better of `best` and `new`.
    #[inline(always)]
    pub fn offer(&mut self, best: &mut Hit, new: Hit, standing: Standing) {
        let nearest = &mut self.nearest;
        let doubt = standing.doubt.max(nearest.doubt);
        if standing.distance < nearest.distance - doubt {
            (*best, *nearest) = (new, standing);
        } else if standing.distance <= nearest.distance + doubt {
            // One place, two triangles. The position is the nearer one's, so that the next ray starts clear of both.
            let position = if standing.distance < nearest.distance { new.position } else { best.position };
            let (winner, loser) = if standing.rank > nearest.rank { (new, *best) } else { (*best, new) };
            let opposed = (standing.rank ^ nearest.rank) & Standing::FRONT != 0;
            *best = Hit { position, twin: if opposed { loser.triangle } else { best.twin }, ..winner };
            *nearest = Standing {
                distance: standing.distance.min(nearest.distance),
                doubt,
                rank: standing.rank.max(nearest.rank),
            };
        }
        self.reach = self.reach.min((nearest.distance + 2.0 * nearest.doubt) as f32);
    }
}
