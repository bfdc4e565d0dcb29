//! One ray on its way through the hierarchy.

use glam::{DVec3, Vec3};

use super::intersect::PreparedRay;
use crate::engine::accel::hierarchy::bvh::{Bvh, InstanceNode};
use crate::engine::accel::order::HitOrder;
use crate::engine::accel::ray::{Hit, NOTHING, Ray, Twin};

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(crate) struct RayState {
    pub prepared: PreparedRay,
    /// Nothing farther can matter.
    pub reach: f32,
    /// One past the last link on its stack, as an index into the stacks of all slots.
    pub top: u32,
    /// The link that it is about to follow.
    pub link: u32,
    pub skip: u32,
    /// The index of its ray.
    pub ray: u32,
    pub instance: u32,
    nearest: HitOrder,
}

pub(crate) struct WorldTriangle {
    pub corners: [DVec3; 3],
    /// Whether its winding is turned round.
    pub mirrored: bool,
}

impl RayState {
    /// Sets all but `prepared`.
    #[inline(always)]
    pub fn start(&mut self, index: usize, ray: &Ray, top: u32, root: u32) {
        self.reach = ray.reach;
        self.top = top;
        self.link = root;
        self.skip = ray.skip;
        self.ray = index as u32;
        self.instance = NOTHING;
        self.nearest = HitOrder { distance: f64::INFINITY, ..HitOrder::default() };
    }

    /// The direction is not normalized again, so distances mean the same on both sides.
    pub fn enter(&mut self, instance: u32, instance_node: &InstanceNode, ray: &Ray) {
        let origin = instance_node.to_local.transform_point3(ray.origin.as_dvec3());
        let direction = instance_node.to_local.transform_vector3(ray.direction.as_dvec3());
        self.prepared = PreparedRay::new(origin.as_vec3(), direction.as_vec3());
        self.instance = instance;
    }

    pub fn leave(&mut self, ray: &Ray) {
        self.prepared = PreparedRay::new(ray.origin, ray.direction);
        self.instance = NOTHING;
    }

    /// A triangle of the tree that the ray is in, in world space.
    #[inline(always)]
    pub fn in_world(&self, bvh: &Bvh, corners: [Vec3; 3]) -> WorldTriangle {
        let corners = [corners[0].as_dvec3(), corners[1].as_dvec3(), corners[2].as_dvec3()];
        match bvh.instances.get(self.instance as usize) {
            None => WorldTriangle { corners, mirrored: false },
            Some(instance_node) => WorldTriangle {
                corners: corners.map(|corner| instance_node.to_world.transform_point3(corner)),
                mirrored: instance_node.mirrored,
            },
        }
    }

    /// Keeps the better of `best` and `new`.
    #[inline(always)]
    pub fn keep_closest(&mut self, best: &mut Hit, new: Hit, order: HitOrder) {
        let nearest = &mut self.nearest;
        let error_bound = order.error_bound.max(nearest.error_bound);
        if order.distance < nearest.distance - error_bound {
            *best = new;
            *nearest = order;
        } else if order.distance <= nearest.distance + error_bound {
            // One place, two triangles. The position is the nearer one's, so that the next ray starts clear of both.
            let position = if order.distance < nearest.distance { new.position } else { best.position };
            let (winner, loser) = if order.rank > nearest.rank { (new, *best) } else { (*best, new) };
            let is_opposed = order.rank.is_front() != nearest.rank.is_front();
            let are_flush = order.rank.is_solid() && nearest.rank.is_solid() && new.is_off_edges();
            let is_twin = is_opposed || (are_flush && best.twin == NOTHING);
            let twin = if is_twin { Twin { triangle: loser.triangle, is_opposed }.packed() } else { best.twin };
            *best = Hit { position, twin, ..winner };
            *nearest = HitOrder {
                distance: order.distance.min(nearest.distance),
                error_bound,
                rank: order.rank.max(nearest.rank),
            };
        }
        self.reach = self.reach.min((nearest.distance + 2.0 * nearest.error_bound) as f32);
    }
}
