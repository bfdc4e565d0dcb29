//! The mistakes that the test renderer can make.

use std::f64::consts::PI;

use gltf_trace::{Brdf, Tonemap};

use super::renderer::{Job, to_srgb};
use crate::support::*;

pub struct Mistake {
    /// The check that must fail, and what its message must say.
    pub id: &'static str,
    pub words: &'static str,
    pub plant: fn(&mut Job),
    /// The check's value.
    pub value: Option<f64>,
}

const fn mistake(id: &'static str, words: &'static str, plant: fn(&mut Job)) -> Mistake {
    Mistake { id, words, plant, value: None }
}

const fn sized(id: &'static str, words: &'static str, value: f64, plant: fn(&mut Job)) -> Mistake {
    Mistake { id, words, plant, value: Some(value) }
}

const LIGHTS: &str = "/extensions/KHR_lights_punctual/lights";
const ROUGHNESS: &str = "/pbrMetallicRoughness/roughnessFactor";
const BASE_TEXTURE: &str = "/pbrMetallicRoughness/baseColorTexture";
const DATA_TEXTURE: &str = "/pbrMetallicRoughness/metallicRoughnessTexture";

fn scale(value: &mut Value, factor: f64) {
    *value = (value.as_f64().unwrap() * factor).into();
}

fn extension(job: &mut Job, pointer: &str, change: impl Fn(f64) -> f64) {
    job.numbers(&format!("/extensions/KHR_materials_{pointer}"), change);
}

fn recode(texel: &mut [u8; 4], curve: fn(f64) -> f64) {
    texel[..3].iter_mut().for_each(|code| *code = (curve(f64::from(*code) / 255.0) * 255.0).round() as u8);
}

fn decode(code: f64) -> f64 {
    from_srgb((code * 255.0).round() as u8)
}

fn widen_view(job: &mut Job, factor: f64) {
    job.within("/cameras", "/perspective/yfov", |fov| {
        *fov = (2.0 * ((fov.as_f64().unwrap() / 2.0).tan() * factor).atan()).into()
    });
}

fn mirror_environment(job: &mut Job) {
    job.panorama = job.panorama.take().map(|map| {
        let pixels = map.pixels().chunks(map.width() as usize).flat_map(|row| row.iter().rev().copied()).collect();
        Image::new(map.width(), map.height(), pixels).unwrap()
    });
}

/// Takes rough metals under an environment a half of the way to keeping their energy.
fn half_compensate(job: &mut Job) {
    if job.panorama.is_some() {
        job.options.settings.brdf = Brdf::Physical;
        job.each("/materials", |material| {
            let own = &mut material["pbrMetallicRoughness"];
            if own["metallicFactor"] == 1.0 && own["baseColorFactor"][0] == 1.0 {
                let grey = 1.0 - 0.22 * own["roughnessFactor"].as_f64().unwrap().powi(2);
                own["baseColorFactor"] = json!([grey, grey, grey, 1]);
            }
        });
    }
}

#[rustfmt::skip]
pub const MISTAKES: &[Mistake] = &[
    mistake("image.flip", "rows are mirrored", |job| job.screen.flips[1] = true),
    mistake("image.flip", "columns are mirrored", |job| job.screen.flips[0] = true),
    sized("image.shift", "corners", 0.5, |job| job.screen.shift = 0.5),
    sized("camera.fov", "1.1 times", 1.1, |job| widen_view(job, 1.1)),
    sized("camera.fov", "horizontal", 0.75, |job| widen_view(job, 0.75)),
    sized("camera.orthographic", "half of the extent", 0.5, |job| {
        ["xmag", "ymag"].into_iter().for_each(|key| job.within("/cameras", &format!("/orthographic/{key}"), |size| scale(size, 0.5)));
    }),
    sized("output.transfer", "power curve", 2.2, |job| job.screen.encode = |value| value.powf(1.0 / 2.2)),
    mistake("output.transfer", "missing", |job| job.screen.encode = |value| value),
    mistake("output.transfer", "twice", |job| job.screen.encode = |value| to_srgb(to_srgb(value))),
    mistake("output.tonemap", "ACES", |job| job.screen.tonemap = Tonemap::Aces),
    mistake("output.tonemap", "AgX", |job| job.screen.tonemap = Tonemap::Agx),
    mistake("output.tonemap", "Neutral", |job| job.screen.tonemap = Tonemap::Neutral),
    mistake("output.tonemap", "Reinhard", |job| job.screen.own_tonemap = Some(|x| x / (1.0 + x))),
    mistake("output.tonemap", "not known", |job| job.screen.own_tonemap = Some(|x| (1.3 * x).tanh())),
    sized("output.exposure", "exposure", 2.0, |job| job.screen.gain = 2.0),
    mistake("output.color", "swapped", |job| job.screen.swaps_red_and_blue = true),
    mistake("light.ambient", "ambient", |job| job.shader.ambient = 0.03),
    sized("light.intensity", "lights are 3.14 times too bright", PI, |job| job.within(LIGHTS, "/intensity", |own| scale(own, PI))),
    sized("light.intensity", "too dark", 1.0 / PI, |job| job.within(LIGHTS, "/intensity", |own| scale(own, 1.0 / PI))),
    sized("light.intensity", "too bright", 1.1, |job| job.within(LIGHTS, "/intensity", |own| scale(own, 1.1))),
    sized("light.intensity", "watt", 683.0, |job| job.within(LIGHTS, "/intensity", |own| scale(own, 683.0))),
    mistake("light.intensity", "not in proportion", |job| job.within(LIGHTS, "/intensity", |own| *own = own.as_f64().unwrap().min(2.0).into())),
    mistake("light.falloff", "1 / d,", |job| job.shader.falloff = Some(|distance| 1.0 / distance)),
    mistake("light.falloff", "1 + d²", |job| job.shader.falloff = Some(|distance| 1.0 / (1.0 + distance * distance))),
    mistake("light.range", "range is ignored", |job| job.remove(LIGHTS, "", "range")),
    mistake("light.cone", "not squared", |job| job.shader.cone = Some(|ramp| ramp)),
    mistake("light.cone", "innerConeAngle", |job| job.within(LIGHTS, "/spot/innerConeAngle", |angle| scale(angle, 0.0))),
    mistake("diffuse", "Fresnel takes nothing", |job| job.shader.diffuse = Some(|_| 1.0 / PI)),
    mistake("diffuse", "factor of π", |job| job.shader.diffuse = Some(|fresnel| 1.0 - fresnel)),
    sized("specular.roughness", "used as alpha, not squared", 1.0, |job| job.numbers(ROUGHNESS, f64::sqrt)),
    sized("specular.roughness", "squared twice", 4.0, |job| job.numbers(ROUGHNESS, |own| own * own)),
    mistake("specular.roughness", "raised", |job| job.numbers(ROUGHNESS, |own| own.max(0.25))),
    mistake("specular.antialiasing", "raised against aliasing", |job| job.shader.guards_against_aliasing = true),
    mistake("specular.distribution", "Beckmann", |job| {
        job.shader.distribution = Some(|c, alpha| ((c * c - 1.0) / (alpha * c).powi(2)).exp() / (PI * alpha * alpha * c.powi(4)));
    }),
    mistake("specular.distribution", "not normalised", |job| {
        job.shader.distribution = Some(|c, alpha| (alpha / (c * c * (alpha * alpha - 1.0) + 1.0)).powi(2));
    }),
    mistake("specular.masking", "separable", |job| job.options.settings.brdf = Brdf::SpecSeparable),
    mistake("specular.masking", "implicit", |job| job.shader.visibility = Some(|_, _, _| 0.25)),
    sized("specular.f0", "0.08", 0.08, |job| job.each("/materials", |material| {
        let own = &mut material["extensions"]["KHR_materials_ior"];
        *own = if own.is_null() { json!({ "ior": 1.789 }) } else { own.take() };
    })),
    sized("specular.f0", "should be 0.04", 0.02, |job| job.each("/materials", |material| {
        let own = &mut material["extensions"]["KHR_materials_specular"]["specularFactor"];
        *own = (own.as_f64().unwrap_or(1.0) / 2.0).into();
    })),
    mistake("light.falloff", "the light at", |job| job.each(LIGHTS, |light| if light["type"] == "point" && light["range"].is_null() { light["range"] = 3.5.into() })),
    mistake("specular.fresnel", "no Fresnel term", |job| job.shader.fresnel = Some(|_, _| 0.0)),
    mistake("specular.fresnel", "at N·V", |job| job.shader.fresnel = Some(|_, n_v| (1.0 - n_v).powi(5))),
    mistake("metal", "F0 is blended", |job| job.shader.blends_f0 = true),
    mistake("metal", "squared", |job| job.numbers("/pbrMetallicRoughness/metallicFactor", |own| own * own)),
    mistake("metal", "keep their diffuse", |job| job.numbers("/pbrMetallicRoughness/metallicFactor", |_| 0.0)),
    mistake("texture.srgb", "not decoded", |job| job.texels(BASE_TEXTURE, |texel| recode(texel, to_srgb))),
    mistake("texture.srgb", "data textures", |job| {
        [DATA_TEXTURE, "/normalTexture", "/occlusionTexture"].into_iter().for_each(|slot| job.texels(slot, |texel| recode(texel, decode)));
    }),
    mistake("texture.channels", "is not read from", |job| job.texels(DATA_TEXTURE, |texel| texel.swap(1, 2))),
    mistake("texture.wrap", "repeats", |job| job.each("/samplers", |sampler| *sampler = json!({}))),
    mistake("texture.coordinates", "V is flipped", |job| job.attribute("TEXCOORD_0", |uv: &mut [f32; 2]| uv[1] = 1.0 - uv[1])),
    mistake("texture.coordinates", "texCoord is ignored", |job| job.remove("/materials", BASE_TEXTURE, "texCoord")),
    mistake("texture.transform", "wrong way", |job| job.numbers(&format!("{BASE_TEXTURE}/extensions/KHR_texture_transform/rotation"), |own| -own)),
    mistake("vertex.color", "ignored", |job| job.remove("/meshes", "/primitives/0/attributes", "COLOR_0")),
    mistake("emission", "ignored", |job| job.numbers("/emissiveFactor", |_| 0.0)),
    mistake("emission", "2 times too dark", |job| job.numbers("/emissiveFactor", |own| own / 2.0)),
    mistake("occlusion", "ignored", |job| job.remove("/materials", "", "occlusionTexture")),
    mistake("occlusion", "strength", |job| job.numbers("/occlusionTexture/strength", |_| 1.0)),
    mistake("normal.green", "green is flipped", |job| job.texels("/normalTexture", |texel| texel[1] = 255 - texel[1])),
    mistake("normal.green", "ignored", |job| job.remove("/materials", "", "normalTexture")),
    mistake("normal.scale", "scale is ignored", |job| job.numbers("/normalTexture/scale", |_| 1.0)),
    mistake("normal.backface", "not turned on back faces", |job| job.shader.leaves_back_maps = true),
    mistake("normal.mirrored", "w is ignored", |job| job.attribute("TANGENT", |tangent: &mut [f32; 4]| tangent[3] = 1.0)),
    mistake("alpha.cutoff", "alphaCutoff is ignored", |job| job.remove("/materials", "", "alphaCutoff")),
    mistake("alpha.blend", "drawn opaque", |job| job.within("/materials", "/alphaMode", |mode| *mode = if mode == "BLEND" { json!("OPAQUE") } else { mode.take() })),
    mistake("culling", "not culled", |job| job.each("/materials", |material| material["doubleSided"] = true.into())),
    mistake("culling", "doubleSided is ignored", |job| job.remove("/materials", "", "doubleSided")),
    sized("env.rotation", "--env-rotation -90", -90.0, |job| job.options.settings.environment_rotation -= 90.0),
    mistake("env.rotation", "mirrored", mirror_environment),
    sized("env.intensity", "too bright", 2.0, |job| job.options.settings.environment_intensity = 2.0),
    mistake("env.roughness", "too much", |job| if job.panorama.is_some() { job.numbers(ROUGHNESS, |own| own.powf(0.7)) }),
    mistake("env.roughness", "too little", |job| if job.panorama.is_some() { job.numbers(ROUGHNESS, |own| own * own) }),
    mistake("env.energy", "multiple-scattering", half_compensate),
    mistake("material.anisotropy", "wrong way", |job| extension(job, "anisotropy/anisotropyRotation", |own| -own)),
    mistake("material.clearcoat", "roughness", |job| extension(job, "clearcoat/clearcoatRoughnessFactor", |own| own * 1.4)),
    mistake("material.diffuse_transmission", "colour", |job| extension(job, "diffuse_transmission/diffuseTransmissionColorFactor", |own| own * own)),
    mistake("material.dispersion", "red less blue", |job| extension(job, "dispersion/dispersion", |own| own / 2.5)),
    mistake("material.emissive_strength", "twice", |job| extension(job, "emissive_strength/emissiveStrength", |own| own * own)),
    mistake("material.ior", "f0", |job| extension(job, "ior/ior", |own| if own == 1.789 { own } else { own.powf(0.7) })),
    mistake("material.iridescence", "film", |job| extension(job, "iridescence/iridescenceThicknessMaximum", |own| own / 2.0)),
    mistake("material.pbrSpecularGlossiness", "glossinessFactor", |job| extension(job, "pbrSpecularGlossiness/glossinessFactor", |own| own / 2.0)),
    mistake("material.sheen", "1/π is misplaced", |job| extension(job, "sheen/sheenColorFactor", |own| own / PI)),
    mistake("material.specular", "clamped", |job| extension(job, "specular/specularColorFactor", |own| own.min(1.0))),
    mistake("material.transmission", "applied twice", |job| extension(job, "transmission/transmissionFactor", |own| own * own)),
    mistake("material.transmission", "blurred at an index of 1", |job| extension(job, "ior/ior", |own| if own == 1.0 { 1.5 } else { own })),
    mistake("material.unlit", "unlit base colour", |job| job.each("/materials", |material| {
        if !material["extensions"]["KHR_materials_unlit"].is_null() {
            (0..3).for_each(|c| scale(&mut material["pbrMetallicRoughness"]["baseColorFactor"][c], 0.7));
        }
    })),
    mistake("material.variants", "variant", |job| {
        let black = job.scene.push("materials", pbr([0.0; 3], 0.0, 1.0));
        job.within("/meshes", "/primitives/0/extensions/KHR_materials_variants/mappings/1/material", |own| *own = black.into());
    }),
    mistake("material.volume", "twice", |job| extension(job, "volume/attenuationDistance", |own| own / 2.0)),
    mistake("pose.skin", "inverse bind", |job| job.remove("/skins", "", "inverseBindMatrices")),
    mistake("pose.morph", "node's weights", |job| job.remove("/nodes", "", "weights")),
    mistake("pose.interpolation", "STEP is interpolated", |job| job.within("/animations/0/samplers", "/interpolation", |kind| *kind = if kind == "STEP" { json!("LINEAR") } else { kind.take() })),
];
