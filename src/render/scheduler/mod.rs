//! Which paths are traced when, and on which thread.

pub(crate) mod adaptive;
mod camera_pass;
pub(crate) mod clock;
pub(crate) mod context;
pub(crate) mod light_pass;
pub(crate) mod moments;
pub(crate) mod passes;
pub(crate) mod schedule;
pub(crate) mod shutter;
mod shutter_pass;
pub(crate) mod unseen;
mod workers;
