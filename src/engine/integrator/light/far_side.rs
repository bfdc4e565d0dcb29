//! Light paths at two surfaces that lie back to back.
//!
//! Each shows from its own side. A camera path that goes through them takes the material of the one that it meets, so
//! the light path that comes the other way must take the one that it does not meet. It cannot know beforehand whether it
//! will go through. So it chooses a side by chance, and then may only reflect, or only go through.

use crate::base::simd::{Group, LANES, Simd, kernel};
use crate::engine::accel::{Hit, NOTHING, Twin};
use crate::engine::material::{transmit_alike, transmits};
use crate::engine::wavefront::sampler::Purpose;
use crate::engine::wavefront::stages::Wavefront;
use crate::scene::asset::material::Material;

/// The chance of the far side, if that lets light through. Otherwise it is that of the near side.
const LIKELIER: f32 = 0.75;

/// What a light path may do at its vertex.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Way {
    Back,
    Through,
}

/// Gives the paths that are to go through the hit of the far side. `chosen` is told of each path's slot, its way, and
/// the chance of that.
#[inline(never)]
pub(super) fn choose_sides<S: Simd>(s: S, wave: &mut Wavefront, mut chosen: impl FnMut(usize, Way, f32)) {
    let meshes = wave.world.meshes();
    let material_of = |triangle: u32| meshes.material_of(triangle);
    let has_two_sides = |hit: &Hit| {
        let twin = Twin::unpacked(hit.twin).filter(|twin| twin.is_opposed);
        twin.is_some_and(|twin| transmit_differently(material_of(hit.triangle), material_of(twin.triangle)))
    };
    let paths: Vec<u32> =
        (0..wave.hits.len() as u32).filter(|&path| has_two_sides(&wave.hits[path as usize])).collect();
    if paths.is_empty() {
        return;
    }
    let far_hits = wave.hits_from_behind(s, &paths);
    for (paths, far_hits) in paths.chunks(LANES).zip(far_hits.chunks(LANES)) {
        let coins = kernel!(s, {
            let [coin, _] = wave.paths.load(s, &Group::new(paths)).sampler.pair(Purpose::Side, wave.step);
            coin.to_array()
        });
        for ((&path, &far), coin) in paths.iter().zip(far_hits).zip(coins) {
            let slot = wave.paths.slot(path as usize);
            let near = &mut wave.hits[path as usize];
            if far.triangle == near.triangle || far.triangle == NOTHING {
                continue;
            }
            let chance = if transmits(material_of(far.triangle)) { LIKELIER } else { 1.0 - LIKELIER };
            if coin < chance {
                *near = far;
                chosen(slot, Way::Through, chance);
            } else {
                chosen(slot, Way::Back, 1.0 - chance);
            }
        }
    }
}

/// Most volumes that touch, such as water and its glass, differ only within.
fn transmit_differently(near: &Material, far: &Material) -> bool {
    (transmits(near) || transmits(far)) && !transmit_alike(near, far)
}
