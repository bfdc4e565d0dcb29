//! A render in the making: sums for each pixel, their error, and the files that keep them.

mod covariance;
mod develop;
mod error;
mod file;
mod finish;
mod job;
mod layers;
mod merge;
pub(crate) mod pixel;
mod reader;
mod splats;
mod sums;

pub(crate) use covariance::{GROUPS, covariance_factors};
pub(crate) use job::{Job, Shard, ShutterRecord};
pub(crate) use pixel::{Pixel, block_size, group_of};
pub(crate) use splats::{LightPathPlan, RUN, Splats};
pub use sums::Film;
pub(crate) use sums::MOST_PATHS_PER_SAMPLE;
