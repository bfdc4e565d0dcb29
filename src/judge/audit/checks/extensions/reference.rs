//! What `trace` draws of the extensions' sheets, in each of the ways that a renderer may be right in.

use std::sync::{Arc, OnceLock};

use glam::{DAffine2, DVec3};
use serde_json::Value;

use crate::base::error::Result;
use crate::judge::audit::checks::brdf::Measured;
use crate::judge::audit::probes::{Cell, Role, SheetId};
use crate::judge::audit::reading::{Evidence, Picture};
use crate::settings::Brdf;

const SHEETS: [SheetId; 3] = [SheetId::Layers, SheetId::Graze, SheetId::Furnace];

/// Which roughnesses go through the map that `specular.roughness` found.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Remapped {
    Nothing,
    Base,
    Everything,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Variant {
    pub brdf: Brdf,
    pub remapped: Remapped,
    /// False for a renderer that ignores them.
    pub has_extensions: bool,
}

/// Radiance for each unit of light, in place of codes.
#[derive(Clone)]
pub(super) struct Reference {
    pub variant: Variant,
    pictures: Arc<[(SheetId, Picture)]>,
}

impl Reference {
    /// Those that no remapping alters depend only on the probes, so they are `kept` for the next renderer.
    pub fn all(evidence: &Evidence, measured: &Measured, kept: &OnceLock<Vec<Reference>>) -> Result<Vec<Reference>> {
        let with = |remapped: Remapped| -> Result<Vec<Reference>> {
            let variants = [Brdf::Spec, Brdf::Physical]
                .map(|brdf| [true, false].map(|has_extensions| Variant { brdf, remapped, has_extensions }));
            variants.as_flattened().iter().map(|&variant| Reference::new(evidence, measured, variant)).collect()
        };
        let plain = kept.get().cloned().map_or_else(|| with(Remapped::Nothing), Ok)?;
        _ = kept.set(plain.clone());
        if !measured.remaps_roughness() {
            return Ok(plain);
        }
        Ok([with(Remapped::Base)?, with(Remapped::Everything)?, plain].concat())
    }

    fn new(evidence: &Evidence, measured: &Measured, variant: Variant) -> Result<Reference> {
        let remap = |material: &mut Value, path: &str, map: &dyn Fn(f64) -> f64| {
            if let Some(value) = material.pointer_mut(path) {
                *value = map(value.as_f64().unwrap_or(1.0)).into();
            }
        };
        let roughness = |roughness| measured.effective_roughness(roughness);
        let alter = |material: &mut Value| {
            if variant.remapped != Remapped::Nothing {
                remap(material, "/pbrMetallicRoughness/roughnessFactor", &roughness);
            }
            if variant.remapped == Remapped::Everything {
                remap(material, "/extensions/KHR_materials_clearcoat/clearcoatRoughnessFactor", &roughness);
                remap(material, "/extensions/KHR_materials_sheen/sheenRoughnessFactor", &roughness);
                remap(material, "/extensions/KHR_materials_pbrSpecularGlossiness/glossinessFactor", &|gloss| {
                    1.0 - roughness(1.0 - gloss)
                });
            }
            if let Some(members) = material.as_object_mut().filter(|_| !variant.has_extensions) {
                members.remove("extensions");
            }
        };
        let mut pictures = Vec::new();
        for sheet in SHEETS {
            let Some(probe) = evidence.probes.iter().find(|probe| probe.sheet == sheet && probe.role == Role::Usual)
            else {
                continue;
            };
            let image = probe.render(variant.brdf, &alter)?;
            let codes = image.pixels.iter().map(|pixel| glam::Vec3::from_slice(pixel) / probe.level as f32).collect();
            pictures.push((sheet, Picture { codes }));
        }
        Ok(Reference { variant, pictures: pictures.into() })
    }

    pub fn at(&self, cell: &Cell) -> DVec3 {
        let picture = self.pictures.iter().find(|(sheet, _)| *sheet == cell.sheet);
        let mean = picture
            .and_then(|(_, picture)| picture.mean(&DAffine2::IDENTITY, cell.centre, cell.half_window, &|value| value));
        mean.map_or(DVec3::ZERO, |mean| mean.value)
    }
}
