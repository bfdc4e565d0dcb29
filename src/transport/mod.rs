//! Light transport: following paths through a scene, a batch at a time. The algorithm is in `path`.

mod boundary;
mod camera_media;
mod first_hit;
mod integrator;
mod light_share;
mod media;
mod mis;
mod panes;
mod path;
mod paths;
mod probe;
mod raster;
mod rows;
mod sampler;
mod shadows;
mod sort;
mod terminator;
mod tracer;
mod vertex;
mod world;

pub(crate) use camera_media::camera_media;
pub(crate) use integrator::trace;
pub(crate) use light_share::tree_share;
pub(crate) use probe::{Probe, all_around, beside, ray};
pub(crate) use sampler::spread_seed;
pub(crate) use tracer::{Batch, Tracer};
pub(crate) use world::{RayKind, World};
