//! Holds two images against each other: metrics, and a verdict. It knows images, and not rays.

mod comparison;
mod conversion;
mod coverage;
mod criteria;
mod diagnosis;
mod evidence;
mod fireflies;
mod flip;
mod likely;
mod metrics;
mod mistakes;
mod pair;
mod plane;
mod rare;
mod sensitivity;
mod shutter;
mod side;
mod verdict;
mod windows;

pub use comparison::Comparison;
pub use criteria::{Criteria, ImageNoise};
pub use likely::Likely;
pub use sensitivity::Sensitivity;
