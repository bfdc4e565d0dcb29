//! Why a render shows nothing.

use std::sync::atomic::Ordering::Relaxed;

use glam::{DVec3, Vec3};

use super::Renderer;
use super::settings::Backfaces;
use crate::accel::{Caster, Hit, NOTHING, Query, Ray};
use crate::simd::dispatch;

impl Renderer<'_> {
    /// `None` if a camera ray has hit something, or none has been cast.
    pub(crate) fn why_empty(&self) -> Option<String> {
        if self.counters.camera_hits.load(Relaxed) > 0 || self.counters.rays.load(Relaxed) == 0 {
            return None;
        }
        let Some([low, high]) = self.scene.bounds() else {
            return Some(
                "the scene has nothing to draw; `trace info` lists others for --scene, and --time may bring things in"
                    .to_owned(),
            );
        };
        let (view, centre) = (&self.plan.view, (DVec3::from(low) + DVec3::from(high)) / 2.0);
        let depth = (centre - DVec3::from(view.position)).dot(view.forward.into());
        let reason = if self.world.settings.backfaces != Backfaces::None
            && self.sees_anything(false)
            && !self.sees_anything(true)
        {
            "the camera sees only the backs of single-sided surfaces; try --backfaces none"
        } else if self.sees_anything(true) && (depth < view.znear || view.zfar.is_some_and(|zfar| depth > zfar)) {
            "the scene is outside the camera's znear and zfar; try --camera auto"
        } else if self.sees_anything(true) {
            "all that the camera sees is transparent or clipped away; check the materials' alpha, or try --camera auto"
        } else {
            "the camera sees nothing of the scene; try --camera auto"
        };
        Some(reason.to_owned())
    }

    /// By a coarse grid of rays that know nothing of alpha or clipping.
    fn sees_anything(&self, cull: bool) -> bool {
        const SIDE: usize = 64;
        let (camera, view) = (&self.world.camera, &self.plan.view);
        let ray = |i: usize| {
            let along = |step: usize, size: u32| ((step as f32 + 0.5) / SIDE as f32 - 0.5) * size as f32;
            let aside = camera.steps[0] * along(i % SIDE, view.width) + camera.steps[1] * along(i / SIDE, view.height);
            let (moved, turned) = if camera.parallel { (aside, Vec3::ZERO) } else { (Vec3::ZERO, aside) };
            let (origin, direction) = ((camera.position + moved).into(), (camera.forward + turned).normalize().into());
            Ray { origin, reach: f32::INFINITY, direction, skip: NOTHING }
        };
        let (rays, mut hits): (Vec<Ray>, _) = ((0..SIDE * SIDE).map(ray).collect(), vec![Hit::MISS; SIDE * SIDE]);
        dispatch!(self.engine, s => Caster::new(&self.world.bvh).any(s, &rays, Query { cull, ..Query::default() }, &mut |_| 0, &mut hits));
        hits.iter().any(|hit| hit.triangle != NOTHING)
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
