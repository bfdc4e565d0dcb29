//! Light from infinitely far away: the images that it comes from, and the sampling of them.

mod cube;
mod cube_layouts;
mod cube_resampling;
mod image_light;
mod map;
pub(crate) mod panorama;
pub(crate) mod studio;

pub(crate) use image_light::from_cube;
pub use map::EnvironmentMap;
pub(crate) use studio::{studio, studio_image};
