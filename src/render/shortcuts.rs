//! Rendering a scene in one call, and asking about a render without making it.

use super::film::{Film, Shard};
use super::plan::Plan;
use super::renderer::Renderer;
use crate::base::error::Result;
use crate::engine::sensor::View;
use crate::image::Image;
use crate::scene::pose::Scene;
use crate::settings::Settings;

impl Scene {
    /// Renders the scene. [`Renderer`] does the same with progress, cancellation and statistics.
    pub fn render(&self, settings: &Settings) -> Result<Image> {
        Renderer::new(self, settings)?.render()
    }

    /// The camera that a render with these settings would use.
    pub fn view(&self, settings: &Settings) -> Result<View> {
        settings.check()?;
        View::new(self, settings)
    }

    /// A hash of all that decides the pixels but the sample count: every input file, the pose and the settings.
    pub fn fingerprint(&self, settings: &Settings) -> Result<String> {
        Ok(Plan::new(self, settings)?.job.fingerprint())
    }

    /// Whether a film is a finished render of this scene with these settings.
    pub fn is_exposed(&self, film: &Film, settings: &Settings) -> Result<bool> {
        let job = Plan::new(self, settings)?.job;
        let goal = settings.sample_limit();
        Ok(film.suits(&job, Shard::of(settings.shard), goal).is_ok() && film.samples() == goal)
    }
}
