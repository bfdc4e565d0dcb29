//! Runs the transport that the settings ask for, with the processor's instruction set.

use super::camera::tracer::{Batch, Tracer};
use super::camera::{path, raster, resampling};
use super::light;
use super::light::tracer::{LightBatch, LightTracer};
use crate::base::simd::dispatch;
use crate::settings::Transport;

/// Leaves what the batch's paths found in the tracer's sink.
pub(crate) fn trace(tracer: &mut Tracer, batch: &Batch) {
    match tracer.world.settings.transport {
        Transport::Full if tracer.resamples => dispatch!(tracer.world.engine, s => resampling::trace(s, tracer, batch)),
        Transport::Full => dispatch!(tracer.world.engine, s => path::trace(s, tracer, batch)),
        Transport::Raster => dispatch!(tracer.world.engine, s => raster::trace(s, tracer, batch)),
    }
    tracer.sink.finish();
}

/// Leaves what the batch's paths brought to the camera in the tracer's splats.
pub(crate) fn trace_light_paths(tracer: &mut LightTracer, batch: &LightBatch) {
    dispatch!(tracer.wave.world.engine, s => light::path::trace(s, tracer, batch));
}
