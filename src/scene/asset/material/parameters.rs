//! Materials as the file states them: factors, and the textures that multiply them.

use std::sync::Arc;

use glam::Vec3;

use super::extensions::{Anisotropy, Clearcoat, DiffuseTransmission, Iridescence, Sheen, Specular, Volume};
use super::input::{Input, Map, uv_slots};
use crate::scene::asset::image::ImageFile;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum AlphaMode {
    #[default]
    Opaque,
    /// With its cutoff.
    Mask(f32),
    Blend,
}

/// An extension that is absent, or whose factor turns it off, is `None`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Material {
    pub base_color: Input<Vec3>,
    /// Multiplies the alpha of the base colour's texture.
    pub alpha: f32,
    pub alpha_mode: AlphaMode,
    pub metallic: f32,
    pub roughness: f32,
    pub metallic_roughness: Option<Map>,
    /// The factor is the normal map's scale.
    pub normal: Input<f32>,
    /// The factor is the occlusion map's strength.
    pub occlusion: Input<f32>,
    /// In nits, with KHR_materials_emissive_strength applied.
    pub emissive: Input<Vec3>,
    pub double_sided: bool,
    pub unlit: bool,
    pub ior: f32,
    pub specular: Option<Specular>,
    /// pbrSpecularGlossiness: roughness is one less this, whose texture is read from alpha.
    pub glossiness: Option<Input<f32>>,
    pub clearcoat: Option<Clearcoat>,
    pub sheen: Option<Sheen>,
    pub anisotropy: Option<Anisotropy>,
    pub iridescence: Option<Iridescence>,
    pub transmission: Option<Input<f32>>,
    pub diffuse_transmission: Option<DiffuseTransmission>,
    /// Present if light can pass the surface, and the wall is not thin.
    pub volume: Option<Volume>,
    /// The `TEXCOORD` sets that the maps read.
    pub uv_sets: Vec<usize>,
    /// The image of every map but occlusion.
    pub images: Vec<Arc<ImageFile>>,
    /// The index of the file's material, if this is a copy of it that posing has changed.
    pub repair_of: Option<usize>,
}

impl Material {
    /// The `TEXCOORD` sets that a vertex carries.
    pub(crate) fn uv_slots(&self) -> impl Iterator<Item = usize> {
        uv_slots(&self.uv_sets)
    }

    /// The map whose texture coordinates define the tangents, where the mesh has none.
    pub(crate) fn tangent_map(&self) -> Option<&Map> {
        let coat = self.clearcoat.as_ref().and_then(|coat| coat.normal.map.as_ref());
        self.normal.map.as_ref().or(coat).or(self.anisotropy.as_ref().and_then(|a| a.strength.map.as_ref()))
    }

    /// On its base, or on its coat.
    #[inline]
    pub(crate) fn has_normal_map(&self) -> bool {
        self.normal.map.is_some() || self.clearcoat.as_ref().is_some_and(|coat| coat.normal.map.is_some())
    }

    pub(crate) fn needs_tangents(&self) -> bool {
        !self.unlit && (self.tangent_map().is_some() || self.anisotropy.is_some())
    }

    /// `doubleSided` has no effect on the boundary of a volume.
    pub(crate) fn emits_from_back(&self) -> bool {
        self.double_sided && self.volume.is_none()
    }

    pub(crate) fn emits(&self) -> bool {
        self.emissive.factor.max_element() > 0.0
    }
}
