//! Denoising, by Intel's Open Image Denoise. The library is loaded at run time, so nothing else needs it.

mod locate;
mod oidn;
mod range;
mod straight;

pub(crate) use locate::denoiser;
pub(crate) use oidn::{Frame, least_memory};
pub(crate) use range::LocalRanges;
pub(crate) use straight::straighten;
