//! Walks sixteen rays that keep together, such as those of one pixel, through the hierarchy as one.
//!
//! Each node is read once for all of them (Wald, Boulos and Shirley 2007, "Ray Tracing Deformable Scenes Using Dynamic
//! Bounding Volume Hierarchies"). Every ray meets the same triangles in the same order as it would alone, and they are
//! tested with the same arithmetic, so a packet changes no bit of any result.

use fearless_simd::{f32x8, prelude::*, u32x8};

use super::intersect::{Probe, ROUNDING};
use super::layout::{Leaf, Node, WIDTH, link};
use super::stream::Caster;
use super::{Filter, Hit, NOTHING, Query, Ray, flag};
use crate::simd::{Float, Int, LANES, Mask, Row, kernel, load_rows, permute8};

/// The fields are those of a [`Probe`], on lanes where the rays differ.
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
        let mut rows: [&Row; LANES] = [&[0.0; 8]; LANES];
        for (row, ray) in rows.iter_mut().zip(rays) {
            *row = bytemuck::cast_ref(ray);
        }
        let [x, y, z, _, dx, dy, dz, skip] = load_rows(s, rows);
        let (origin, direction, inverse) = ([x, y, z], [dx, dy, dz], [1.0 / dx, 1.0 / dy, 1.0 / dz]);
        let (x_leads, y_leads) = (dx.abs().ge(dy.abs().max(dz.abs())), dy.abs().ge(dz.abs()));
        let along = if x_leads.any() { 0 } else { 2 - usize::from(y_leads.any()) };
        let mut strays = ![x_leads, y_leads, !y_leads][along];

        let (mut octant, mut origins, mut inverses) = (0, [[0.0; 2]; 3], [[0.0; 2]; 3]);
        for axis in 0..3 {
            let (down, [low, high]) = (rays[0].direction[axis] < 0.0, origin[axis].range());
            strays |= !inverse[axis].is_finite() | (direction[axis].lt(0.0) ^ Mask::splat(s, down));
            octant |= usize::from(down) << axis;
            (origins[axis], inverses[axis]) = (if down { [low, high] } else { [high, low] }, inverse[axis].range());
        }
        if strays.any() {
            return None;
        }
        let axes = [(along + 1) % 3, (along + 2) % 3, along];
        let shear = [direction[axes[0]] * inverse[along], direction[axes[1]] * inverse[along]];
        Some(Packet { origin, inverse, octant, axes, shear, skip: skip.to_bits(), origins, inverses })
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
        let (mut enter, mut leave) = (f32x8::splat(s, 0.0), f32x8::splat(s, f32::INFINITY));
        for axis in 0..3 {
            let ([nearest, farthest], [least, greatest]) = (self.origins[axis], self.inverses[axis]);
            let near = f32x8::load_array_ref(s, &node.sides[self.near_side(axis)]) - nearest;
            let far = f32x8::load_array_ref(s, &node.sides[self.near_side(axis) ^ 1]) - farthest;
            enter = (near * least).min(near * greatest).max(enter);
            leave = (far * least).max(far * greatest).min(leave);
        }
        let nibbles = u32x8::load_array(s, [0, 4, 8, 12, 16, 20, 24, 28]);
        let order = (u32x8::splat(s, node.orders[self.octant & 7]) >> nibbles) & 7;
        let (enter, leave): (f32x8<S>, f32x8<S>) =
            (permute8(enter.to_bits(), order).bitcast(), permute8((leave * ROUNDING).to_bits(), order).bitcast());
        let entered = enter.simd_le(leave);
        (order + index * WIDTH as u32).compress(entered).store_slice(&mut stack[*top..*top + WIDTH]);
        *top += entered.to_bitmask().count_ones() as usize;
    }

    /// As [`Probe::boxes`], for one box.
    #[inline(always)]
    fn enters(&self, node: &Node, place: usize, reach: Float<S>) -> Mask<S> {
        let (mut enter, mut leave) = (Float::splat(reach.token(), 0.0), reach);
        for axis in 0..3 {
            let (near, origin, inverse) = (self.near_side(axis), self.origin[axis], self.inverse[axis]);
            enter = ((node.sides[near][place] - origin) * inverse).max(enter);
            leave = ((node.sides[near ^ 1][place] - origin) * inverse).min(leave);
        }
        enter.le(leave * ROUNDING)
    }

    /// As [`Probe::triangles`]: for each ray, a bit for each triangle.
    #[inline(always)]
    fn triangles(&self, s: S, leaf: &Leaf) -> Int<S> {
        let [first, second, along] = self.axes;
        let (xs, ys, zs) = (&leaf.corners[first], &leaf.corners[second], &leaf.corners[along]);
        let (start, mut places) = ([self.origin[first], self.origin[second], self.origin[along]], Int::splat(s, 0));
        for (place, &tag) in leaf.tags.iter().enumerate().take_while(|&(_, &tag)| tag != NOTHING) {
            let (mut x, mut y) = ([start[0]; 3], [start[1]; 3]);
            for corner in 0..3 {
                let z = zs[corner][place] - start[2];
                x[corner] = xs[corner][place] - start[0] - z * self.shear[0];
                y[corner] = ys[corner][place] - start[1] - z * self.shear[1];
            }
            let [u, v, w] = [x[1] * y[2] - y[1] * x[2], x[2] * y[0] - y[2] * x[0], x[0] * y[1] - y[0] * x[1]];
            let through = (u.ge(0.0) & v.ge(0.0) & w.ge(0.0)) | (u.le(0.0) & v.le(0.0) & w.le(0.0));
            places = (through & !self.skip.eq(tag & flag::NUMBER)).select(places | 1 << place, places);
        }
        places
    }
}

impl Caster<'_> {
    /// Finds the nearest hits of sixteen rays from `first` on, or says that they are too far apart for that.
    #[inline(never)]
    pub(super) fn packet<S: Simd>(
        &mut self,
        s: S,
        first: usize,
        rays: &[Ray],
        query: Query,
        filter: Filter,
        hits: &mut [Hit],
    ) -> bool {
        kernel!(s, {
            let Some(own) = rays[first..].first_chunk() else { return false };
            let Some(packet) = Packet::new(s, own) else { return false };
            let (bvh, mut stack, mut top, mut reaches) =
                (self.bvh, std::mem::take(&mut self.packet_stack), 0, [0.0; LANES]);
            for (lane, ray) in own.iter().enumerate() {
                let floor = self.floor(lane) as u32;
                self.walkers[lane].start(first + lane, ray, floor, link::DONE);
                reaches[lane] = ray.reach;
            }
            let mut reach = Float::load(s, &reaches);
            packet.push_children(s, bvh.root(), &bvh.nodes[bvh.root() as usize], &mut stack, &mut top);
            while top > 0 {
                top -= 1;
                let (parent, place) = (&bvh.nodes[stack[top] as usize / WIDTH], stack[top] as usize % WIDTH);
                let (child, inside) = (parent.children[place], packet.enters(parent, place, reach));
                if !inside.any() {
                    continue;
                } else if child < link::LEAF {
                    packet.push_children(s, child, &bvh.nodes[child as usize], &mut stack, &mut top);
                    continue;
                }
                let leaf = &bvh.leaves[(child & link::INDEX) as usize];
                let places = packet.triangles(s, leaf);
                let (touching, places) = (inside & !places.eq(0), places.to_array());
                if !touching.any() {
                    continue;
                }
                // Only a filter's triangles need a ray's own probe.
                let has_filtered = leaf.tags.iter().any(|&tag| tag != NOTHING && query.filters(tag));
                for lane in touching.lanes() {
                    self.walkers[lane].link = child;
                    if has_filtered {
                        self.walkers[lane].probe = Probe::new(&own[lane].origin, &own[lane].direction);
                    }
                    self.measure::<S, true>(s, lane, places[lane] as u8, rays, query, hits);
                }
                if has_filtered {
                    self.consult::<S, true>(s, filter, hits);
                }
                for (reach, walker) in reaches.iter_mut().zip(self.walkers.iter()) {
                    *reach = walker.reach;
                }
                reach = Float::load(s, &reaches);
            }
            self.packet_stack = stack;
            true
        })
    }
}
