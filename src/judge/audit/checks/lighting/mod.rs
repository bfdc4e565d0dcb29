//! The checks of punctual lights and of the environment.

mod blur;
mod compass;
pub(crate) mod environment;
pub(crate) mod lights;
