//! Chooses a render's strategy: its roulette, and whether it has resampling, light paths and chains.

use super::costs::{LIGHT_RAY_COST, balance};
use super::light_paths::Pilot;
use super::trial::{Brightness, CameraTrial, pixel_count};
use crate::settings::{Estimator, GlassShadows, Transport};
use crate::transport::casters::{Casters, RoughnessMaps};
use crate::transport::roulette::Roulette;
use crate::transport::strategy::{Chains, Strategy};
use crate::transport::world::World;

/// Whether some punctual light may reach a surface by way of a mirror or refracting glass.
pub(crate) fn casts_punctual_caustics(world: &World) -> bool {
    wants_chains(world) && !Casters::new(&world.meshes(), RoughnessMaps::Searched).is_empty()
}

fn wants_chains(world: &World) -> bool {
    let settings = &world.settings;
    settings.transport == Transport::Full
        && settings.glass_shadows == GlassShadows::Refracted
        && settings.bounces.is_none_or(|bounces| bounces >= 2)
        && world.lights.has_punctual()
}

pub(crate) fn choose_strategy(world: &World) -> Strategy {
    let settings = &world.settings;
    if settings.transport != Transport::Full || settings.bounces.is_some_and(|bounces| bounces < 2) {
        return Strategy::default();
    }
    let alone = CameraTrial::new(world, &Strategy::default(), first_trial_pixels(world));
    let brightness = Brightness::new(world, &alone, None);
    let roulette =
        Roulette::suited_to(alone.openness(), brightness.as_ref().map_or(0.0, |brightness| brightness.usual));
    let resamples = match settings.estimator {
        Estimator::Best => brightness.is_some_and(|brightness| resampling_pays(world, &alone, &brightness)),
        other => other == Estimator::Resampled,
    };

    let maps = if wants_chains(world) { RoughnessMaps::Searched } else { RoughnessMaps::TakenAsRough };
    let casters = Casters::new(&world.meshes(), maps);
    let chains = (wants_chains(world) && !casters.is_empty()).then(|| Chains { casters: casters.clone(), rate: 1.0 });

    let mut strategy =
        Pilot::new(world, &casters, alone).map(|pilot| pilot.light_paths(chains.is_some())).unwrap_or_default();
    strategy.roulette = roulette;
    strategy.resamples = resamples && strategy.light_paths.is_none();
    strategy.chains = chains;
    if strategy.chains.is_some() {
        let rate = chain_rate(world, &strategy);
        strategy.chains.iter_mut().for_each(|chains| chains.rate = rate);
    }
    strategy
}

fn first_trial_pixels(world: &World) -> usize {
    (pixel_count(world) as usize / 32).clamp(256, 2048)
}

/// `plain` is a trial without it.
fn resampling_pays(world: &World, plain: &CameraTrial, brightness: &Brightness) -> bool {
    /// A path takes nearly twice as long with it. And a pair of paths overstates its gain, since many stratified paths
    /// get some of that anyway.
    const LEAST_GAIN: f64 = 3.4;
    /// A smaller picture is wanted quickly, and its trial is too small to tell.
    const FEWEST_PIXELS: f64 = 128.0 * 128.0;
    let has_glass = world.meshes().used_materials().any(|material| material.transmission.is_some());
    if has_glass || !world.lights.sky.is_sampled() || plain.openness() < 0.5 || pixel_count(world) < FEWEST_PIXELS {
        return false;
    }
    let resampled =
        CameraTrial::new(world, &Strategy { resamples: true, ..Strategy::default() }, first_trial_pixels(world));
    plain.variance(brightness) > LEAST_GAIN * resampled.variance(brightness)
}

fn chain_rate(world: &World, strategy: &Strategy) -> f32 {
    const LEAST: f64 = 1.0 / 64.0;
    let trial = CameraTrial::new(world, strategy, (pixel_count(world) as usize / 32).clamp(256, 8192));
    // With no other light, all of it is worth its time.
    let Some(brightness) = Brightness::new(world, &trial, None) else { return 1.0 };
    let cost = trial.chain_rays * LIGHT_RAY_COST;
    let rate = balance(trial.chain_variance(&brightness), cost, trial.variance(&brightness), trial.rays);
    // Whatever the pilot missed, chains may have a twentieth of the time.
    let affordable = 0.05 * trial.rays / cost;
    (2.0 * rate).max(affordable).clamp(LEAST, 1.0) as f32
}
