//! Reads a material: the core, then each extension, and how they bear on each other.

use glam::Vec3;

use super::extensions::{
    BlinnPhong, DEFAULT_IOR, INFINITE_IOR, Specular, SpecularGlossiness, Volume, blinn_phong, dispersion,
    emissive_strength, ior, specular, specular_glossiness, unlit, volume,
};
use super::input::Input;
use super::parameters::{AlphaMode, Material};
use super::reader::InputReader;
use crate::base::error::Result;
use crate::scene::asset::factors::{HUGE, POSITIVE, UNIT};
use crate::scene::asset::file::Json;
use crate::scene::asset::repairs::Repairs;
use crate::scene::asset::texture::Texture;

/// For extensions that only fill the field of [`Material`] which is named as their file is.
macro_rules! independent_extensions {
    ($($extension:ident,)*) => {
        const INDEPENDENT: &[&str] = &[$(super::extensions::$extension::NAME),*];

        fn read_independent(json: &Json, inputs: &mut InputReader, material: &mut Material) -> Result<()> {
            $(if let Some(json) = json.extension(super::extensions::$extension::NAME)? {
                material.$extension = super::extensions::$extension::read(&json, inputs)?;
            })*
            Ok(())
        }
    };
}

// A new extension is one more line here.
independent_extensions! {
    clearcoat,
    sheen,
    anisotropy,
    iridescence,
    transmission,
    diffuse_transmission,
}

/// Extensions that change the core's parameters, or each other's. The functions below read them.
const INTERACTING: &[&str] = &[
    dispersion::NAME,
    emissive_strength::NAME,
    ior::NAME,
    specular::NAME,
    specular_glossiness::NAME,
    unlit::NAME,
    volume::NAME,
];

pub(in crate::scene::asset) fn is_material_extension(name: &str) -> bool {
    INDEPENDENT.contains(&name) || INTERACTING.contains(&name) || blinn_phong::NAMES.contains(&name)
}

pub(in crate::scene::asset) fn read_material(
    json: &Json,
    textures: &[Option<Texture>],
    repairs: &Repairs,
) -> Result<Material> {
    let mut inputs = InputReader::new(textures, repairs);
    let mut material = read_common(json, &mut inputs)?;
    read_base(json, &mut inputs, &mut material)?;
    if json.extension(unlit::NAME)?.is_some() {
        material.unlit = true;
        material.emissive = Input::default();
    } else {
        read_reflectance(json, &mut inputs, &mut material)?;
        read_independent(json, &mut inputs, &mut material)?;
        material.volume = read_volume(json, &material, repairs)?;
    }
    Ok(Material { uv_sets: inputs.uv_sets, images: inputs.images, ..material })
}

/// What a material has, whichever model describes its surface.
fn read_common(json: &Json, inputs: &mut InputReader) -> Result<Material> {
    let repairs = inputs.repairs;
    let cutoff = repairs.factor(json.get("alphaCutoff"), 0.5, POSITIVE)?;
    let modes = [("OPAQUE", AlphaMode::Opaque), ("MASK", AlphaMode::Mask(cutoff)), ("BLEND", AlphaMode::Blend)];
    let alpha_mode = json.get("alphaMode").choice(Some(AlphaMode::Opaque), &modes)?;
    let double_sided = json.get("doubleSided").flag_or(false)?;
    let normal = inputs.normal_map(json, "normalTexture")?;

    // Only `--transport raster` reads occlusion, so its image is not among those that every render decodes.
    let decoded = inputs.images.len();
    let strength = repairs.factor(json.object("occlusionTexture")?.get("strength"), 1.0, UNIT)?;
    let occlusion = Input { factor: strength, map: inputs.map(json, "occlusionTexture")? };
    inputs.images.truncate(decoded);

    let strength = json.extension(emissive_strength::NAME)?;
    let strength = strength.map_or(Ok(1.0), |json| emissive_strength::read(&json, repairs))?;
    // Exporters from before that extension write factors above 1, and mean them.
    let mut emissive = inputs.color(json, "emissive", 0.0, POSITIVE)?;
    emissive.factor = (emissive.factor * strength).min(Vec3::splat(HUGE));
    Ok(Material { alpha_mode, double_sided, normal, occlusion, emissive, ior: DEFAULT_IOR, ..Material::default() })
}

/// The metallic-roughness parameters, from the core or from a model that takes its place.
fn read_base(json: &Json, inputs: &mut InputReader, material: &mut Material) -> Result<()> {
    if let Some(json) = json.extension(specular_glossiness::NAME)? {
        convert_specular_glossiness(specular_glossiness::read(&json, inputs)?, material);
        return Ok(());
    }
    for name in blinn_phong::NAMES {
        if let Some(json) = json.extension(name)? {
            inputs.repairs.note(&json.path, format!("{name} is drawn as the nearest metallic-roughness material"));
            convert_blinn_phong(blinn_phong::read(&json, inputs)?, material);
            return Ok(());
        }
    }
    let json = json.object("pbrMetallicRoughness")?;
    let base = inputs.color_and_alpha(&json, "baseColor")?;
    material.base_color = base.color;
    material.alpha = base.alpha;
    material.metallic = inputs.repairs.factor(json.get("metallicFactor"), 1.0, UNIT)?;
    material.roughness = inputs.repairs.factor(json.get("roughnessFactor"), 1.0, UNIT)?;
    material.metallic_roughness = inputs.map(&json, "metallicRoughnessTexture")?;
    Ok(())
}

/// By the lossless conversion in KHR_materials_specular: a dielectric whose reflectance is the specular colour.
fn convert_specular_glossiness(model: SpecularGlossiness, material: &mut Material) {
    material.base_color = model.diffuse.color;
    material.alpha = model.diffuse.alpha;
    material.specular = Some(Specular { weight: Input::constant(1.0), color: model.specular });
    material.glossiness = Some(model.glossiness);
    material.ior = INFINITE_IOR;
}

fn convert_blinn_phong(model: BlinnPhong, material: &mut Material) {
    material.base_color = model.diffuse.color;
    material.alpha = model.diffuse.alpha;
    material.roughness = model.roughness;
    material.specular = Some(model.specular);
    material.double_sided |= model.double_sided;
    material.unlit = model.unlit;
    if let Some(emission) = model.emission {
        material.emissive = emission;
    }
    if model.transparent {
        material.alpha_mode = AlphaMode::Blend;
    }
    // Unlit, the drafts show only the emission. Exporters often put the colour in the diffuse slot instead.
    if model.unlit && material.emits() {
        material.base_color = std::mem::take(&mut material.emissive);
    }
}

/// The specular-glossiness model has a reflectance of its own, which these extensions do not change.
fn read_reflectance(json: &Json, inputs: &mut InputReader, material: &mut Material) -> Result<()> {
    let applies = material.glossiness.is_none();
    if let Some(json) = json.extension(ior::NAME)?.filter(|_| applies) {
        material.ior = ior::read(&json, inputs.repairs)?;
    }
    if let Some(json) = json.extension(specular::NAME)?.filter(|_| applies) {
        material.specular = Some(specular::read(&json, inputs)?);
    }
    Ok(())
}

/// `None` unless light can pass the surface.
fn read_volume(json: &Json, material: &Material, repairs: &Repairs) -> Result<Option<Volume>> {
    let Some(volume) = json.extension(volume::NAME)? else { return Ok(None) };
    let dispersion = json.extension(dispersion::NAME)?;
    let volume = volume::read(&volume, repairs)?;
    let dispersion = dispersion.map_or(Ok(0.0), |json| dispersion::read(&json, repairs))?;
    let dispersion = if material.ior == INFINITE_IOR { 0.0 } else { dispersion };
    let lets_light_in = material.transmission.is_some() || material.diffuse_transmission.is_some();
    Ok(volume.filter(|_| lets_light_in).map(|volume| Volume { dispersion, ..volume }))
}
