//! Walks sixteen rays that keep together, such as those of one pixel, through the hierarchy as one.
//!
//! Each node is read once for all of them (Wald, Boulos and Shirley 2007, "Ray Tracing Deformable Scenes Using Dynamic
//! Bounding Volume Hierarchies"). Every ray meets the same triangles in the same order as it would alone, and they are
//! tested with the same arithmetic, so a packet changes no bit of any result.

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, u32x8};

use super::intersect::PreparedRay;
use super::kernels::{Interval, ROUNDING, RaySpace};
use super::steps::{CLOSEST_HIT, Traversal};
use crate::base::simd::{Float, Int, LANES, Mask, Record, Vec3, kernel, permute8};
use crate::engine::accel::hierarchy::layout::{Leaf, Node, WIDTH, link};
use crate::engine::accel::query::{Filter, Query};
use crate::engine::accel::ray::{Hit, NOTHING, Ray, Rays, flag};

/// Sixteen rays with what the tests need worked out, on lanes where the rays differ.
struct Packet<S: Simd> {
    origin: [Float<S>; 3],
    inverse: [Float<S>; 3],
    octant: usize,
    axes: [usize; 3],
    shear: [Float<S>; 2],
    skip: Int<S>,
    /// On each axis: the origin that is nearest to a box ahead, and the one that is farthest.
    origins: [[f32; 2]; 3],
    /// On each axis, the least and the greatest `inverse`.
    inverses: [[f32; 2]; 3],
}

impl<S: Simd> Packet<S> {
    /// `None` unless the rays share an octant and their leading axis, and none is square to an axis.
    #[inline(always)]
    fn new(s: S, rays: &[Ray; LANES]) -> Option<Self> {
        let rays_on_lanes = Rays::from_rows(s, |_| rays.each_ref().map(bytemuck::cast_ref));
        let Rays { origin: Vec3 { x, y, z }, direction: Vec3 { x: dx, y: dy, z: dz }, skip, .. } = rays_on_lanes;
        let origin = [x, y, z];
        let direction = [dx, dy, dz];
        let inverse = [1.0 / dx, 1.0 / dy, 1.0 / dz];
        let x_leads = dx.abs().ge(dy.abs().max(dz.abs()));
        let y_leads = dy.abs().ge(dz.abs());
        let along = if x_leads.any() { 0 } else { 2 - usize::from(y_leads.any()) };
        let mut strays = ![x_leads, y_leads, !y_leads][along];

        let mut octant = 0;
        let mut origins = [[0.0; 2]; 3];
        let mut inverses = [[0.0; 2]; 3];
        for axis in 0..3 {
            let down = rays[0].direction[axis] < 0.0;
            let [low, high] = origin[axis].range();
            strays |= !inverse[axis].is_finite() | (direction[axis].lt(0.0) ^ Mask::splat(s, down));
            octant |= usize::from(down) << axis;
            origins[axis] = if down { [low, high] } else { [high, low] };
            inverses[axis] = inverse[axis].range();
        }
        if strays.any() {
            return None;
        }
        let axes = [(along + 1) % 3, (along + 2) % 3, along];
        let shear = [direction[axes[0]] * inverse[along], direction[axes[1]] * inverse[along]];
        Some(Packet { origin, inverse, octant, axes, shear, skip, origins, inverses })
    }

    /// The index of the side of a box that the rays meet first.
    #[inline(always)]
    fn near_side(&self, axis: usize) -> usize {
        2 * axis + (self.octant >> axis & 1)
    }

    /// Stacks the children that some ray may enter, by interval arithmetic, nearest on top. An entry is the node's
    /// index and the child's place in it.
    #[inline(always)]
    fn push_children(&self, s: S, index: u32, node: &Node, stack: &mut [u32], top: &mut usize) {
        let mut enter = f32x8::splat(s, 0.0);
        let mut leave = f32x8::splat(s, f32::INFINITY);
        for axis in 0..3 {
            let [nearest, farthest] = self.origins[axis];
            let [least, greatest] = self.inverses[axis];
            let near = f32x8::load_array_ref(s, &node.sides[self.near_side(axis)]) - nearest;
            let far = f32x8::load_array_ref(s, &node.sides[self.near_side(axis) ^ 1]) - farthest;
            enter = (near * least).min(near * greatest).max(enter);
            leave = (far * least).max(far * greatest).min(leave);
        }
        let nibbles = u32x8::load_array(s, [0, 4, 8, 12, 16, 20, 24, 28]);
        let order = (u32x8::splat(s, node.orders[self.octant & 7]) >> nibbles) & 7;
        let enter: f32x8<S> = permute8(enter.to_bits(), order).bitcast();
        let leave: f32x8<S> = permute8((leave * ROUNDING).to_bits(), order).bitcast();
        let entered = enter.simd_le(leave);
        (order + index * WIDTH as u32).compress(entered).store_slice(&mut stack[*top..*top + WIDTH]);
        *top += entered.to_bitmask().count_ones() as usize;
    }

    /// Which rays enter one of a node's boxes.
    #[inline(always)]
    fn enters(&self, s: S, node: &Node, place: usize, reach: Float<S>) -> Mask<S> {
        let mut inside = Interval { enter: Float::splat(s, 0.0), leave: reach };
        for axis in 0..3 {
            let near = Float::splat(s, node.sides[self.near_side(axis)][place]);
            let far = Float::splat(s, node.sides[self.near_side(axis) ^ 1][place]);
            inside.clip_to_slab(near, far, self.origin[axis], self.inverse[axis]);
        }
        let inside = inside.padded();
        inside.enter.le(inside.leave)
    }

    /// For each ray, a bit for each triangle that its line passes through.
    #[inline(always)]
    fn triangles(&self, s: S, leaf: &Leaf) -> Int<S> {
        let [x, y, z] = self.axes;
        let space = RaySpace { origin: [self.origin[x], self.origin[y], self.origin[z]], shear: self.shear };
        let by_axis = [&leaf.corners[x], &leaf.corners[y], &leaf.corners[z]];
        let mut places = Int::splat(s, 0);
        for (place, &tag) in leaf.tags.iter().enumerate().take_while(|&(_, &tag)| tag != NOTHING) {
            let corners = [
                splat_corner(s, by_axis, 0, place),
                splat_corner(s, by_axis, 1, place),
                splat_corner(s, by_axis, 2, place),
            ];
            let through = space.passes_through(corners);
            places = (through & !self.skip.eq(tag & flag::NUMBER)).select(places | 1 << place, places);
        }
        places
    }
}

/// One corner of one of a leaf's triangles, in every lane.
#[inline(always)]
fn splat_corner<S: Simd>(s: S, [x, y, z]: [&[[f32; WIDTH]; 3]; 3], corner: usize, place: usize) -> [Float<S>; 3] {
    [Float::splat(s, x[corner][place]), Float::splat(s, y[corner][place]), Float::splat(s, z[corner][place])]
}

/// Finds the nearest hits of sixteen rays from `first` on, or says that they are too far apart for that.
#[inline(never)]
pub(crate) fn cast_packet<S: Simd>(
    s: S,
    traversal: &mut Traversal,
    first: usize,
    rays: &[Ray],
    query: Query,
    filter: Filter,
    hits: &mut [Hit],
) -> bool {
    kernel!(s, {
        let Some(own) = rays[first..].first_chunk() else { return false };
        let Some(packet) = Packet::new(s, own) else { return false };
        let bvh = traversal.bvh;
        let mut stack = std::mem::take(&mut traversal.packet_stack);
        let mut top = 0;
        let mut reaches = [0.0; LANES];
        for (lane, ray) in own.iter().enumerate() {
            let floor = traversal.floor(lane) as u32;
            traversal.states[lane].start(first + lane, ray, floor, link::DONE);
            reaches[lane] = ray.reach;
        }
        let mut reach = Float::load(s, &reaches);
        packet.push_children(s, bvh.root(), &bvh.nodes[bvh.root() as usize], &mut stack, &mut top);
        while top > 0 {
            top -= 1;
            let parent = &bvh.nodes[stack[top] as usize / WIDTH];
            let place = stack[top] as usize % WIDTH;
            let child = parent.children[place];
            let inside = packet.enters(s, parent, place, reach);
            if !inside.any() {
                continue;
            } else if child < link::LEAF {
                packet.push_children(s, child, &bvh.nodes[child as usize], &mut stack, &mut top);
                continue;
            }
            let leaf = &bvh.leaves[(child & link::INDEX) as usize];
            let places = packet.triangles(s, leaf);
            let touching = inside & !places.eq(0);
            let places = places.to_array();
            if !touching.any() {
                continue;
            }
            // Only a filter's triangles need a ray's own preparation.
            let has_filtered = leaf.tags.iter().any(|&tag| tag != NOTHING && query.filters(tag));
            for lane in touching.lanes() {
                traversal.states[lane].link = child;
                if has_filtered {
                    traversal.states[lane].prepared = PreparedRay::new(own[lane].origin, own[lane].direction);
                }
                traversal.intersect_triangles::<S, CLOSEST_HIT>(s, lane, places[lane] as u8, rays, query, hits);
            }
            if has_filtered {
                traversal.run_filter::<S, CLOSEST_HIT>(s, filter, hits);
            }
            for (reach, state) in reaches.iter_mut().zip(traversal.states.iter()) {
                *reach = state.reach;
            }
            reach = Float::load(s, &reaches);
        }
        traversal.packet_stack = stack;
        true
    })
}
