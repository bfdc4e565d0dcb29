//! How to share light samples between the light tree and the environment.
//!
//! Their powers do not say: a bright sky may be outside the room, and a lamp inside a box. So a coarse picture is taken
//! with each, to see what arrives. The answer depends on the scene and the camera alone: not on the seed, the crop or
//! the sample count.

use crate::engine::integrator::camera::tracer::{Batch, Tracer};
use crate::engine::integrator::dispatch::trace;
use crate::engine::integrator::strategy::Strategy;
use crate::engine::wavefront::sampler::spread_seed;
use crate::engine::world::state::World;

/// Neither kind of light ever gets a smaller share of the samples than this.
const LEAST_SHARE: f32 = 1.0 / 64.0;

/// The coarse picture's pixels along each side, and the samples of each.
const SIDE: u32 = 24;
const SAMPLES: usize = 4;

/// A pixel of the coarse picture.
struct Brightness {
    /// What came by the light samples.
    sampled: f32,
    total: f32,
}

pub(crate) fn tree_share(world: &mut World) -> f32 {
    if !(world.lights.has_tree() && world.lights.sky.is_sampled()) {
        return world.lights.tree_share;
    }
    let by_tree = coarse_picture(world, 1.0);
    let by_sky = coarse_picture(world, 0.0);
    // Noise is least where each kind's share is in proportion to the root mean square of its part of the pixel.
    let mut squares = [1e-12; 2];
    for (tree, sky) in by_tree.iter().zip(&by_sky) {
        let pixel = (tree.sampled + sky.sampled).max(tree.total.min(sky.total)).max(1e-20);
        squares[0] += (tree.sampled / pixel).powi(2);
        squares[1] += (sky.sampled / pixel).powi(2);
    }
    let [tree, sky] = squares.map(f32::sqrt);
    (tree / (tree + sky)).clamp(LEAST_SHARE, 1.0 - LEAST_SHARE)
}

fn coarse_picture(world: &mut World, tree_share: f32) -> Vec<Brightness> {
    world.lights.tree_share = tree_share;
    let at = |step: u32, size: u32| (2 * step + 1) * size / (2 * SIDE);
    let pixel = |i: u32| at(i / SIDE, world.view.height) << 16 | at(i % SIDE, world.view.width);
    let batch = Batch {
        pixels: (0..SIDE * SIDE).flat_map(|i| [pixel(i); SAMPLES]).collect(),
        indices: (0..SIDE * SIDE * SAMPLES as u32).collect(),
        seed: spread_seed(0).map(|word| !word),
        ..Batch::default()
    };
    let strategy = Strategy::default();
    let mut tracer = Tracer::new(world, &strategy);
    trace(&mut tracer, &batch);
    let brightness = |pixel: usize| {
        let samples = || (pixel * SAMPLES..(pixel + 1) * SAMPLES).map(|slot| tracer.sink.samples.light(slot));
        Brightness {
            sampled: samples().map(|light| light.shared).sum(),
            total: samples().map(|light| light.color.y).sum(),
        }
    };
    (0..batch.pixels.len() / SAMPLES).map(brightness).collect()
}
