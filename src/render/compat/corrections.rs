//! What a job has that an earlier release drew wrongly.
//!
//! A film of an earlier release can take new samples only if both are of the same picture. Films store these phrases
//! and compare them, so none is ever reworded.

use glam::Vec3;

use crate::engine::accel::{Hit, NOTHING, Ray};
use crate::engine::{Probe, RayKind, World, beside, casts_punctual_caustics, has_punctual_light_in_glass, ray};
use crate::render::plan::Plan;
use crate::scene::asset::material::Material;
use crate::settings::Brdf;
use crate::settings::{Background, Environment, GlassShadows, Transport};

pub(crate) fn corrections(plan: &Plan, world: &World) -> Vec<String> {
    let scene = world.scene;
    let has = |test: fn(&Material) -> bool| world.meshes().used_materials().any(test);
    let probe = Probe { world };
    let is_full = world.settings.transport == Transport::Full;
    let bends = is_full && world.settings.glass_shadows == GlassShadows::Refracted;
    let mut found = scene.corrections.clone();
    if has(|material| is_thin_wall(material) && material.ior < 1.5 && material.roughness > 0.0) {
        found.push("rough thin walls with an index below 1.5");
    }
    if has(|material| material.volume.is_some() && material.double_sided && material.emits()) {
        found.push("a double-sided volume that emits");
    }
    let loses_energy = |material: &Material| {
        material.anisotropy.is_some() || material.iridescence.is_some() || material.has_normal_map()
    };
    if world.settings.brdf == Brdf::Physical && has(loses_energy) {
        found.push("the energy of --brdf physical with anisotropy, iridescence or normal maps");
    }
    if has(is_pane) && pane_changes_camera_rays(&probe) {
        found.push("what camera rays see beyond a thin wall");
    }
    if scene.image_light.is_some() && matches!(plan.environment, Environment::None) {
        found.push("the energy of an image-based light");
    }
    if matches!(&plan.environment, Environment::Map(map) if map.is_reinterpreted()) {
        found.push("what the environment's header says");
    }
    if let Environment::Map(map) = &plan.environment {
        found.extend(map.corrections());
    }
    if casts_punctual_caustics(world) || is_lit_through_glass(world) {
        found.push("punctual light by way of mirrors and refracting glass");
    }
    if bends && world.settings.brdf != Brdf::Physical && has_punctual_light_in_glass(world) {
        found.push("the power of a punctual light inside glass");
    }
    if is_full && world.overlaps.any() {
        found.push("surfaces that lie in the same place");
    }
    found.into_iter().map(str::to_owned).collect()
}

/// With too few bounces for a caustic, such light once went straight through, and now does not arrive.
fn is_lit_through_glass(world: &World) -> bool {
    let settings = &world.settings;
    let refracts = |material: &Material| material.transmission.is_some() && material.volume.is_some();
    settings.transport == Transport::Full
        && settings.bounces == Some(1)
        && settings.glass_shadows == GlassShadows::Refracted
        && world.lights.has_punctual()
        && world.meshes().used_materials().any(refracts)
}

fn is_thin_wall(material: &Material) -> bool {
    material.transmission.is_some() && material.volume.is_none()
}

/// A thin wall that may be smooth somewhere.
fn is_pane(material: &Material) -> bool {
    is_thin_wall(material) && (material.roughness < 0.01 || material.metallic_roughness.is_some())
}

/// Whether, on a coarse grid, a camera ray beyond a pane sees something else than a scattered ray would.
fn pane_changes_camera_rays(probe: &Probe) -> bool {
    const SIDE: usize = 24;
    const MOST_PANES: usize = 8;
    let world = probe.world;
    let is_clipped = |hit: &Hit| {
        let depth = (Vec3::from(hit.position) - world.camera.position).dot(world.camera.forward);
        world.view.zfar.is_some_and(|zfar| f64::from(depth) > zfar)
    };
    let differs = |(as_camera, as_scattered): (&Hit, &Hit)| match as_camera.triangle {
        triangle if triangle != as_scattered.triangle => true,
        NOTHING => world.settings.background != Background::Environment,
        _ => is_clipped(as_camera),
    };

    let mut rays = probe.camera_grid(SIDE);
    let mut hits = probe.nearest(&rays, world.query(RayKind::Camera));
    for _ in 0..MOST_PANES {
        let on_panes = rays.iter().zip(&hits).filter(|(_, hit)| probe.material(hit).is_some_and(is_pane));
        let go_on = |(old, hit): (&Ray, &Hit)| ray(beside(old, hit, 1.0), old.direction.into());
        rays = on_panes.map(go_on).collect();
        hits = probe.nearest(&rays, world.query(RayKind::Camera));
        if hits.iter().zip(&probe.nearest(&rays, world.query(RayKind::Scattered))).any(differs) {
            return true;
        }
    }
    false
}
