//! The rays in flight with their stacks, and the steps that move one of them through the hierarchy.

use super::intersect::PreparedRay;
use super::kernels::{Interval, ROUNDING};
use super::ray_state::{RayState, WorldTriangle};
use crate::base::simd::{Group, LANES, chosen_first, kernel, permute8, unpack_order};
use crate::engine::accel::hierarchy::bvh::Bvh;
use crate::engine::accel::hierarchy::layout::{WIDTH, link};
use crate::engine::accel::order::{HitOrder, Rank};
use crate::engine::accel::plane::PlaneHit;
use crate::engine::accel::query::{Crossings, Filter, Query};
use crate::engine::accel::ray::{Hit, NOTHING, Ray, flag};
use fearless_simd::prelude::*;
use fearless_simd::{i32x8, u32x8};

/// Enough to cover a trip to memory, and few enough that their stacks stay in the first cache.
pub(crate) const IN_FLIGHT: usize = 64;

/// The values of a step's `NEAREST`: whether a ray looks for its closest hit, or stops at any.
pub(crate) const CLOSEST_HIT: bool = true;
pub(crate) const ANY_HIT: bool = false;

/// A crossing of a filtered triangle that waits for the filter's verdict.
#[derive(Clone, Copy)]
pub(crate) struct Candidate {
    slot: usize,
    hit: Hit,
    order: HitOrder,
}

/// The bits of the distance at which a ray enters each child of its node, or all ones where it does not.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Entries([u32; WIDTH]);

/// Each ray in flight has a slot, which holds its state and its stack.
pub(crate) struct Traversal<'a> {
    pub bvh: &'a Bvh,
    pub states: Box<[RayState; IN_FLIGHT]>,
    /// The stacks of all slots, `stride` apart.
    pub links: Vec<u32>,
    /// Beside each link, the bits of the distance at which the ray enters its box. They compare as the distances do.
    distances: Vec<u32>,
    stride: usize,
    entries: Box<[Entries; IN_FLIGHT]>,
    pub pending: Vec<Candidate>,
    pub packet_stack: Vec<u32>,
}

impl<'a> Traversal<'a> {
    /// With room for so many rays at once.
    pub fn new(bvh: &'a Bvh, slots: usize) -> Self {
        // An odd number of cache lines, so that the stacks do not all compete for the same few sets.
        let stride = ((bvh.stack_size + 2 * WIDTH).div_ceil(16) | 1) * 16;
        let links = vec![link::DONE; stride * slots];
        let distances = vec![0; stride * slots];
        Traversal {
            bvh,
            states: Box::new([RayState::default(); IN_FLIGHT]),
            links,
            distances,
            stride,
            entries: Box::new([Entries([0; WIDTH]); IN_FLIGHT]),
            pending: Vec::new(),
            packet_stack: vec![0; stride],
        }
    }

    /// The first link of every stack is `DONE`, and is never written.
    #[inline(always)]
    pub fn floor(&self, slot: usize) -> usize {
        slot * self.stride + 1
    }

    #[inline(always)]
    pub fn start(&mut self, slot: usize, index: usize, ray: &Ray) {
        let floor = self.floor(slot) as u32;
        let state = &mut self.states[slot % IN_FLIGHT];
        state.prepared = PreparedRay::new(ray.origin, ray.direction);
        state.start(index, ray, floor, self.bvh.root());
    }

    /// Enters or leaves an instance, and says whether the ray is then at a node.
    pub fn change_level(&mut self, slot: usize, rays: &[Ray]) -> bool {
        let state = &mut self.states[slot];
        let ray = &rays[state.ray as usize];
        if state.link == link::LEAVE_INSTANCE {
            state.leave(ray);
            return false;
        }
        let instance = state.link & link::INDEX;
        let instance_node = &self.bvh.instances[instance as usize];
        state.enter(instance, instance_node, ray);
        self.links[state.top as usize] = link::LEAVE_INSTANCE;
        self.distances[state.top as usize] = 0;
        state.top += 1;
        state.link = instance_node.root;
        true
    }

    /// For each of these rays, stacks the children whose boxes it enters, nearest on top (Fuetterling et al. 2017).
    ///
    /// Two short loops are faster than one long one, since the processor then overlaps more rays.
    #[inline(always)]
    pub fn push_children<S: Simd, const NEAREST: bool>(&mut self, s: S, slots: &[u8]) {
        let nodes = &self.bvh.nodes[..];
        let states = &mut *self.states;
        let entries = &mut *self.entries;
        let links = &mut self.links[..];
        let distances = &mut self.distances[..links.len()];
        for (&slot, entry) in slots.iter().zip(entries.iter_mut()) {
            let state = &states[usize::from(slot) % IN_FLIGHT];
            let Interval { enter, leave } = state.prepared.boxes(s, &nodes[state.link as usize], state.reach);
            entry.0 = enter.simd_le(leave).select(enter.abs().to_bits(), u32x8::splat(s, u32::MAX)).to_array();
        }
        for (&slot, entry) in slots.iter().zip(entries.iter()) {
            let state = &mut states[usize::from(slot) % IN_FLIGHT];
            let node = &nodes[state.link as usize];
            let mut children = u32x8::load_array_ref(s, &node.children);
            let mut entry = u32x8::load_array_ref(s, &entry.0);
            if NEAREST {
                let far_to_near = unpack_order(s, node.orders[usize::from(state.prepared.octant & 7)]);
                children = permute8(children, far_to_near);
                entry = permute8(entry, far_to_near);
            }
            let missed = entry.bitcast::<i32x8<S>>().simd_lt(0).to_bitmask() as u8;
            let entered_first = chosen_first(s, !missed);
            let top = state.top as usize;
            permute8(children, entered_first).store_slice(&mut links[top..top + WIDTH]);
            if NEAREST {
                permute8(entry, entered_first).store_slice(&mut distances[top..top + WIDTH]);
            }
            state.top = top as u32 + missed.count_zeros();
        }
    }

    /// A bit for each triangle of the ray's leaf that its line passes through.
    #[inline(always)]
    pub fn test_triangles<S: Simd>(&self, s: S, slot: usize) -> u8 {
        let state = &self.states[slot % IN_FLIGHT];
        let leaf = &self.bvh.leaves[(state.link & link::INDEX) as usize];
        let skipped = (u32x8::load_array_ref(s, &leaf.tags) & flag::NUMBER).simd_eq(state.skip);
        (state.prepared.triangles(s, leaf) & !skipped).to_bitmask() as u8
    }

    /// Intersects the triangles at `places` of the ray's leaf in `f64`, and accepts the hits or queues them for the filter.
    #[inline(always)]
    pub fn intersect_triangles<S: Simd, const NEAREST: bool>(
        &mut self,
        s: S,
        slot: usize,
        mut places: u8,
        rays: &[Ray],
        query: Query,
        hits: &mut [Hit],
    ) {
        let bvh = self.bvh;
        let slot = slot % IN_FLIGHT;
        let leaf = &bvh.leaves[(self.states[slot].link & link::INDEX) as usize];
        let ray = &rays[self.states[slot].ray as usize];
        let origin = ray.origin.as_dvec3();
        let direction = ray.direction.as_dvec3();
        while places != 0 {
            let place = places.trailing_zeros() as usize % WIDTH;
            places &= places - 1;
            let state = &self.states[slot];
            let tag = leaf.tags[place];
            let WorldTriangle { corners, mirrored } = state.in_world(bvh, leaf.triangle(place));
            let mut plane = PlaneHit::new(origin, direction, corners);
            plane.is_front ^= mirrored;
            let within = (plane.distance > 0.0) & (plane.distance <= f64::from(state.reach) * (1.0 + 1e-6));
            let culled = query.cull & !plane.is_front & (tag & flag::SINGLE_SIDED != 0);
            if !within | culled | (query.hides_lines & flag::is_line(tag)) | (plane.distance > f64::from(ray.reach)) {
                continue;
            }
            let triangle = tag & flag::NUMBER;
            let instance = state.instance;
            if !NEAREST && !query.filters(tag) {
                return self.accept::<S, NEAREST>(s, slot, Hit { triangle, ..Hit::MISS }, HitOrder::default(), hits);
            }
            let position = (origin + direction * plane.distance).as_vec3();
            let hit = Hit { position, weights: plane.weights(direction), triangle, instance, twin: NOTHING };
            let rank = Rank::new(tag, instance, plane.is_front ^ query.ranks_from_behind);
            let order = HitOrder::new(&plane, corners, rank);
            if !query.filters(tag) {
                self.accept::<S, NEAREST>(s, slot, hit, order, hits);
            } else if state.prepared.passes_strictly_through(leaf.triangle(place)) {
                self.pending.push(Candidate { slot, hit, order });
            }
        }
    }

    /// Records a hit, and takes off the stack whatever can no longer matter.
    #[inline(always)]
    fn accept<S: Simd, const NEAREST: bool>(&mut self, s: S, slot: usize, hit: Hit, order: HitOrder, hits: &mut [Hit]) {
        let mut kept = self.floor(slot);
        let state = &mut self.states[slot];
        if NEAREST {
            state.keep_closest(&mut hits[state.ray as usize], hit, order);
            let top = state.top as usize;
            let reach = (state.reach * ROUNDING).to_bits();
            for at in (kept..top).step_by(WIDTH) {
                let links = u32x8::from_slice(s, &self.links[at..at + WIDTH]);
                let distances = u32x8::from_slice(s, &self.distances[at..at + WIDTH]);
                let stacked = u32x8::load_array(s, [0, 1, 2, 3, 4, 5, 6, 7]).simd_lt((top - at) as u32);
                let keep = distances.simd_le(reach) & stacked;
                links.compress(keep).store_slice(&mut self.links[kept..kept + WIDTH]);
                distances.compress(keep).store_slice(&mut self.distances[kept..kept + WIDTH]);
                kept += keep.to_bitmask().count_ones() as usize;
            }
        } else {
            hits[state.ray as usize].triangle = hit.triangle;
        }
        state.top = kept as u32;
    }

    /// Puts this round's crossings to the filter, a vector at a time.
    #[inline(never)]
    pub fn run_filter<S: Simd, const NEAREST: bool>(&mut self, s: S, filter: Filter, hits: &mut [Hit]) {
        kernel!(s, {
            let mut pending = std::mem::take(&mut self.pending);
            for some in pending.chunks(LANES) {
                let crossing = |lane: usize| some.get(lane).unwrap_or(&some[0]);
                let indices = std::array::from_fn(|lane| self.states[crossing(lane).slot].ray);
                let stops = filter(&Crossings {
                    rays: Group { indices, count: some.len() },
                    hits: std::array::from_fn(|lane| crossing(lane).hit),
                    orders: std::array::from_fn(|lane| crossing(lane).order),
                });
                for (lane, &Candidate { slot, hit, order }) in some.iter().enumerate() {
                    if stops >> lane & 1 == 1 {
                        self.accept::<S, NEAREST>(s, slot, hit, order, hits);
                    }
                }
            }
            pending.clear();
            self.pending = pending;
        })
    }
}
