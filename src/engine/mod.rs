//! Light transport: following paths through a scene, a batch at a time. Begin with `integrator/camera/path.rs`.
//!
//! Light paths and specular chains find what camera paths seldom or never do. The `pilot` decides whether a scene needs
//! them. `docs/estimator.md` gives the whole estimator.

pub(crate) mod accel;
mod integrator;
pub(crate) mod light;
pub(crate) mod material;
mod medium;
mod pilot;
pub(crate) mod sensor;
mod shape;
pub(crate) mod wavefront;
pub(crate) mod world;

pub(crate) use integrator::camera::motion::{MotionField, MotionMeter};
pub(crate) use integrator::camera::tracer::{Batch, Tracer};
pub(crate) use integrator::dispatch::{trace, trace_light_paths};
pub(crate) use integrator::light::tracer::{LightBatch, LightTracer};
pub(crate) use integrator::strategy::{LightPaths, Strategy};
pub(crate) use pilot::light_share::tree_share;
pub(crate) use pilot::{Noise, NoiseTile, TILE, carry_over, casts_punctual_caustics, choose_strategy};
pub(crate) use wavefront::sampler::{mix64, spread_seed};
pub(crate) use world::build::Prepared;
pub(crate) use world::enclosure::has_punctual_light_in_glass;
pub(crate) use world::focus::find_subject;
pub(crate) use world::stage::{Production, Stage};
pub(crate) use world::state::{RayKind, World};
pub(crate) use world::survey::{Survey, all_around, beside};
