//! Holds two images against each other: metrics, and a verdict. It knows images, and not rays.

mod comparison;
mod conversion;
mod coverage;
mod criteria;
mod flip;
mod metrics;
mod mistakes;
mod noise;
mod pair;
mod plane;
mod sensitivity;
mod statistics;
mod verdict;

pub use comparison::Comparison;
pub use criteria::{Criteria, ImageNoise};
pub use mistakes::likely::Likely;
pub use sensitivity::Sensitivity;
