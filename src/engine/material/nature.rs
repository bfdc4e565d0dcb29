//! What can be said of a whole material, with no hit. Each extension answers for itself.

use super::extensions::natures;
use crate::scene::asset::material::{Map, Material};

/// Below this roughness a lobe is specular.
const SMOOTH: f32 = 0.010_001;

/// Whether roughness maps are searched for smooth texels, which takes a moment.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum RoughnessMaps {
    Searched,
    TakenAsRough,
}

/// Whether it may be a mirror or smooth glass anywhere, and so cast a caustic.
pub(crate) fn may_be_specular(material: &Material, maps: RoughnessMaps) -> bool {
    let is_smooth = |factor: f32, map: &Option<Map>| {
        let has_smooth_texel = |map: &Map| factor * map.image.least_green().unwrap_or(1.0) < SMOOTH;
        factor < SMOOTH || (maps == RoughnessMaps::Searched && map.as_ref().is_some_and(has_smooth_texel))
    };
    let base_reflects = material.metallic > 0.0
        || material.specular.as_ref().is_none_or(|specular| specular.weight.factor > 0.0)
        || natures(material).any(|nature| nature.makes_base_reflect);
    let has_smooth_base = || match &material.glossiness {
        Some(glossiness) => glossiness.factor > 1.0 - SMOOTH,
        None => is_smooth(material.roughness, &material.metallic_roughness),
    };
    let mut layers = natures(material).filter_map(|nature| nature.mirror_roughness);
    !material.unlit && ((base_reflects && has_smooth_base()) || layers.any(|layer| is_smooth(layer.factor, &layer.map)))
}

pub(crate) fn dims_emission(material: &Material) -> bool {
    natures(material).any(|nature| nature.dims_emission)
}

pub(super) fn normal_maps(material: &Material) -> impl Iterator<Item = &Map> {
    material.normal.map.iter().chain(natures(material).filter_map(|nature| nature.normal_map))
}

/// Whether the boundaries of two volumes are sure to do the same to the light that crosses them.
pub(crate) fn transmit_alike(a: &Material, b: &Material) -> bool {
    let bare_glass = |material: &Material| {
        let has_more = natures(material).count() > 1 || material.specular.is_some() || material.glossiness.is_some();
        let is_bare = material.volume.is_some() && material.images.is_empty() && !has_more;
        let transmission = material.transmission.as_ref().filter(|_| is_bare)?.factor;
        Some((material.base_color.factor, [material.metallic, material.roughness, transmission]))
    };
    std::ptr::eq(a, b) || bare_glass(a).is_some_and(|glass| bare_glass(b) == Some(glass))
}
