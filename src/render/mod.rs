//! From a [`Scene`](crate::Scene) and settings to an image: the job, its passes, and when to stop.

pub(crate) mod compat;
mod diagnosis;
pub(crate) mod film;
mod focus;
mod memory;
pub(crate) mod memory_limit;
mod metering;
mod plan;
mod rendered;
mod renderer;
mod scheduler;
mod shortcuts;
mod stats;

pub use focus::Focus;
pub(crate) use plan::Plan;
pub(crate) use rendered::old_faults;
pub use renderer::Renderer;
pub use stats::{Progress, Stats};

#[cfg(test)]
mod tests;
