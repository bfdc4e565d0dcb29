//! Why a render shows nothing, or nothing that is lit.

use std::sync::atomic::Ordering::Relaxed;

use glam::{DVec3, Vec3};

use super::renderer::Renderer;
use crate::base::error::Warning;
use crate::engine::accel::{NOTHING, Query, Ray};
use crate::engine::{RayKind, Survey, all_around, beside};
use crate::image::{Image, srgb};
use crate::scene::asset::LightKind;
use crate::scene::asset::material::{AlphaMode, Material};
use crate::scene::pose::label;
use crate::settings::{Backfaces, Filter, Transport};

/// The side of the grid of camera rays that stands for the picture.
const GRID: usize = 64;

/// A surface that the camera sees.
struct Seen {
    /// Just in front of it.
    position: Vec3,
    luminance: f32,
}

impl Renderer<'_> {
    /// Why, if [`Stats::may_lack_light`](crate::Stats::may_lack_light) holds.
    pub fn missing_light(&self) -> Option<Warning> {
        let cause = match self.world.settings.filter {
            Filter::Point => "--filter point rules out the paths from the lights that would find it",
            _ => "a small, bright lamp's light is seen in a mirror or through glass, where few paths find it",
        };
        let warning = || Warning::new(format!("light may be missing, and the error larger than stated: {cause}"));
        self.stats().may_lack_light.then(warning)
    }

    /// `None` if a camera ray has hit something, or none has been cast.
    pub(crate) fn why_empty(&self) -> Option<String> {
        if self.counters.camera_hits.load(Relaxed) > 0 || self.counters.rays.load(Relaxed) == 0 {
            return None;
        }
        let Some([low, high]) = self.world.scene.bounds() else {
            return Some(
                "the scene has nothing to draw; `trace info` lists others for --scene, and --time may bring things in"
                    .to_owned(),
            );
        };
        let view = &self.plan.view;
        let centre = (DVec3::from(low) + DVec3::from(high)) / 2.0;
        let depth = (centre - DVec3::from(view.position)).dot(view.forward.into());
        let sees_fronts = self.sees_anything(Query { cull: true, ..Query::default() });
        let reason = if self.world.settings.backfaces != Backfaces::None
            && self.sees_anything(Query::default())
            && !sees_fronts
        {
            "the camera sees only the backs of single-sided surfaces; try --backfaces none"
        } else if sees_fronts && (depth < view.znear || view.zfar.is_some_and(|zfar| depth > zfar)) {
            "the scene is outside the camera's znear and zfar; try --camera auto"
        } else if sees_fronts {
            "all that the camera sees is transparent or clipped away; check the materials' alpha, or try --camera auto"
        } else {
            "the camera sees nothing of the scene; try --camera auto"
        };
        Some(reason.to_owned())
    }

    fn survey(&self) -> Survey<'_> {
        Survey { world: &self.world }
    }

    fn sees_anything(&self, query: Query) -> bool {
        let hits = self.survey().nearest(&self.survey().camera_grid(GRID), query);
        hits.iter().any(|hit| hit.triangle != NOTHING)
    }

    fn seen_in(&self, image: &Image) -> Vec<Seen> {
        let view = &self.plan.view;
        let [left, top, ..] = self.plan.job.region;
        let rays = self.survey().camera_grid(GRID);
        let hits = self.survey().nearest(&rays, self.world.query(RayKind::Camera));
        let pixel = |step: usize, size: u32| ((2 * step as u64 + 1) * u64::from(size) / (2 * GRID as u64)) as u32;
        let seen = |cell: usize| {
            let x = pixel(cell % GRID, view.width).checked_sub(left).filter(|&x| x < image.width())?;
            let y = pixel(cell / GRID, view.height).checked_sub(top).filter(|&y| y < image.height())?;
            let [r, g, b, _] = image.pixel(x, y);
            Some(Seen { position: beside(&rays[cell], &hits[cell], -1.0), luminance: srgb::luminance([r, g, b]) })
        };
        (0..rays.len()).filter(|&cell| hits[cell].triangle != NOTHING).filter_map(seen).collect()
    }

    /// Why the surfaces in a picture are dark, if that is because the light is shut in or shut out.
    pub(crate) fn why_dark(&self, image: &Image) -> Option<String> {
        let mut seen = self.seen_in(image);
        let count = seen.len();
        seen.retain(|seen| seen.luminance < 0.01);
        if self.world.settings.transport == Transport::Raster
            || self.world.settings.bounces == Some(0)
            || seen.len() * 10 <= count * 7
        {
            return None;
        }
        if self.has_punctual_lights() {
            return self.shut_in_lamps(&seen);
        }
        let is_closed = !self.world.lights.sky.is_black() && !self.world.lights.has_tree() && !self.sees_sky(&seen);
        is_closed.then(|| {
            "what the camera sees is inside a closed room with no lights, and the walls keep the \
             environment out; try --transport raster, or --backfaces all if the walls face inward"
                .to_owned()
        })
    }

    fn sees_sky(&self, seen: &[Seen]) -> bool {
        let points = seen.iter().step_by(seen.len().div_ceil(128));
        let rays: Vec<_> =
            points.flat_map(|seen| all_around(32).map(|toward| Ray::new(seen.position, toward))).collect();
        let hits = self.survey().nearest(&rays, self.world.query(RayKind::Shadow));
        let is_open = |hit| self.survey().material(hit).is_none_or(lets_light_through);
        hits.iter().filter(|&hit| is_open(hit)).count() * 1000 > hits.len()
    }

    /// A note if every lamp is within something opaque, and what the camera sees is not in there with it.
    fn shut_in_lamps(&self, seen: &[Seen]) -> Option<String> {
        let enclosure = |position: Vec3| {
            let rays: Vec<_> = all_around(256).map(|toward| Ray::new(position, toward)).collect();
            let hits = self.survey().nearest(&rays, self.world.query(RayKind::Shadow));
            if hits.iter().any(|hit| self.survey().material(hit).is_none_or(lets_light_through)) {
                return None;
            }
            let some = seen.iter().step_by(seen.len().div_ceil(256));
            let toward = |seen: &Seen| Ray {
                reach: position.distance(seen.position),
                ..Ray::new(position, seen.position - position)
            };
            let blockers =
                self.survey().nearest(&some.map(toward).collect::<Vec<_>>(), self.world.query(RayKind::Shadow));
            let reaches_nothing = blockers.iter().all(|hit| hit.triangle != NOTHING);
            reaches_nothing.then(|| self.world.meshes().geometry.node_of(hits[0].triangle, hits[0].instance))
        };
        let mut first = None;
        for light in self.world.scene.lights.iter().filter(|light| light.what.intensity != Vec3::ZERO).take(64) {
            if matches!(light.what.kind, LightKind::Directional | LightKind::Ambient) {
                return None;
            }
            let around = enclosure(light.transform.translation.as_vec3())?;
            first.get_or_insert([light.node, around as usize]);
        }
        let [lamp, around] =
            first?.map(|node| label("node", node, &self.world.scene.asset.document().nodes[node].name));
        Some(crate::base::error::printable(&format!(
            "the light of {lamp} is inside the opaque mesh of {around}, which casts a \
             shadow; move the light out, make the mesh transmissive, or try --transport raster"
        )))
    }

    pub(crate) fn has_punctual_lights(&self) -> bool {
        self.world.lights.has_punctual()
    }

    pub(crate) fn why_black(&self) -> &'static str {
        let lights = &self.world.lights;
        if self.world.settings.bounces == Some(0) {
            "--bounces 0 shows only what glows; try --bounces 1"
        } else if !lights.sky.is_black() {
            "no light gets to what the camera sees, which may be inside something; try --camera auto"
        } else if lights.has_punctual() || lights.has_tree() {
            "none of the scene's lights reaches what the camera sees; try --env studio"
        } else {
            "there is no light; try --env studio"
        }
    }
}

fn lets_light_through(material: &Material) -> bool {
    let is_opaque = material.alpha_mode == AlphaMode::Opaque;
    !is_opaque || material.transmission.is_some() || material.diffuse_transmission.is_some()
}
