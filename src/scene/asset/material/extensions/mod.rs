//! One file for each material extension: its name, its parameters, and how they are read.

pub(super) mod anisotropy;
pub(super) mod blinn_phong;
pub(super) mod clearcoat;
pub(super) mod diffuse_transmission;
pub(super) mod dispersion;
pub(super) mod emissive_strength;
pub(super) mod ior;
pub(super) mod iridescence;
pub(super) mod sheen;
pub(super) mod specular;
pub(super) mod specular_glossiness;
pub(super) mod transmission;
pub(super) mod unlit;
pub(super) mod volume;

pub(crate) use anisotropy::Anisotropy;
pub(super) use blinn_phong::BlinnPhong;
pub(crate) use clearcoat::Clearcoat;
pub(crate) use diffuse_transmission::DiffuseTransmission;
pub(super) use ior::{DEFAULT_IOR, INFINITE_IOR};
pub(crate) use iridescence::Iridescence;
pub(crate) use sheen::Sheen;
pub(crate) use specular::Specular;
pub(super) use specular_glossiness::SpecularGlossiness;
pub(crate) use volume::Volume;
