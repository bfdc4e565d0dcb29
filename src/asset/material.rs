//! Materials as the file states them: factors, and the textures that multiply them.

use std::sync::Arc;

use glam::{Affine2, Vec2, Vec3};

use super::texture::{ImageFile, Sampler};

/// One use of a texture by a material.
#[derive(Clone, Debug)]
pub(crate) struct Map {
    pub image: Arc<ImageFile>,
    pub sampler: Sampler,
    /// A position in [`Material::uv_slots`].
    pub uv_slot: usize,
    /// KHR_texture_transform.
    pub transform: Option<Affine2>,
}

/// A factor, times a texture if there is one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Input<T> {
    pub factor: T,
    pub map: Option<Map>,
}

impl<T> Input<T> {
    pub(crate) fn constant(factor: T) -> Self {
        Input { factor, map: None }
    }
}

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

#[derive(Clone, Debug)]
pub(crate) struct Specular {
    pub weight: Input<f32>,
    pub color: Input<Vec3>,
}

#[derive(Clone, Debug)]
pub(crate) struct Clearcoat {
    pub weight: Input<f32>,
    pub roughness: Input<f32>,
    pub normal: Input<f32>,
}

#[derive(Clone, Debug)]
pub(crate) struct Sheen {
    pub color: Input<Vec3>,
    pub roughness: Input<f32>,
}

#[derive(Clone, Debug)]
pub(crate) struct Anisotropy {
    pub strength: Input<f32>,
    /// The cosine and sine of the rotation.
    pub rotation: Vec2,
}

#[derive(Clone, Debug)]
pub(crate) struct Iridescence {
    pub weight: Input<f32>,
    pub ior: f32,
    /// The thickness in nanometres where the texture is 0, and where it is 1.
    pub thickness: Input<[f32; 2]>,
}

#[derive(Clone, Debug)]
pub(crate) struct DiffuseTransmission {
    pub weight: Input<f32>,
    pub color: Input<Vec3>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Volume {
    /// The absorption coefficient, per metre.
    pub absorption: Vec3,
    /// 20 over the Abbe number.
    pub dispersion: f32,
    /// A box outside which it does not absorb, if its boundary alone cannot be trusted to say so.
    pub bounds: Option<[Vec3; 2]>,
}

impl Volume {
    /// The absorption coefficient, averaged over the way between two points.
    pub(crate) fn mean_absorption(&self, from: Vec3, to: Vec3) -> Vec3 {
        let Some([low, high]) = self.bounds else { return self.absorption };
        let [at_low, at_high] = [low, high].map(|side| (side - from) / (to - from));
        let enter = at_low.min(at_high).max_element().max(0.0);
        let leave = at_low.max(at_high).min_element().min(1.0);
        self.absorption * (leave - enter).max(0.0)
    }
}

impl Material {
    /// The `TEXCOORD` sets that a vertex carries: set 0 always, and then any others that the maps read.
    pub(crate) fn uv_slots(&self) -> impl Iterator<Item = usize> {
        std::iter::once(0).chain(self.uv_sets.iter().copied().filter(|&set| set != 0))
    }

    /// The map whose texture coordinates define the tangents, where the mesh has none.
    pub(crate) fn tangent_map(&self) -> Option<&Map> {
        let coat = self.clearcoat.as_ref().and_then(|coat| coat.normal.map.as_ref());
        self.normal.map.as_ref().or(coat).or(self.anisotropy.as_ref().and_then(|a| a.strength.map.as_ref()))
    }

    pub(crate) fn needs_tangents(&self) -> bool {
        !self.unlit && (self.tangent_map().is_some() || self.anisotropy.is_some())
    }

    /// Whether anything beyond the core's parameters changes how it scatters light.
    pub(crate) fn has_extensions(&self) -> bool {
        self.ior != 1.5
            || self.specular.is_some()
            || self.clearcoat.is_some()
            || self.sheen.is_some()
            || self.anisotropy.is_some()
            || self.iridescence.is_some()
            || self.transmission.is_some()
            || self.diffuse_transmission.is_some()
    }

    /// `doubleSided` has no effect on the boundary of a volume.
    pub(crate) fn emits_from_back(&self) -> bool {
        self.double_sided && self.volume.is_none()
    }

    pub(crate) fn emits(&self) -> bool {
        self.emissive.factor.max_element() > 0.0
    }
}
