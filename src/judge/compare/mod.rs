//! Holds two images against each other: metrics, and a verdict. It knows images, and not rays.

mod comparison;
mod conversion;
mod coverage;
mod criteria;
mod digits;
mod evidence;
mod fireflies;
mod flip;
mod metrics;
mod pair;
mod plane;
mod verdict;
mod windows;

pub use comparison::Comparison;
pub use criteria::Criteria;
