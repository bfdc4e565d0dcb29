//! Walks many rays through the hierarchy at once.
//!
//! One ray alone spends its time waiting: for the next node to arrive from memory, and on branches that no processor
//! can predict. So each round moves every ray in flight by one step, and sorts the rays into queues by the kind of
//! their next step. Each queue is then one loop of independent work, with nothing to predict.
//! A ray's steps do not depend on its company, so neither does its result.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::queue::Queue;
use super::steps::{IN_FLIGHT, Traversal};
use crate::base::simd::{kernel, prefetch};
use crate::engine::accel::hierarchy::layout::link;
use crate::engine::accel::query::{Filter, Query};
use crate::engine::accel::ray::{Hit, Ray};

/// Casts the rays that `which` picks.
#[inline(never)]
pub(crate) fn cast_stream<S: Simd, const NEAREST: bool>(
    s: S,
    traversal: &mut Traversal,
    which: Range<usize>,
    rays: &[Ray],
    query: Query,
    filter: Filter,
    hits: &mut [Hit],
) {
    kernel!(s, {
        let mut at_nodes = Queue::<u8>::new();
        let mut at_leaves = Queue::<u8>::new();
        let mut elsewhere = Queue::<u8>::new();
        let mut live = Queue::<u8>::new();
        let mut touching = Queue::new();
        let bvh = traversal.bvh;

        let mut waiting = which.clone().zip(&rays[which]);
        for (slot, (index, ray)) in waiting.by_ref().take(IN_FLIGHT).enumerate() {
            traversal.start(slot, index, ray);
            at_nodes.push(slot as u8);
            live.push(slot as u8);
        }
        while !live.items().is_empty() {
            traversal.push_children::<S, NEAREST>(s, at_nodes.items());
            touching.clear();
            for &slot in at_leaves.items() {
                let places = traversal.test_triangles(s, slot.into());
                touching.push_if(places != 0, (slot, places));
            }
            for &(slot, places) in touching.items() {
                traversal.intersect_triangles::<S, NEAREST>(s, slot.into(), places, rays, query, hits);
            }
            if !traversal.pending.is_empty() {
                traversal.run_filter::<S, NEAREST>(s, filter, hits);
            }

            at_nodes.clear();
            at_leaves.clear();
            elsewhere.clear();
            let states = &mut *traversal.states;
            let links = &traversal.links[..];
            for &slot in live.items() {
                let state = &mut states[usize::from(slot) % IN_FLIGHT];
                let top = state.top - 1;
                let next = links[top as usize];
                state.top = top;
                state.link = next;
                at_nodes.push_if(next < link::LEAF, slot);
                at_leaves.push_if(next & !link::INDEX == link::LEAF, slot);
                elsewhere.push_if(next >= link::INSTANCE, slot);
            }
            let next_index = |slot: u8| (states[usize::from(slot) % IN_FLIGHT].link & link::INDEX) as usize;
            for &slot in at_nodes.items() {
                prefetch(s, &bvh.nodes, next_index(slot));
            }
            for &slot in at_leaves.items() {
                prefetch(s, &bvh.leaves, next_index(slot));
            }
            for &slot in elsewhere.items() {
                if traversal.states[usize::from(slot)].link != link::DONE {
                    at_nodes.push_if(traversal.change_level(slot.into(), rays), slot);
                } else if let Some((index, ray)) = waiting.next() {
                    traversal.start(slot.into(), index, ray);
                    at_nodes.push(slot);
                } else {
                    live.remove(slot);
                }
            }
        }
    })
}
