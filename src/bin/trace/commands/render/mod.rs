//! `trace SCENE`: a still, a shard or a sequence.

mod checkpoint;
mod command;
mod frames;
mod metering;
mod movie;
mod outputs;
mod plan;
mod sequence;
mod stats;

pub use command::{add_flags, run};
