//! Each format of file as an [`Image`](crate::Image), with all that its header says.

mod gain_map;
pub(crate) mod ktx2;
pub(crate) mod openexr;
pub(crate) mod pfm;
mod photo_sphere;
pub(crate) mod radiance;
pub(crate) mod tagged;
