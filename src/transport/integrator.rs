//! Runs the transport that the settings ask for, with the processor's instruction set.

use super::tracer::{Batch, Tracer};
use super::{path, raster};
use crate::settings::Transport;
use crate::simd::dispatch;

/// Leaves what the batch's paths found in the tracer's samples.
pub(crate) fn trace(tracer: &mut Tracer, batch: &Batch) {
    match tracer.world.settings.transport {
        Transport::Full => dispatch!(tracer.world.engine, s => path::trace(s, tracer, batch)),
        Transport::Raster => dispatch!(tracer.world.engine, s => raster::trace(s, tracer, batch)),
    }
}
