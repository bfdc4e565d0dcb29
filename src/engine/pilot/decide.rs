//! Chooses a render's strategy: its roulette, and whether it has resampling, light paths and chains.

use super::costs::{LIGHT_RAY_COST, balance};
use super::light_paths::Pilot;
use super::trial::{Brightness, CameraTrial, pixel_count, stratified_deviation};
use crate::engine::integrator::roulette::Roulette;
use crate::engine::integrator::strategy::{Chains, Strategy};
use crate::engine::material::RoughnessMaps;
use crate::engine::world::casters::Casters;
use crate::engine::world::state::World;
use crate::settings::{Estimator, GlassShadows, Transport};

/// Whether some punctual light may reach a surface by way of a mirror or refracting glass.
pub(crate) fn casts_punctual_caustics(world: &World) -> bool {
    wants_chains(world) && !Casters::new(&world.meshes(), RoughnessMaps::Searched).is_empty()
}

pub(super) fn wants_chains(world: &World) -> bool {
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
    let alone = CameraTrial::new(world, &Strategy::default(), (pixel_count(world) as usize / 32).clamp(256, 2048));
    let brightness = Brightness::new(world, &alone, None);
    let openness = alone.openness();
    let roulette = Roulette::suited_to(openness, brightness.as_ref().map_or(0.0, |brightness| brightness.usual));

    let maps = if wants_chains(world) { RoughnessMaps::Searched } else { RoughnessMaps::TakenAsRough };
    let casters = Casters::new(&world.meshes(), maps);
    let chains = (wants_chains(world) && !casters.is_empty()).then(|| Chains { casters: casters.clone(), rate: 1.0 });

    let mut strategy =
        Pilot::new(world, &casters, alone).map(|pilot| pilot.light_paths(chains.is_some())).unwrap_or_default();
    strategy.roulette = roulette;
    strategy.resamples = match settings.estimator {
        _ if strategy.light_paths.is_some() => false,
        Estimator::Best => resampling_pays(world, openness),
        other => other == Estimator::Resampled,
    };
    strategy.chains = chains;
    if strategy.chains.is_some() {
        let rate = chain_rate(world, &strategy);
        strategy.chains.iter_mut().for_each(|chains| chains.rate = rate);
    }
    strategy
}

fn resampling_pays(world: &World, openness: f64) -> bool {
    /// A path takes nearly twice as long with it, and the trial's short runs make the gain seem half as large again.
    const LEAST_GAIN: f64 = 3.0;
    /// A smaller picture is wanted quickly, and its trial is too small to tell.
    const FEWEST_PIXELS: f64 = 128.0 * 128.0;
    if world.meshes().has_glass()
        || !world.lights.sky.is_sampled()
        || openness < 0.5
        || pixel_count(world) < FEWEST_PIXELS
    {
        return false;
    }
    let pixels = (pixel_count(world) as usize / 128).min(1024);
    let deviation = |resamples| stratified_deviation(world, &Strategy { resamples, ..Strategy::default() }, pixels);
    // Once pixels share the paths by their noise, the error goes by the square of the deviations' sum.
    let (plain, resampled) = rayon::join(|| deviation(false), || deviation(true));
    plain.powi(2) > LEAST_GAIN * resampled.powi(2)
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
