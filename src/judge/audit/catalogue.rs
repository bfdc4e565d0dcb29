//! Every check: what the specification asks, where, and what the check rests on.

use super::probes::SheetId;
use crate::base::error::{Error, Result};

pub(super) struct Entry {
    pub id: &'static str,
    /// The sheet that shows it best.
    pub sheet: SheetId,
    /// What is asked, and where.
    pub rule: &'static str,
}

const fn entry(id: &'static str, sheet: SheetId, rule: &'static str) -> Entry {
    Entry { id, sheet, rule }
}

/// The check that every probe came back.
pub(super) const RENDERER: &str = "renderer";

#[rustfmt::skip]
pub(super) const ENTRIES: &[Entry] = {
    use SheetId::*;
    &[
        entry(RENDERER, Perspective, "The renderer must write each probe's image to its `output`, at its `width` and `height`"),
        entry("image.flip", Perspective, "A camera's +X is right and its +Y is up (glTF 2.0, 3.10.2 View Matrix), and an image's top row comes first"),
        entry("image.shift", Perspective, "The projection's frame spans the image from edge to edge (glTF 2.0, 3.10.3 Projection Matrices)"),
        entry("camera.fov", Perspective, "yfov is the whole vertical field of view, in radians (glTF 2.0, 3.10.3 Projection Matrices)"),
        entry("camera.orthographic", Orthographic, "xmag and ymag are half the width and half the height (glTF 2.0, 3.10.3 Projection Matrices)"),
        entry("output.transfer", Glow, "An 8-bit image has the piecewise sRGB curve of IEC 61966-2-1, and an EXR is linear; glTF 2.0 leaves the display open"),
        entry("output.tonemap", Glow, "The settings' `tonemap` names the curve; glTF 2.0 leaves the display open"),
        entry("output.exposure", Glow, "At an `exposure` of 0, an emissive factor of 1 is a fully exposed pixel (glTF 2.0, 3.9.3 Additional Textures)"),
        entry("output.color", Glow, "Colours have the primaries of sRGB, in the order red, green, blue (glTF 2.0, 3.9.2 Metallic-Roughness Material)"),
        entry("light.ambient", Glow, "With no light and no environment, a material is black (glTF 2.0, 3.9.6 Default Material)"),
        entry("light.intensity", Head, "Directional lights are in lux, and point and spot lights in candela (KHR_lights_punctual, Light Types)"),
        entry("light.falloff", Normals, "Light falls off by the inverse square of the distance (KHR_lights_punctual, Point)"),
        entry("light.range", Range, "Light follows the inverse square law within its range, and is zero beyond (KHR_lights_punctual, Range Property)"),
        entry("light.cone", Cone, "The attenuation is saturate((cos θ - cos outer) / (cos inner - cos outer))² (KHR_lights_punctual, Inner and Outer Cone Angles)"),
        entry("diffuse", Side, "The diffuse lobe is (1 - F) · baseColor / π, with F at V·H (glTF 2.0, Appendix B, Diffuse BRDF and Fresnel)"),
        entry("specular.roughness", Head, "α is roughness² (glTF 2.0, Appendix B, Specular BRDF)"),
        entry("specular.antialiasing", Normals, "α is roughness², whatever the geometry (glTF 2.0, Appendix B, Specular BRDF)"),
        entry("specular.distribution", Head, "D is GGX: α² / (π ((N·H)² (α² - 1) + 1)²) (glTF 2.0, Appendix B, Specular BRDF)"),
        entry("specular.masking", Graze, "V is height-correlated Smith masking over 4 |N·L| |N·V| (glTF 2.0, Appendix B, Specular BRDF)"),
        entry("specular.f0", Head, "A dielectric's f0 is 0.04, from an index of 1.5 (glTF 2.0, Appendix B, Fresnel)"),
        entry("specular.fresnel", Graze, "F is f0 + (1 - f0) (1 - |V·H|)⁵ (glTF 2.0, Appendix B, Fresnel)"),
        entry("metal", Layers, "The material is mix(dielectric BRDF, metal BRDF, metallic) (glTF 2.0, Appendix B, Metal BRDF and Dielectric BRDF)"),
        entry("texture.srgb", Surfaces, "Base colour and emissive textures are sRGB, and the others are linear (glTF 2.0, 3.9.2 and 3.9.3)"),
        entry("texture.channels", Surfaces, "Occlusion is in red, roughness in green and metalness in blue (glTF 2.0, 3.9.2 and 3.9.3)"),
        entry("texture.wrap", Surfaces, "A sampler's wrapS and wrapT each repeat, mirror or clamp (glTF 2.0, 3.8.4 Samplers)"),
        entry("texture.coordinates", Surfaces, "(0, 0) is the image's top left corner, and texCoord names the set (glTF 2.0, 3.8.3 Images and 3.9.2)"),
        entry("texture.transform", Surfaces, "The matrix is translation · rotation · scale, and UVs turn counter-clockwise (KHR_texture_transform, Overview)"),
        entry("vertex.color", Surfaces, "COLOR_0 is a linear multiplier of the base colour (glTF 2.0, 3.9.2 Metallic-Roughness Material)"),
        entry("emission", Glow, "Emission is emissiveFactor times emissiveTexture, in nits (glTF 2.0, 3.9.3 Additional Textures)"),
        entry("occlusion", Furnace, "Indirect light is multiplied by 1 + strength · (texel - 1), and direct light is not (glTF 2.0, 3.9.3 Additional Textures)"),
        entry("normal.green", Normals, "Red is +X and green is +Y in tangent space (glTF 2.0, 3.9.3 Additional Textures)"),
        entry("normal.scale", Normals, "scale multiplies X and Y, and the normal is then normalised (glTF 2.0, 3.9.3 Additional Textures)"),
        entry("normal.backface", Normals, "A back face has its normals reversed before it is lit (glTF 2.0, 3.9.5 Double Sided)"),
        entry("normal.mirrored", Normals, "The bitangent is cross(normal, tangent.xyz) · tangent.w, in the mesh's own space (glTF 2.0, 3.7.2 Meshes)"),
        entry("alpha.cutoff", Surfaces, "MASK is opaque where alpha ≥ alphaCutoff, and else clear (glTF 2.0, 3.9.4 Alpha Coverage)"),
        entry("alpha.blend", Surfaces, "BLEND is the over operator, and OPAQUE ignores alpha (glTF 2.0, 3.9.4 Alpha Coverage)"),
        entry("culling", Glow, "Back faces are culled unless doubleSided is set, and a mirroring transform reverses the winding (glTF 2.0, 3.9.5 and 3.7.4)"),
        entry("env.rotation", Compass, "glTF 2.0 leaves the environment open; in trace, the centre column of a panorama faces +X, +Z is to its right, and the top row is +Y"),
        entry("env.intensity", Furnace, "glTF 2.0 leaves the environment open; in trace, a mirror shows a texel's radiance times `env_intensity`"),
        entry("env.roughness", Band, "The environment is reflected by the same GGX lobe as any light (glTF 2.0, Appendix B, Specular BRDF)"),
        entry("env.energy", Furnace, "A white metal reflects the albedo of its lobe, or 1 with multiple scattering (glTF 2.0, Appendix B, Masking-Shadowing Term and Multiple Scattering)"),
        entry("material.anisotropy", Layers, "α along the turned tangent is mix(α, 1, strength²) (KHR_materials_anisotropy, Implementation)"),
        entry("material.clearcoat", Layers, "The material is mixed with a GGX coat by clearcoat · F(N·V) (KHR_materials_clearcoat, Implementation)"),
        entry("material.diffuse_transmission", Graze, "The diffuse lobe is mixed with a Lambertian one on the far side (KHR_materials_diffuse_transmission, Implementation)"),
        entry("material.dispersion", Prism, "The index spreads by (ior - 1) · dispersion / 20 from red to blue (KHR_materials_dispersion, Implementation)"),
        entry("material.emissive_strength", Glow, "emissiveStrength multiplies the emission (KHR_materials_emissive_strength, Parameters)"),
        entry("material.ior", Layers, "f0 is ((ior - 1) / (ior + 1))² (KHR_materials_ior, Implementation)"),
        entry("material.iridescence", Layers, "Fresnel is mixed with that of a thin film (KHR_materials_iridescence, Iridescence BRDF)"),
        entry("material.pbrSpecularGlossiness", Layers, "f0 is the specular colour, and roughness is 1 - glossiness (KHR_materials_pbrSpecularGlossiness, Specular-Glossiness)"),
        entry("material.sheen", Layers, "The lobe is the colour times Charlie's D, which has the only 1 / 2π, times V (KHR_materials_sheen, Implementation Notes)"),
        entry("material.specular", Layers, "The colour scales f0, and the factor all of Fresnel (KHR_materials_specular, Implementation)"),
        entry("material.transmission", Glass, "The factor mixes the diffuse lobe with a transmitting one, tinted once by the base colour (KHR_materials_transmission, Transmission BTDF)"),
        entry("material.unlit", Glow, "The colour is the base colour, with no lighting (KHR_materials_unlit, Definition)"),
        entry("material.variants", Variants, "A primitive takes the material that is mapped to the active variant (KHR_materials_variants, Mappings)"),
        entry("material.volume", Glass, "Light refracts, and keeps attenuationColor of itself over each attenuationDistance (KHR_materials_volume, Refraction and Attenuation)"),
        entry("pose.skin", Poses, "Vertices follow the weighted joints times their inverse bind matrices, and not the mesh's node (glTF 2.0, 3.7.3 Skins)"),
        entry("pose.morph", Poses, "Each target's displacement is added by its weight (glTF 2.0, 3.7.2 Meshes, Morph Targets)"),
        entry("pose.interpolation", Poses, "Keys are interpolated as their sampler says, and rotations along the shorter arc (glTF 2.0, Appendix C)"),
    ]
};

/// What a check needs beside its own sheet.
struct Needs {
    /// The beginnings of the ids of the checks whose findings it undoes.
    checks: &'static [&'static str],
    sheets: &'static [SheetId],
}

fn needs(id: &str) -> Needs {
    use SheetId::*;
    const CORE: &[&str] = &["light.intensity", "diffuse", "specular.", "metal"];
    let (checks, sheets): (&[&str], &[SheetId]) = match id.split('.').next().unwrap_or(id) {
        RENDERER => (&[], &[]),
        "image" | "camera" => (&[RENDERER, "image.", "camera.fov"], &[Orthographic]),
        "output" => (&["camera.fov", "output."], &[Head, Furnace]),
        "pose" => (&["camera.fov"], &[]),
        "light" | "diffuse" | "specular" | "metal" => {
            (&["output.", "light.ambient", "light.intensity"], &[Side, Graze, Layers, Normals, Cone])
        }
        "normal" => (&["output.", "normal.green", "texture.coordinates", "culling"], &[]),
        "env" => (&["env.intensity", "diffuse", "specular.roughness", "metal"], &[Band, Caps]),
        "material" => (CORE, &[Glass, Prism, Surfaces]),
        _ => (&["output."], &[Layers, Normals, Surfaces]),
    };
    Needs { checks, sheets }
}

/// The checks that are run, and the sheets that are drawn for them.
pub(super) struct Selection {
    pub entries: Vec<&'static Entry>,
    pub sheets: Vec<SheetId>,
}

impl Selection {
    pub fn has(&self, id: &str) -> bool {
        self.entries.iter().any(|entry| entry.id == id)
    }

    /// The checks whose ids begin with one of the `prefixes`, and what they rest on. With no prefix, all.
    pub fn new(prefixes: &[String]) -> Result<Selection> {
        if let Some(idle) = prefixes.iter().find(|prefix| !ENTRIES.iter().any(|entry| entry.id.starts_with(*prefix))) {
            return Err(Error::usage(format!("--only: no check's id begins with '{idle}'; --list names them")));
        }
        let mut wanted: Vec<&str> =
            if prefixes.is_empty() { vec![""] } else { prefixes.iter().map(String::as_str).collect() };
        let mut is_chosen = vec![false; ENTRIES.len()];
        let mut sheets = Vec::new();
        while let Some(prefix) = wanted.pop() {
            for (entry, is_chosen) in ENTRIES.iter().zip(&mut is_chosen) {
                if entry.id.starts_with(prefix) && !std::mem::replace(is_chosen, true) {
                    let needs = needs(entry.id);
                    wanted.extend(needs.checks);
                    sheets.extend(needs.sheets.iter().chain([&entry.sheet]));
                }
            }
        }
        let entries =
            ENTRIES.iter().zip(is_chosen).filter_map(|(entry, is_chosen)| is_chosen.then_some(entry)).collect();
        Ok(Selection { entries, sheets })
    }
}
