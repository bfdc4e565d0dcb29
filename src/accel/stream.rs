//! Walks many rays through the hierarchy at once.
//!
//! One ray alone spends its time waiting: for the next node to arrive from memory, and on branches that no processor
//! can predict. So each round moves every ray in flight by one step, and sorts the rays into queues by the kind of
//! their next step. Each queue is then one loop of independent work, with nothing to predict.
//! A ray's steps do not depend on its company, so neither does its result.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::layout::link;
use super::query::{Filter, Query};
use super::ray::{Hit, Ray};
use super::traversal::{IN_FLIGHT, Traversal};
use crate::simd::{kernel, prefetch};

/// Slots of rays in flight, or other small records.
struct Queue<T> {
    items: [T; IN_FLIGHT + 1],
    length: usize,
}

impl<T: Copy + Default> Queue<T> {
    fn new() -> Self {
        Queue { items: [T::default(); IN_FLIGHT + 1], length: 0 }
    }

    #[inline(always)]
    fn push(&mut self, item: T) {
        self.items[self.length] = item;
        self.length += 1;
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

/// Casts the rays that `which` picks.
#[inline(never)]
pub(super) fn cast_stream<S: Simd, const NEAREST: bool>(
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

        let mut waiting = which.clone().zip(&rays[which]);
        for (slot, (index, ray)) in waiting.by_ref().take(IN_FLIGHT).enumerate() {
            traversal.start(slot, index, ray);
            at_nodes.push(slot as u8);
            live.push(slot as u8);
        }
        while live.length > 0 {
            for &slot in at_nodes.items() {
                traversal.push_children::<S, NEAREST>(s, slot.into());
            }
            let mut touching = Queue::new();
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

            at_nodes.length = 0;
            at_leaves.length = 0;
            elsewhere.length = 0;
            for &slot in live.items() {
                let state = &mut traversal.states[usize::from(slot) % IN_FLIGHT];
                state.top -= 1;
                state.link = traversal.links[state.top as usize];
                at_nodes.push_if(state.link < link::LEAF, slot);
                at_leaves.push_if(state.link & !link::INDEX == link::LEAF, slot);
                elsewhere.push_if(state.link >= link::INSTANCE, slot);
            }
            for &slot in at_leaves.items() {
                prefetch(
                    s,
                    &traversal.bvh.leaves,
                    (traversal.states[usize::from(slot) % IN_FLIGHT].link & link::INDEX) as usize,
                );
            }
            for &slot in elsewhere.items() {
                if traversal.states[usize::from(slot)].link != link::DONE {
                    at_nodes.push_if(traversal.change_level(slot.into(), rays), slot);
                } else if let Some((index, ray)) = waiting.next() {
                    traversal.start(slot.into(), index, ray);
                    at_nodes.push(slot);
                } else if let Some(place) = live.items().iter().position(|&other| other == slot) {
                    live.length -= 1;
                    live.items[place] = live.items[live.length];
                }
            }
        }
    })
}
