//! Carries a strategy from the moment that it was learned at to another, where things have moved.
//!
//! What only shapes the noise is kept. What decides whether light is found at all is worked out again.

use super::decide::wants_chains;
use crate::engine::integrator::strategy::{Chains, LightPaths, Strategy};
use crate::engine::light::{Lamps, Sphere};
use crate::engine::material::RoughnessMaps;
use crate::engine::world::casters::Casters;
use crate::engine::world::enclosure::media_of_sources;
use crate::engine::world::state::World;

pub(crate) fn carry_over(learned: &Strategy, world: &World) -> Strategy {
    let casters = wants_chains(world).then(|| Casters::new(&world.meshes(), RoughnessMaps::Searched));
    let rate = learned.chains.as_ref().map_or(1.0, |chains| chains.rate);
    Strategy {
        roulette: learned.roulette,
        resamples: learned.resamples && !world.meshes().has_glass(),
        light_paths: learned.light_paths.as_ref().and_then(|plan| light_paths(plan, world)),
        chains: casters.filter(|casters| !casters.is_empty()).map(|casters| Chains { casters, rate }),
        may_lack_light: learned.may_lack_light,
    }
}

/// `None` at a moment with no light, or with nothing to light.
fn light_paths(learned: &LightPaths, world: &World) -> Option<LightPaths> {
    let scene = Sphere::around(world.bvh.bounds()?.into_iter())?;
    let lamps = Lamps::new(&world.lights, &world.meshes(), scene.radius);
    Some(LightPaths {
        emission: learned.emission.carried_over(&lamps, scene, world.lights.sky.is_sampled())?,
        media: media_of_sources(world, &lamps),
        splitting: learned.splitting.clone(),
        ..*learned
    })
}
