//! From a [`Scene`](crate::Scene) and settings to an image: the job, its passes, and when to stop.

mod allocation;
mod clock;
mod corrections;
mod diagnosis;
mod focus;
mod light_pass;
mod memory;
mod moments;
mod pass;
mod passes;
mod plan;
mod renderer;
mod schedule;
mod shortcuts;
mod shutter;
mod shutter_pass;
mod stats;
mod unseen;
mod workers;

pub use focus::Focus;
pub(crate) use plan::Plan;
pub use renderer::Renderer;
pub use stats::{Progress, Stats};

#[cfg(test)]
mod tests;
