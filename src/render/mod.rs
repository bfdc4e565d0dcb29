//! From a [`Scene`](crate::Scene) and settings to an image: the job, its passes, and when to stop.

mod allocation;
mod corrections;
mod diagnosis;
mod light_pass;
mod pass;
mod passes;
mod plan;
mod renderer;
mod schedule;
mod shortcuts;
mod stats;
mod workers;

pub(crate) use plan::Plan;
pub use renderer::Renderer;
pub use stats::{Progress, Stats};

#[cfg(test)]
mod tests;
