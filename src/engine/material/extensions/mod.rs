//! The material extensions, one to a file: its inputs at a hit, its lobe, and how that is layered and sampled.
//!
//! `extension` says what each must answer, and `all` has the two lists that tie them in.

mod all;
pub(super) mod anisotropy;
pub(super) mod clearcoat;
pub(super) mod diffuse_transmission;
pub(super) mod dispersion;
pub(super) mod extension;
pub(super) mod iridescence;
pub(super) mod sheen;
pub(super) mod specular;
pub(super) mod transmission;

pub(crate) use all::transmits;
pub(super) use all::{ExtensionInputs, LAYER_COUNT, Layers, natures, prepare_tables};
