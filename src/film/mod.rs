//! A render in the making: sums for each pixel, their error, and the files that keep them.

mod develop;
mod file;
mod finish;
mod job;
mod layers;
mod merge;
mod pixel;
mod reader;
mod samples;
mod splats;
mod sums;

pub(crate) use job::{Job, PixelPosition, Shard};
pub(crate) use pixel::{Pixel, block_size};
pub(crate) use samples::{Extras, Samples, carry_diffuse, column, light_row};
pub(crate) use splats::{LightPathPlan, RUN, Splats};
pub use sums::Film;
pub(crate) use sums::MOST_PATHS_PER_SAMPLE;
