//! Walks many rays through the hierarchy at once.
//!
//! One ray alone spends its time waiting: for the next node to arrive from memory, and on branches that no processor
//! can predict. So each round moves every ray in flight by one step, and sorts the rays into queues by the kind of
//! their next step. Each queue is then one loop of independent work, with nothing to predict.
//! A ray's steps do not depend on its company, so neither does its result.

use std::ops::Range;

use fearless_simd::{prelude::*, u32x8};
use glam::Vec3;

use super::intersect::{Measure, Probe, ROUNDING};
use super::layout::{Bvh, WIDTH, link};
use super::walker::{Standing, Walker};
use super::{Crossings, Filter, Hit, NOTHING, Query, Ray, flag};
use crate::simd::{LANES, kernel, permute8, prefetch};

/// Enough to cover a trip to memory, and few enough that their stacks stay in the first cache.
const IN_FLIGHT: usize = 64;

/// Numbers of walkers, or other small records.
struct Queue<T> {
    items: [T; IN_FLIGHT + 1],
    length: usize,
}

impl<T: Copy + Default> Queue<T> {
    fn new() -> Self {
        Queue { items: [T::default(); IN_FLIGHT + 1], length: 0 }
    }

    /// Always writes, so that there is no branch.
    #[inline(always)]
    fn push_if(&mut self, wanted: bool, item: T) {
        self.items[self.length] = item;
        self.length += usize::from(wanted);
    }

    #[inline(always)]
    fn items(&self) -> &[T] {
        &self.items[..self.length]
    }
}

/// One thread's means of casting rays.
pub(crate) struct Caster<'a> {
    pub(super) bvh: &'a Bvh,
    pub(super) walkers: Box<[Walker; IN_FLIGHT]>,
    /// The stacks of all walkers, `stride` apart.
    links: Vec<u32>,
    /// Beside each link, the bits of the distance at which the ray enters its box. They compare as the distances do.
    distances: Vec<u32>,
    stride: usize,
    /// Crossings of filtered triangles that wait for a verdict, each with its walker.
    pending: Vec<(usize, Hit, Standing)>,
    pub(super) packet_stack: Vec<u32>,
}

impl<'a> Caster<'a> {
    pub(crate) fn new(bvh: &'a Bvh) -> Self {
        // An odd number of cache lines, so that the stacks do not all compete for the same few sets.
        let stride = ((bvh.stack_size + 2 * WIDTH).div_ceil(16) | 1) * 16;
        let (links, distances) = (vec![link::DONE; stride * IN_FLIGHT], vec![0; stride * IN_FLIGHT]);
        Caster {
            bvh,
            walkers: Box::new([Walker::default(); IN_FLIGHT]),
            links,
            distances,
            stride,
            pending: Vec::new(),
            packet_stack: vec![0; stride],
        }
    }

    /// Finds each ray's nearest hit.
    pub(crate) fn nearest<S: Simd>(&mut self, s: S, rays: &[Ray], query: Query, filter: Filter, hits: &mut [Hit]) {
        hits[..rays.len()].fill(Hit::MISS);
        // The rays from here on are still to be cast. Those that no packet takes wait for the next one that is taken.
        let mut loose = 0;
        if query.coherent && self.bvh.entrances.is_empty() {
            for first in (0..rays.len()).step_by(LANES) {
                if self.packet(s, first, rays, query, filter, hits) {
                    if loose < first {
                        self.cast::<S, true>(s, loose..first, rays, query, filter, hits);
                    }
                    loose = first + LANES;
                }
            }
        }
        self.cast::<S, true>(s, loose..rays.len(), rays, query, filter, hits);
    }

    /// Finds whether each ray is stopped at all. Only the `triangle` of its hit is set.
    pub(crate) fn any<S: Simd>(&mut self, s: S, rays: &[Ray], query: Query, filter: Filter, hits: &mut [Hit]) {
        hits[..rays.len()].fill(Hit::MISS);
        self.cast::<S, false>(s, 0..rays.len(), rays, query, filter, hits);
    }

    #[inline(never)]
    fn cast<S: Simd, const NEAREST: bool>(
        &mut self,
        s: S,
        which: Range<usize>,
        rays: &[Ray],
        query: Query,
        filter: Filter,
        hits: &mut [Hit],
    ) {
        kernel!(s, {
            let [mut at_nodes, mut at_leaves, mut elsewhere, mut live] = [(); 4].map(|()| Queue::<u8>::new());
            let mut waiting = which.clone().zip(&rays[which]);
            for (w, (index, ray)) in waiting.by_ref().take(IN_FLIGHT).enumerate() {
                self.start(w, index, ray);
                at_nodes.push_if(true, w as u8);
                live.push_if(true, w as u8);
            }
            while live.length > 0 {
                for &w in at_nodes.items() {
                    self.push_children::<S, NEAREST>(s, w.into());
                }
                let mut touching = Queue::new();
                for &w in at_leaves.items() {
                    let places = self.touched_triangles(s, w.into());
                    touching.push_if(places != 0, (w, places));
                }
                for &(w, places) in touching.items() {
                    self.measure::<S, NEAREST>(s, w.into(), places, rays, query, hits);
                }
                if !self.pending.is_empty() {
                    self.consult::<S, NEAREST>(s, filter, hits);
                }

                (at_nodes.length, at_leaves.length, elsewhere.length) = (0, 0, 0);
                for &w in live.items() {
                    let walker = &mut self.walkers[usize::from(w) % IN_FLIGHT];
                    walker.top -= 1;
                    walker.link = self.links[walker.top as usize];
                    at_nodes.push_if(walker.link < link::LEAF, w);
                    at_leaves.push_if(walker.link & !link::INDEX == link::LEAF, w);
                    elsewhere.push_if(walker.link >= link::INSTANCE, w);
                }
                for &w in at_leaves.items() {
                    prefetch(
                        s,
                        &self.bvh.leaves,
                        (self.walkers[usize::from(w) % IN_FLIGHT].link & link::INDEX) as usize,
                    );
                }
                for &w in elsewhere.items() {
                    if self.walkers[usize::from(w)].link != link::DONE {
                        at_nodes.push_if(self.change_level(w.into(), rays), w);
                    } else if let Some((index, ray)) = waiting.next() {
                        self.start(w.into(), index, ray);
                        at_nodes.push_if(true, w);
                    } else if let Some(place) = live.items().iter().position(|&other| other == w) {
                        live.length -= 1;
                        live.items[place] = live.items[live.length];
                    }
                }
            }
        })
    }

    /// The first link of every stack is `DONE`, and is never written.
    #[inline(always)]
    pub(super) fn floor(&self, w: usize) -> usize {
        w * self.stride + 1
    }

    #[inline(always)]
    fn start(&mut self, w: usize, index: usize, ray: &Ray) {
        let floor = self.floor(w) as u32;
        let walker = &mut self.walkers[w % IN_FLIGHT];
        walker.probe = Probe::new(&ray.origin, &ray.direction);
        walker.start(index, ray, floor, self.bvh.root());
    }

    /// Enters or leaves an instance, and says whether the walker is then at a node.
    fn change_level(&mut self, w: usize, rays: &[Ray]) -> bool {
        let walker = &mut self.walkers[w];
        let ray = &rays[walker.ray as usize];
        if walker.link == link::LEAVE_INSTANCE {
            walker.leave(ray);
            return false;
        }
        let instance = walker.link & link::INDEX;
        let entrance = &self.bvh.entrances[instance as usize];
        walker.enter(instance, entrance, ray);
        (self.links[walker.top as usize], self.distances[walker.top as usize]) = (link::LEAVE_INSTANCE, 0);
        (walker.top, walker.link) = (walker.top + 1, entrance.root);
        true
    }

    /// Stacks the children whose boxes the ray enters, nearest on top (Fuetterling et al. 2017).
    #[inline(always)]
    fn push_children<S: Simd, const NEAREST: bool>(&mut self, s: S, w: usize) {
        let walker = &mut self.walkers[w % IN_FLIGHT];
        let (node, top) = (&self.bvh.nodes[walker.link as usize], walker.top as usize);
        let (mut enter, mut leave) = walker.probe.boxes(s, node, walker.reach);
        let mut children = u32x8::load_array_ref(s, &node.children);
        if NEAREST {
            let nibbles = u32x8::load_array(s, [0, 4, 8, 12, 16, 20, 24, 28]);
            let order = u32x8::splat(s, node.orders[usize::from(walker.probe.octant & 7)]) >> nibbles;
            children = permute8(children, order);
            (enter, leave) = (permute8(enter.to_bits(), order).bitcast(), permute8(leave.to_bits(), order).bitcast());
        }
        let entered = enter.simd_le(leave);
        children.compress(entered).store_slice(&mut self.links[top..top + WIDTH]);
        if NEAREST {
            enter.abs().to_bits().compress(entered).store_slice(&mut self.distances[top..top + WIDTH]);
        }
        walker.top += entered.to_bitmask().count_ones();
    }

    /// A bit for each triangle of the walker's leaf that the ray's line passes through.
    #[inline(always)]
    fn touched_triangles<S: Simd>(&self, s: S, w: usize) -> u8 {
        let walker = &self.walkers[w % IN_FLIGHT];
        let leaf = &self.bvh.leaves[(walker.link & link::INDEX) as usize];
        let skipped = (u32x8::load_array_ref(s, &leaf.tags) & flag::NUMBER).simd_eq(walker.skip);
        (walker.probe.triangles(s, leaf) & !skipped).to_bitmask() as u8
    }

    #[inline(always)]
    pub(super) fn measure<S: Simd, const NEAREST: bool>(
        &mut self,
        s: S,
        w: usize,
        mut places: u8,
        rays: &[Ray],
        query: Query,
        hits: &mut [Hit],
    ) {
        let (bvh, w) = (self.bvh, w % IN_FLIGHT);
        let (leaf, ray) =
            (&bvh.leaves[(self.walkers[w].link & link::INDEX) as usize], &rays[self.walkers[w].ray as usize]);
        let (origin, direction) = (Vec3::from(ray.origin).as_dvec3(), Vec3::from(ray.direction).as_dvec3());
        while places != 0 {
            let place = places.trailing_zeros() as usize % WIDTH;
            places &= places - 1;
            let (walker, tag) = (&self.walkers[w], leaf.tags[place]);
            let (corners, mirrored) = walker.in_world(bvh, leaf.triangle(place));
            let mut measure = Measure::new(origin, direction, corners);
            measure.is_front ^= mirrored;
            let within = (measure.distance > 0.0) & (measure.distance <= f64::from(walker.reach) * (1.0 + 1e-6));
            let culled = query.cull & !measure.is_front & (tag & flag::SINGLE_SIDED != 0);
            if !within | culled | (tag & query.hidden != 0) | (measure.distance > f64::from(ray.reach)) {
                continue;
            }
            let (triangle, instance) = (tag & flag::NUMBER, walker.instance);
            if !NEAREST && !query.filters(tag) {
                return self.accept::<S, NEAREST>(s, w, Hit { triangle, ..Hit::MISS }, Standing::default(), hits);
            }
            let position = (origin + direction * measure.distance).as_vec3().into();
            let hit = Hit { position, weights: measure.weights(direction), triangle, instance, twin: NOTHING };
            let standing = Standing::new(&measure, corners, tag, instance);
            if !query.filters(tag) {
                self.accept::<S, NEAREST>(s, w, hit, standing, hits);
            } else if walker.probe.passes_strictly_through(leaf.triangle(place)) {
                self.pending.push((w, hit, standing));
            }
        }
    }

    /// Records a hit, and takes off the stack whatever can no longer matter.
    #[inline(always)]
    fn accept<S: Simd, const NEAREST: bool>(&mut self, s: S, w: usize, hit: Hit, standing: Standing, hits: &mut [Hit]) {
        let mut kept = self.floor(w);
        let walker = &mut self.walkers[w];
        if NEAREST {
            walker.offer(&mut hits[walker.ray as usize], hit, standing);
            let (top, reach) = (walker.top as usize, (walker.reach * ROUNDING).to_bits());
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
            hits[walker.ray as usize].triangle = hit.triangle;
        }
        walker.top = kept as u32;
    }

    /// Puts this round's crossings to the filter, a vector at a time.
    #[inline(never)]
    pub(super) fn consult<S: Simd, const NEAREST: bool>(&mut self, s: S, filter: Filter, hits: &mut [Hit]) {
        kernel!(s, {
            let mut pending = std::mem::take(&mut self.pending);
            for some in pending.chunks(LANES) {
                let crossing = |lane: usize| some.get(lane).unwrap_or(&some[0]);
                let rays = std::array::from_fn(|lane| self.walkers[crossing(lane).0].ray);
                let stops =
                    filter(&Crossings { count: some.len(), rays, hits: std::array::from_fn(|lane| crossing(lane).1) });
                for (lane, &(w, hit, standing)) in some.iter().enumerate() {
                    if stops >> lane & 1 == 1 {
                        self.accept::<S, NEAREST>(s, w, hit, standing, hits);
                    }
                }
            }
            pending.clear();
            self.pending = pending;
        })
    }
}
