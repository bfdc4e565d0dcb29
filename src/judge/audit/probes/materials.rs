//! The materials that swatches start from. None uses an extension that it can do without.

use serde_json::{Value, json};

use super::gltf::{merged, pbr, with};

pub(in crate::judge::audit) fn dielectric(grey: f64, roughness: f64) -> Value {
    pbr([grey; 3], 0.0, roughness)
}

pub(in crate::judge::audit) fn metal(grey: f64, roughness: f64) -> Value {
    pbr([grey; 3], 1.0, roughness)
}

pub(in crate::judge::audit) fn emissive(color: [f64; 3]) -> Value {
    merged(dielectric(0.0, 1.0), json!({ "emissiveFactor": color }))
}

pub(in crate::judge::audit) fn unlit(color: [f64; 3]) -> Value {
    with(pbr(color, 0.0, 1.0), "unlit", json!({}))
}

/// Shines if the renderer has either unlit materials or emission.
pub(in crate::judge::audit) fn marker(grey: f64) -> Value {
    merged(unlit([grey; 3]), json!({ "emissiveFactor": [grey, grey, grey] }))
}

/// A material with a `textureInfo` in one of the slots of its `pbrMetallicRoughness`.
pub(in crate::judge::audit) fn textured(mut material: Value, slot: &str, texture: Value) -> Value {
    material["pbrMetallicRoughness"][slot] = texture;
    material
}
