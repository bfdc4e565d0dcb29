//! The material extensions, one to a file: its inputs at a hit, its lobe, and how that is layered and sampled.
//!
//! `all` has the two lists that tie them in.

mod all;
pub(super) mod anisotropy;
pub(super) mod clearcoat;
pub(super) mod diffuse_transmission;
pub(super) mod dispersion;
pub(super) mod iridescence;
pub(super) mod sheen;
pub(super) mod specular;
pub(super) mod transmission;

pub(super) use all::{ExtensionInputs, LAYER_COUNT, Layers, prepare_tables};
