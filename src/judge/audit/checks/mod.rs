//! The checks. Each file plans its swatches, and later judges what came back of them.

mod all;
mod brdf;
mod coordinates;
mod coverage;
mod extensions;
mod geometry;
mod glass;
mod glow;
mod ladder;
mod lighting;
mod normals;
mod output;
mod paint;
mod poses;
mod texels;

pub(super) use all::Checks;
