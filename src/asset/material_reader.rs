//! Reads a material: the core, then each extension by its own text.

use std::ops::RangeInclusive;

use glam::{Affine2, Vec2, Vec3};

use super::json::Json;
use super::material::{
    AlphaMode, Anisotropy, Clearcoat, DiffuseTransmission, Input, Iridescence, Map, Material, Sheen, Specular, Volume,
};
use super::repairs::{HUGE, Repairs};
use super::texture::Texture;
use crate::error::Result;

pub(super) const UNIT: RangeInclusive<f32> = 0.0..=1.0;
pub(super) const POSITIVE: RangeInclusive<f32> = 0.0..=HUGE;
const ANY: RangeInclusive<f32> = -HUGE..=HUGE;

/// Stands for the infinite index of refraction of the specular-glossiness mode. Its reflectance rounds to 1.
const INFINITE_IOR: f32 = 1e8;

pub(super) struct MaterialReader<'a> {
    textures: &'a [Option<Texture>],
    pub repairs: &'a Repairs,
    pub material: Material,
}

pub(super) fn read(json: &Json, textures: &[Option<Texture>], repairs: &Repairs) -> Result<Material> {
    let mut reader = MaterialReader { textures, repairs, material: Material::default() };
    reader.common(json)?;
    if let Some(extension) = json.extension("KHR_materials_pbrSpecularGlossiness")? {
        reader.specular_glossiness(&extension)?;
    } else if !reader.draft_material(json)? {
        reader.metallic_roughness(&json.object("pbrMetallicRoughness")?)?;
    }
    if json.extension("KHR_materials_unlit")?.is_some() {
        reader.material.unlit = true;
        reader.material.emissive = Input::default();
    } else {
        reader.extensions(json)?;
    }
    Ok(reader.material)
}

impl MaterialReader<'_> {
    fn common(&mut self, json: &Json) -> Result<()> {
        let cutoff = self.repairs.factor(json.get("alphaCutoff"), 0.5, POSITIVE)?;
        let modes = [("OPAQUE", AlphaMode::Opaque), ("MASK", AlphaMode::Mask(cutoff)), ("BLEND", AlphaMode::Blend)];
        self.material.alpha_mode = json.get("alphaMode").choice(Some(AlphaMode::Opaque), &modes)?;
        self.material.double_sided = json.get("doubleSided").flag_or(false)?;
        self.material.ior = 1.5;
        self.material.normal = self.normal_map(json, "normalTexture")?;

        // Only `--transport raster` reads occlusion, so its image is not among those that every render decodes.
        let (occlusion, decoded) = (json.object("occlusionTexture")?, self.material.images.len());
        let strength = self.repairs.factor(occlusion.get("strength"), 1.0, UNIT)?;
        self.material.occlusion = Input { factor: strength, map: self.map(json, "occlusionTexture")? };
        self.material.images.truncate(decoded);

        let strength = json.extension("KHR_materials_emissive_strength")?;
        let strength = strength.map_or(Ok(1.0), |e| self.repairs.factor(e.get("emissiveStrength"), 1.0, POSITIVE))?;
        // Exporters from before that extension write factors above 1, and mean them.
        self.material.emissive = self.color(json, "emissive", 0.0, POSITIVE)?;
        self.material.emissive.factor = (self.material.emissive.factor * strength).min(Vec3::splat(HUGE));
        Ok(())
    }

    fn metallic_roughness(&mut self, json: &Json) -> Result<()> {
        self.base_color(json, "baseColor")?;
        self.material.metallic = self.repairs.factor(json.get("metallicFactor"), 1.0, UNIT)?;
        self.material.roughness = self.repairs.factor(json.get("roughnessFactor"), 1.0, UNIT)?;
        self.material.metallic_roughness = self.map(json, "metallicRoughnessTexture")?;
        Ok(())
    }

    /// By the lossless conversion in KHR_materials_specular: a dielectric whose reflectance is the specular colour.
    fn specular_glossiness(&mut self, json: &Json) -> Result<()> {
        self.base_color(json, "diffuse")?;
        let map = self.map(json, "specularGlossinessTexture")?;
        let color =
            Input { factor: self.repairs.factors(json.get("specularFactor"), 1.0, UNIT)?.into(), map: map.clone() };
        self.material.specular = Some(Specular { weight: Input::constant(1.0), color });
        self.material.glossiness =
            Some(Input { factor: self.repairs.factor(json.get("glossinessFactor"), 1.0, UNIT)?, map });
        self.material.ior = INFINITE_IOR;
        Ok(())
    }

    fn extensions(&mut self, json: &Json) -> Result<()> {
        let on = |input: &Input<f32>| input.factor > 0.0;
        if let Some(json) = json.extension("KHR_materials_ior")?.filter(|_| self.material.glossiness.is_none()) {
            let (ior, range) = (json.get("ior"), 1.0..=INFINITE_IOR);
            self.material.ior =
                if ior.number_or(1.5)? == 0.0 { INFINITE_IOR } else { self.repairs.factor(ior, 1.5, range)? };
        }
        if let Some(json) = json.extension("KHR_materials_specular")?.filter(|_| self.material.glossiness.is_none()) {
            let (weight, color) =
                (self.scalar(&json, "specular", 1.0)?, self.color(&json, "specularColor", 1.0, POSITIVE)?);
            self.material.specular = Some(Specular { weight, color });
        }
        if let Some(json) = json.extension("KHR_materials_clearcoat")? {
            let (weight, roughness) =
                (self.scalar(&json, "clearcoat", 0.0)?, self.scalar(&json, "clearcoatRoughness", 0.0)?);
            let normal = self.normal_map(&json, "clearcoatNormalTexture")?;
            self.material.clearcoat = on(&weight).then_some(Clearcoat { weight, roughness, normal });
        }
        if let Some(json) = json.extension("KHR_materials_sheen")? {
            let (color, roughness) =
                (self.color(&json, "sheenColor", 0.0, UNIT)?, self.scalar(&json, "sheenRoughness", 0.0)?);
            self.material.sheen = (color.factor != Vec3::ZERO).then_some(Sheen { color, roughness });
        }
        if let Some(json) = json.extension("KHR_materials_anisotropy")? {
            let factor = self.repairs.factor(json.get("anisotropyStrength"), 0.0, UNIT)?;
            let strength = Input { factor, map: self.map(&json, "anisotropyTexture")? };
            let rotation = Vec2::from_angle(self.repairs.factor(json.get("anisotropyRotation"), 0.0, ANY)?);
            self.material.anisotropy = on(&strength).then_some(Anisotropy { strength, rotation });
        }
        if let Some(json) = json.extension("KHR_materials_iridescence")? {
            let weight = self.scalar(&json, "iridescence", 0.0)?;
            let ior = self.repairs.factor(json.get("iridescenceIor"), 1.3, 1.0..=INFINITE_IOR)?;
            let least = self.repairs.factor(json.get("iridescenceThicknessMinimum"), 100.0, POSITIVE)?;
            let most = self.repairs.factor(json.get("iridescenceThicknessMaximum"), 400.0, POSITIVE)?;
            let thickness = Input { factor: [least, most], map: self.map(&json, "iridescenceThicknessTexture")? };
            self.material.iridescence = on(&weight).then_some(Iridescence { weight, ior, thickness });
        }
        if let Some(json) = json.extension("KHR_materials_transmission")? {
            self.material.transmission = Some(self.scalar(&json, "transmission", 0.0)?).filter(on);
        }
        if let Some(json) = json.extension("KHR_materials_diffuse_transmission")? {
            let weight = self.scalar(&json, "diffuseTransmission", 0.0)?;
            let color = self.color(&json, "diffuseTransmissionColor", 1.0, UNIT)?;
            self.material.diffuse_transmission = on(&weight).then_some(DiffuseTransmission { weight, color });
        }
        if let Some(volume) = json.extension("KHR_materials_volume")? {
            self.material.volume = self.volume(&volume, json.extension("KHR_materials_dispersion")?)?;
        }
        Ok(())
    }

    fn volume(&self, json: &Json, dispersion: Option<Json>) -> Result<Option<Volume>> {
        let thickness = self.repairs.factor(json.get("thicknessFactor"), 0.0, POSITIVE)?;
        let color: [f32; 3] = self.repairs.factors(json.get("attenuationColor"), 1.0, UNIT)?;
        let distance = json.get("attenuationDistance");
        let absorption = match distance.number_or(f64::INFINITY)? {
            metres if metres > 0.0 => color.map(|c| (-libm::log(c.into()) / metres).clamp(0.0, HUGE.into()) as f32),
            _ => {
                self.repairs.note(&distance.path, "the distance is not above 0; the volume absorbs nothing");
                [0.0; 3]
            }
        };
        // Black over an infinite distance is infinity over infinity, and absorbs nothing.
        let absorption = Vec3::from(absorption.map(|sigma| if sigma.is_nan() { 0.0 } else { sigma }));
        let dispersion = dispersion.map_or(Ok(0.0), |e| self.repairs.factor(e.get("dispersion"), 0.0, 0.0..=1e4))?;
        let dispersion = if self.material.ior == INFINITE_IOR { 0.0 } else { dispersion };
        let lets_light_in = self.material.transmission.is_some() || self.material.diffuse_transmission.is_some();
        Ok((thickness > 0.0 && lets_light_in).then_some(Volume { absorption, dispersion, bounds: None }))
    }

    /// `{name}Factor` and `{name}Texture`, with alpha.
    pub fn base_color(&mut self, json: &Json, name: &str) -> Result<()> {
        let [r, g, b, alpha] = self.repairs.factors(json.get(&format!("{name}Factor")), 1.0, UNIT)?;
        self.material.base_color =
            Input { factor: Vec3::new(r, g, b), map: self.map(json, &format!("{name}Texture"))? };
        self.material.alpha = alpha;
        Ok(())
    }

    /// `{name}Factor` and `{name}Texture`.
    fn color(&mut self, json: &Json, name: &str, default: f32, range: RangeInclusive<f32>) -> Result<Input<Vec3>> {
        let factor = self.repairs.factors(json.get(&format!("{name}Factor")), default, range)?.into();
        Ok(Input { factor, map: self.map(json, &format!("{name}Texture"))? })
    }

    /// `{name}Factor` and `{name}Texture`.
    fn scalar(&mut self, json: &Json, name: &str, default: f32) -> Result<Input<f32>> {
        let factor = self.repairs.factor(json.get(&format!("{name}Factor")), default, UNIT)?;
        Ok(Input { factor, map: self.map(json, &format!("{name}Texture"))? })
    }

    fn normal_map(&mut self, json: &Json, key: &str) -> Result<Input<f32>> {
        Ok(Input { factor: self.repairs.factor(json.object(key)?.get("scale"), 1.0, ANY)?, map: self.map(json, key)? })
    }

    fn map(&mut self, owner: &Json, key: &str) -> Result<Option<Map>> {
        let Some(json) = owner.object(key)?.present() else { return Ok(None) };
        let (mut set, mut transform) = (self.uv_set(&json, 0)?, None);
        if let Some(extension) = json.extension("KHR_texture_transform")? {
            set = self.uv_set(&extension, set)?;
            let offset = self.repairs.factors(extension.get("offset"), 0.0, ANY)?.into();
            let scale = self.repairs.factors(extension.get("scale"), 1.0, ANY)?.into();
            // Counter-clockwise as one sees the image, where V points down. The extension's sample GLSL turns the
            // other way; its prose, its test model and the exporters agree with this.
            let angle = -self.repairs.factor(extension.get("rotation"), 0.0, ANY)?;
            transform = Some(Affine2::from_scale_angle_translation(scale, angle, offset));
        }
        Ok(self.texture(&json.get("index"), set)?.map(|map| Map { transform, ..map }))
    }

    fn uv_set(&self, owner: &Json, default: usize) -> Result<usize> {
        let json = owner.get("texCoord");
        if json.value.as_f64() == Some(-1.0) {
            self.repairs.note(&json.path, "a texture names the UV set -1; TEXCOORD_0 is used");
            return Ok(0);
        }
        json.integer_or(default)
    }

    pub fn texture(&mut self, index: &Json, set: usize) -> Result<Option<Map>> {
        let Some((image, sampler)) = self.textures[index.index(self.textures.len(), "textures")?].clone() else {
            return Ok(None);
        };
        image.footprint.clone()?;
        let sets = &mut self.material.uv_sets;
        if !sets.contains(&set) {
            sets.push(set);
        }
        let uv_slot = self.material.uv_slots().position(|other| other == set).unwrap_or(0);
        self.material.images.push(image.clone());
        Ok(Some(Map { image, sampler, uv_slot, transform: None }))
    }
}
