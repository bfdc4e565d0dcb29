//! What a render's samples may all have missed, or all have got wrong alike, judged from the scene and not from them.

use super::moments::Moments;
use crate::engine::World;
use crate::engine::light::Radiance;
use crate::render::film::{GROUPS, covariance_factors, group_of};
use crate::scene::pose::{Event, Scene};

/// An event with more moments than this has its share of them, as nearly as matters.
const PLENTY: f64 = 1e4;

/// An error is hidden if it is more than so many of the standard deviations that the samples show.
const PLAIN_TO_SEE: f64 = 3.0;

/// What the bright parts of an environment map count as, in nits.
const BRIGHT_SKY: f32 = 100.0;

/// The greatest share by which the light of any of the scene's `events` may be off, with no sign of that in the
/// variance. It is 1 if one of them has had no moment.
///
/// Moments are stratified, so every block of samples may have just as many in a flash as the others. The blocks then
/// agree, though the flash's length has been rounded to a whole number of moments.
pub(super) fn hidden_error(scene: &Scene, events: &[Event], moments: &Moments, samples: u32) -> f64 {
    let count = u64::from(samples) * moments.classes;
    let expected = |event: &Event| event.share * count as f64;
    let brief: Vec<&Event> = events.iter().filter(|event| expected(event) < PLENTY).collect();
    if brief.is_empty() {
        return 0.0;
    }
    let mut hits = vec![[0.0; GROUPS]; brief.len()];
    let mut sizes = [0.0; GROUPS];
    for moment in 0..count {
        let group = group_of((moment / moments.classes) as u32, samples);
        let time = scene.choices.time_after(moments.delay(moment)).unwrap_or(0.0);
        sizes[group] += 1.0;
        for (event, hits) in brief.iter().zip(&mut hits) {
            hits[group] += f64::from(event.covers(time));
        }
    }
    let hidden = |(event, hits): (&&Event, [f64; GROUPS])| {
        let found: f64 = hits.iter().sum();
        if found == 0.0 {
            return 1.0;
        }
        let deviation = covariance_factors(hits, sizes).iter().map(|factor| factor * factor).sum::<f64>().sqrt();
        // Another render may have one moment more or fewer in it, however near this one came.
        let error = (found - expected(event)).abs().max(1.0);
        if error > PLAIN_TO_SEE * deviation { (error / expected(event)).min(1.0) } else { 0.0 }
    };
    brief.iter().zip(hits).map(hidden).fold(0.0, f64::max)
}

/// About the most that one sample can bring, in nits: a lamp or the sky seen directly, or a white surface near a light.
pub(crate) fn brightest_sample(world: &World) -> f32 {
    let sky = &world.lights.sky;
    let of_sky = match sky.radiance {
        Radiance::Constant(color) => color.max_element(),
        Radiance::Map(_) => BRIGHT_SKY,
    };
    let emitters = world.meshes().used_materials().map(|material| material.emissive.factor.max_element());
    let lights = world.scene.lights.iter().map(|light| light.what.intensity.max_element() / std::f32::consts::PI);
    emitters.chain(lights).fold((of_sky * sky.intensity).max(1.0), f32::max)
}
