//! What a job has that an earlier release drew wrongly.

use crate::base::correction::{self, Correction};
use crate::engine::accel::{Hit, NOTHING, Ray};
use crate::engine::{RayKind, Survey, World, beside, casts_punctual_caustics, has_punctual_light_in_glass};
use crate::render::plan::Plan;
use crate::scene::asset::material::Material;
use crate::settings::Brdf;
use crate::settings::{Background, Environment, GlassShadows, Transport};

pub(crate) fn corrections(plan: &Plan, world: &World) -> Vec<Correction> {
    let scene = world.scene;
    let has = |test: fn(&Material) -> bool| world.meshes().used_materials().any(test);
    let survey = Survey { world };
    let is_full = world.settings.transport == Transport::Full;
    let bends = is_full && world.settings.glass_shadows == GlassShadows::Refracted;
    let mut found = scene.corrections.clone();
    if has(|material| is_thin_wall(material) && material.ior < 1.5 && material.roughness > 0.0) {
        found.push(correction::ROUGH_THIN_WALLS);
    }
    if has(|material| material.volume.is_some() && material.double_sided && material.emits()) {
        found.push(correction::EMISSIVE_VOLUME);
    }
    let loses_energy = |material: &Material| {
        material.anisotropy.is_some() || material.iridescence.is_some() || material.has_normal_map()
    };
    if world.settings.brdf == Brdf::Physical && has(loses_energy) {
        found.push(correction::PHYSICAL_ENERGY);
    }
    if has(is_pane) && pane_changes_camera_rays(&survey) {
        found.push(correction::BEYOND_THIN_WALLS);
    }
    if scene.image_light.is_some() && matches!(plan.environment, Environment::None) {
        found.push(correction::IMAGE_LIGHT_ENERGY);
    }
    if let Environment::Map(map) = &plan.environment {
        found.extend(map.corrections());
    }
    if casts_punctual_caustics(world) || is_lit_through_glass(world) {
        found.push(correction::PUNCTUAL_CAUSTICS);
    }
    if bends && world.settings.brdf != Brdf::Physical && has_punctual_light_in_glass(world) {
        found.push(correction::LIGHT_IN_GLASS);
    }
    if is_full && world.overlaps.any() {
        found.push(correction::COINCIDENT_SURFACES);
    }
    found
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
fn pane_changes_camera_rays(survey: &Survey) -> bool {
    const SIDE: usize = 24;
    const MOST_PANES: usize = 8;
    let world = survey.world;
    let is_clipped = |hit: &Hit| {
        let depth = world.sensor.depth_of(hit.position);
        world.view.zfar.is_some_and(|zfar| f64::from(depth) > zfar)
    };
    let differs = |(as_camera, as_scattered): (&Hit, &Hit)| match as_camera.triangle {
        triangle if triangle != as_scattered.triangle => true,
        NOTHING => world.settings.background != Background::Environment,
        _ => is_clipped(as_camera),
    };

    let mut rays = survey.camera_grid(SIDE);
    let mut hits = survey.nearest(&rays, world.query(RayKind::Camera));
    for _ in 0..MOST_PANES {
        let on_panes = rays.iter().zip(&hits).filter(|(_, hit)| survey.material(hit).is_some_and(is_pane));
        let go_on = |(old, hit): (&Ray, &Hit)| Ray::new(beside(old, hit, 1.0), old.direction);
        rays = on_panes.map(go_on).collect();
        hits = survey.nearest(&rays, world.query(RayKind::Camera));
        if hits.iter().zip(&survey.nearest(&rays, world.query(RayKind::Scattered))).any(differs) {
            return true;
        }
    }
    false
}
