//! Denoising, by Intel's Open Image Denoise. The library is loaded at run time, so nothing else needs it.

mod locate;
mod oidn;

pub(crate) use locate::denoiser;
pub(crate) use oidn::Frame;
