//! From a file to triangles, lights and cameras at one moment, and the environment around them.

pub(crate) mod asset;
pub(crate) mod environment;
pub(crate) mod pose;
