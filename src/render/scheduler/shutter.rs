//! What a render keeps while its shutter is open.

use std::sync::Mutex;

use super::moments::Moments;
use super::unseen::hidden_error;
use crate::base::error::Result;
use crate::base::io::Budget;
use crate::engine::{Production, Stage, World};
use crate::render::film::{Film, ShutterRecord};
use crate::render::plan::Plan;
use crate::scene::pose::{Event, Scene, Timeline};

pub(crate) struct Shutter {
    timeline: Timeline,
    pub moments: Moments,
    events: Vec<Event>,
    jumps: Option<usize>,
    /// One that is never shown on. Those that are come from it.
    model: Stage,
    /// What each of those takes.
    pub stage_bytes: usize,
    /// Kept between passes.
    idle: Mutex<Vec<Stage>>,
}

impl Shutter {
    /// `None` if it is not open, or nothing moves while it is. The `budget` has room for one stage.
    pub fn new(plan: &Plan, opening: &World, budget: &Budget) -> Result<Option<Shutter>> {
        let settings = &opening.settings;
        if settings.shutter == 0.0 {
            return Ok(None);
        }
        let for_model = budget.branch_from_now();
        let found = Timeline::new(opening.scene, settings.shutter, &for_model)
            .map_err(|error| error.at(&opening.scene.asset.0.name));
        let Some((timeline, still)) = found? else { return Ok(None) };
        let model = produce(&timeline, plan, opening, |production| Stage::new(still, production))?;
        let stage_bytes = model.bytes().saturating_add(timeline.hidden_bytes);
        budget.charge(for_model.peak().saturating_add(stage_bytes), 1, "the scene's moments under --shutter")?;
        let pixels = plan.view.width as usize * plan.view.height as usize;
        let moments = Moments::new(settings.shutter, settings.seed, pixels, model.work_per_moment(&timeline));
        let events = opening.scene.events(settings.shutter);
        let jumps = opening.scene.jumps(settings.shutter);
        Ok(Some(Shutter { timeline, moments, events, jumps, model, stage_bytes, idle: Mutex::default() }))
    }

    /// What a film is now to say of its shutter.
    pub fn record(&self, scene: &Scene, film: &Film) -> ShutterRecord {
        let samples = film.samples();
        // Only at a power of two is there one moment in each equal part of the time. Light paths have other groups.
        let jumps = self.jumps.filter(|_| samples.is_power_of_two() && film.splats.is_none());
        ShutterRecord::Moving { hidden_error: hidden_error(scene, &self.events, &self.moments, samples), jumps }
    }

    /// Lends `work` at least one stage, and keeps those that it leaves.
    pub fn with_stages<T>(
        &self,
        plan: &Plan,
        opening: &World,
        work: impl FnOnce(Production, &mut Vec<Stage>) -> T,
    ) -> T {
        let mut stages = self.idle.lock().map(|mut idle| std::mem::take(&mut *idle)).unwrap_or_default();
        if stages.is_empty() {
            stages.push(self.model.duplicate());
        }
        let result = produce(&self.timeline, plan, opening, |production| work(production, &mut stages));
        if let Ok(mut idle) = self.idle.lock() {
            *idle = stages;
        }
        result
    }

    /// Frees the stages, which a later pass would make again.
    pub fn clear_stages(&self) {
        _ = self.idle.lock().map(|mut idle| idle.clear());
    }
}

fn produce<T>(timeline: &Timeline, plan: &Plan, opening: &World, work: impl FnOnce(Production) -> T) -> T {
    let sky_of = |scene: &Scene| plan.sky(scene, &opening.settings, Some(&opening.lights.sky));
    work(Production { timeline, opening, sky_of: &sky_of })
}
