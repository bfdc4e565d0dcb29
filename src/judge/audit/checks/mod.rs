//! The checks. Each file plans its swatches, and later judges what came back of them.

mod all;
mod blur;
mod brdf;
mod compass;
mod coordinates;
mod coverage;
mod environment;
mod extensions;
mod geometry;
mod glass;
mod glow;
mod ladder;
mod lights;
mod normals;
mod output;
mod paint;
mod poses;
mod texels;

pub(super) use all::Checks;
