//! The scenes that stand still.

use std::f32::consts::{FRAC_PI_2, TAU};

use glam::{Vec3, vec3};
use serde_json::{Value, json};

use super::gltf::{Gltf, aimed, glowing, merged, pbr, turn, with};
use super::shapes::Mesh;

pub fn perspective(degrees: f64, aspect: f64) -> Value {
    json!({ "name": "main", "type": "perspective", "perspective": { "yfov": degrees.to_radians(), "aspectRatio": aspect, "znear": 0.05 } })
}

/// A floor that curves up into a back wall, with no corner to show.
pub fn backdrop(scene: &mut Gltf, material: Value) {
    let sweep = Mesh::surface(1, 18, |u, v| {
        let (sin, cos) = libm::sincosf(((v * 18.0 - 1.0) / 16.0).clamp(0.0, 1.0) * FRAC_PI_2);
        let beyond = vec3(0.0, if v == 0.0 { 5.0 } else { 0.0 }, if v == 1.0 { 16.0 } else { 0.0 });
        let normal = vec3(0.0, sin, cos);
        (vec3(40.0 * u - 20.0, 3.0, -5.0) - normal * 3.0 + beyond, normal)
    });
    scene.object(&sweep, material, json!({ "name": "backdrop" }));
}

pub fn cornell() -> Gltf {
    let (mut scene, white) = (Gltf::new(), [0.73, 0.72, 0.7]);
    let walls = [
        ("floor", [0.0, 0.0, 0.0], turn([1.0, 0.0, 0.0], -90.0), white),
        ("ceiling", [0.0, 2.0, 0.0], turn([1.0, 0.0, 0.0], 90.0), white),
        ("back", [0.0, 1.0, -1.0], turn([1.0, 0.0, 0.0], 0.0), white),
        ("left", [-1.0, 1.0, 0.0], turn([0.0, 1.0, 0.0], 90.0), [0.63, 0.06, 0.05]),
        ("right", [1.0, 1.0, 0.0], turn([0.0, 1.0, 0.0], -90.0), [0.12, 0.45, 0.1]),
    ];
    for (name, translation, rotation, color) in walls {
        scene.object(
            &Mesh::square(),
            pbr(color, 0.0, 0.9),
            json!({ "name": name, "translation": translation, "rotation": rotation }),
        );
    }
    let lamp = json!({ "name": "lamp", "translation": [0, 1.995, 0], "rotation": turn([1.0, 0.0, 0.0], 90.0), "scale": [0.3, 0.25, 1] });
    scene.object(&Mesh::square(), glowing([1.0, 0.86, 0.68], 15.0), lamp);
    let block = json!({ "name": "block", "translation": [-0.36, 0.6, -0.35], "rotation": turn([0.0, 1.0, 0.0], 20.0), "scale": [0.3, 0.6, 0.3] });
    scene.object(&Mesh::cube(), pbr(white, 0.0, 0.5), block);
    let ball = json!({ "name": "ball", "translation": [0.42, 0.36, 0.3], "scale": [0.36, 0.36, 0.36] });
    scene.object(&Mesh::sphere(24), pbr([0.95, 0.78, 0.42], 1.0, 0.3), ball);
    scene.camera(perspective(38.0, 1.0), aimed([0.0, 1.0, 3.88], [0.0, 1.0, 0.0]));
    scene
}

/// A mesh with the vertices of `shape`, and a material of its own.
fn recolored(scene: &mut Gltf, shape: &Value, material: Value) -> usize {
    let primitive = merged(shape.clone(), json!({ "material": scene.push("materials", material) }));
    scene.push("meshes", json!({ "primitives": [primitive] }))
}

/// Roughness from left to right. From the top: metal, a mix, a dielectric, and a dielectric with a normal map.
pub fn grid() -> Gltf {
    let mut scene = Gltf::new();
    let sphere = scene.primitive(&Mesh::sphere(24), Value::Null);
    let slope = |step: usize| (128.0 + 48.0 * libm::sinf(step as f32 * TAU / 8.0)) as u8;
    let dimples: Vec<[u8; 4]> = (0..128 * 64).map(|i| [slope(i % 128), slope(i / 128), 240, 255]).collect();
    let dimples = json!({ "normalTexture": scene.texture(128, &dimples, json!({})) });
    let rows =
        [([0.95, 0.64, 0.42], 1.0), ([0.75, 0.25, 0.12], 0.5), ([0.05, 0.22, 0.55], 0.0), ([0.1, 0.42, 0.25], 0.0)];
    for (row, (color, metallic)) in rows.into_iter().enumerate() {
        for column in 0..6 {
            let material = merged(
                pbr(color, metallic, f64::from(column) / 5.0),
                if row == 3 { dimples.clone() } else { json!({}) },
            );
            let mesh = recolored(&mut scene, &sphere, material);
            scene.root(
                json!({ "mesh": mesh, "translation": [2.3 * (f64::from(column) - 2.5), 2.3 * (1.5 - row as f64), 0] }),
            );
        }
    }
    scene.camera(perspective(20.0, 1.5), aimed([0.0, 0.0, 28.5], [0.0; 3]));
    scene
}

/// The grid under one light of each punctual kind, where a rasteriser has nothing to approximate.
pub fn lamps() -> Gltf {
    let mut scene = grid();
    scene.light(json!({ "type": "directional", "intensity": 2 }), aimed([-2.0, 3.0, 3.0], [0.0; 3]));
    let point = json!({ "type": "point", "color": [0.6, 0.75, 1], "intensity": 90 });
    scene.light(point, json!({ "translation": [9, -3, 5] }));
    let cone = json!({ "innerConeAngle": 0.15, "outerConeAngle": 0.45 });
    let spot = json!({ "type": "spot", "color": [1, 0.85, 0.6], "intensity": 200, "spot": cone });
    scene.light(spot, aimed([-4.0, -7.0, 9.0], [-2.0, -1.0, 0.0]));
    scene
}

/// One object for each material extension.
pub fn materials() -> Gltf {
    let mut scene = Gltf::new();
    let tile = |i: usize| if (i % 2 + i / 2).is_multiple_of(2) { [176, 176, 178, 255] } else { [140, 140, 144, 255] };
    let tiles = scene.texture(2, &[0, 1, 2, 3].map(tile), json!({ "magFilter": 9728 }));
    let tiles = merged(tiles, json!({ "extensions": { "KHR_texture_transform": { "scale": [10, 5] } } }));
    backdrop(&mut scene, pbr([0.3, 0.3, 0.31], 0.0, 0.8));
    let mat = merged(pbr([1.0; 3], 0.0, 0.55), json!({ "pbrMetallicRoughness": { "baseColorTexture": tiles } }));
    scene.object(
        &Mesh::cube(),
        mat,
        json!({ "name": "table", "translation": [0, 0.04, 0], "scale": [5.6, 0.04, 2.8] }),
    );

    let (sphere, knot) =
        (scene.primitive(&Mesh::sphere(32), Value::Null), scene.primitive(&Mesh::knot(160, 18), Value::Null));
    let clear = |color, roughness| with(pbr(color, 0.0, roughness), "transmission", json!({ "transmissionFactor": 1 }));
    let solid = |glass, tint: [f64; 3]| {
        with(glass, "volume", json!({ "thicknessFactor": 1, "attenuationColor": tint, "attenuationDistance": 1 }))
    };
    let film = json!({ "iridescenceFactor": 1, "iridescenceIor": 1.7, "iridescenceThicknessMaximum": 380 });
    let back = [
        ("clearcoat", with(pbr([0.55, 0.02, 0.03], 1.0, 0.5), "clearcoat", json!({ "clearcoatFactor": 1 }))),
        (
            "sheen",
            with(
                pbr([0.05, 0.03, 0.2], 0.0, 0.9),
                "sheen",
                json!({ "sheenColorFactor": [0.6, 0.55, 1], "sheenRoughnessFactor": 0.55 }),
            ),
        ),
        ("specular", with(pbr([0.02, 0.1, 0.08], 0.0, 0.3), "specular", json!({ "specularColorFactor": [5, 3.6, 1] }))),
        (
            "diffuse transmission",
            with(
                pbr([0.9, 0.45, 0.12], 0.0, 0.5),
                "diffuse_transmission",
                json!({ "diffuseTransmissionFactor": 0.6, "diffuseTransmissionColorFactor": [1, 0.7, 0.3] }),
            ),
        ),
    ];
    let front = [
        ("anisotropy", with(pbr([0.93, 0.76, 0.45], 1.0, 0.2), "anisotropy", json!({ "anisotropyStrength": 0.7 }))),
        ("rough glass", solid(clear([1.0; 3], 0.25), [0.35, 0.8, 0.75])),
        (
            "dispersion",
            with(
                with(solid(clear([1.0; 3], 0.0), [1.0; 3]), "ior", json!({ "ior": 1.7 })),
                "dispersion",
                json!({ "dispersion": 1.5 }),
            ),
        ),
        ("iridescence", with(pbr([0.35; 3], 1.0, 0.12), "iridescence", film.clone())),
        ("thin wall", with(clear([1.0; 3], 0.0), "iridescence", film)),
    ];
    for (i, (name, material)) in back.into_iter().enumerate() {
        let mesh = recolored(&mut scene, &knot, material);
        let (translation, rotation) =
            ([2.4 * (i as f64 - 1.5), 1.17, -1.3], turn([0.0, 1.0, 0.0], 12.0 * (1.5 - i as f64)));
        scene.root(json!({ "name": name, "mesh": mesh, "translation": translation, "rotation": rotation, "scale": [1.15, 1.15, 1.15] }));
    }
    for (i, (name, material)) in front.into_iter().enumerate() {
        let mesh = recolored(&mut scene, &sphere, material);
        scene.root(json!({ "name": name, "mesh": mesh, "translation": [1.9 * (i as f64 - 2.0), 0.781, 1.5], "scale": [0.7, 0.7, 0.7] }));
    }
    scene.camera(perspective(19.0, 2.0), aimed([0.0, 6.2, 14.5], (Vec3::Y * 0.85).as_dvec3().into()));
    scene
}
