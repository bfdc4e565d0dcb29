//! Light transport: following paths through a scene, a batch at a time. The algorithm is in `path`.
//!
//! Two more techniques find what that seldom or never does: `light_path` and `chains`. The `pilot` decides whether a
//! scene needs them.

mod adjoint;
mod boundary;
mod camera_media;
mod camera_share;
mod casters;
mod chains;
mod far_side;
mod first_hit;
mod focus;
mod integrator;
mod kinds;
mod light_path;
mod light_share;
mod light_state;
mod light_tracer;
mod media;
mod mis;
mod motion;
mod overlaps;
mod panes;
mod path;
mod paths;
mod pilot;
mod probe;
mod raster;
mod resampling;
mod roulette;
mod rows;
mod sampler;
mod shadows;
mod sort;
mod splitting;
mod stack;
mod stage;
mod strategy;
mod terminator;
mod tracer;
mod vertex;
mod wavefront;
mod world;

pub(crate) use camera_media::{camera_media, has_punctual_light_in_glass};
pub(crate) use focus::find_subject;
pub(crate) use integrator::{trace, trace_light_paths};
pub(crate) use light_share::tree_share;
pub(crate) use light_tracer::{LightBatch, LightTracer};
pub(crate) use motion::{MotionField, MotionMeter};
pub(crate) use pilot::{Noise, NoiseTile, TILE, carry_over, casts_punctual_caustics, choose_strategy};
pub(crate) use probe::{Probe, all_around, beside, ray};
pub(crate) use sampler::{mix64, spread_seed};
pub(crate) use stage::{Production, Stage};
pub(crate) use strategy::{LightPaths, Strategy};
pub(crate) use tracer::{Batch, Tracer};
pub(crate) use world::{Prepared, RayKind, World};
