//! Paths from the sensor.

pub(crate) mod motion;
pub(crate) mod path;
pub(crate) mod raster;
pub(crate) mod resampling;
mod share;
pub(crate) mod tracer;
