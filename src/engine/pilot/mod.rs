//! The pilot render: a few paths of each kind, which decide the strategy of the real one.
//!
//! It has its own random numbers and always sees the whole frame, so every crop, shard and resumed run decides the
//! same. What it decides changes only densities and weights: a poor guess costs noise, and never bias.

mod carry;
mod costs;
mod decide;
mod guide;
mod light_paths;
pub(crate) mod light_share;
mod noise;
mod trial;

pub(crate) use carry::carry_over;
pub(crate) use decide::{casts_punctual_caustics, choose_strategy};
pub(crate) use noise::{Noise, NoiseTile, TILE};
