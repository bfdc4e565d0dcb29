//! Rays that leave the lights, for paths that start there.
//!
//! Most of a light's rays may never matter to the picture: a sun's fall around the house, and few go in at the window.
//! So each ray is aimed at one of a few spheres, the targets, and a pilot render learns which.

mod distribution;
mod lamps;
mod rays;
mod targets;

pub(crate) use distribution::{Emission, LightEnd};
pub(crate) use lamps::Lamps;
pub(crate) use rays::LightRay;
pub(crate) use targets::{Sphere, Target};
