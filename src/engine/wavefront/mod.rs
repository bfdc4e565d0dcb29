//! A batch of paths that take each step together: their state, their queues, and where their light goes.

pub(crate) mod first_hit;
pub(crate) mod paths;
pub(crate) mod sampler;
pub(crate) mod samples;
pub(crate) mod shadows;
pub(crate) mod sink;
pub(crate) mod sort;
pub(crate) mod stages;
pub(crate) mod terminator;
pub(crate) mod vertex;
