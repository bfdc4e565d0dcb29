//! No acne, no leaks, and none of the artefacts that path tracers are known for.

use std::f64::consts::PI;

use glam::{DQuat, DVec3};

use crate::support::*;

/// Sizes in metres, each with a distance from the origin.
const PLACES: [(f64, f64); 5] = [(1.0, 0.0), (1e-3, 0.0), (1e3, 0.0), (1.0, 1e5), (1e-3, 1e3)];

/// The scene with all of it turned askew, scaled and moved, its camera and lights too.
fn moved(scene: &Gltf, (size, distance): (f64, f64)) -> Gltf {
    let mut scene = scene.clone();
    let children = std::mem::replace(&mut scene.json["scenes"][0]["nodes"], json!([]));
    let translation = [distance, -0.3 * distance, 0.7 * distance];
    scene.root(json!({ "children": children, "rotation": turn([1.0, 2.0, 3.0], 40.0), "scale": [size, size, size], "translation": translation }));
    scene
}

fn eye(scene: &mut Gltf, from: [f64; 3], at: [f64; 3], yfov: f64) {
    scene.camera(json!({ "type": "perspective", "perspective": { "yfov": yfov, "znear": 1e-6 } }), aimed(from, at));
}

#[test]
fn a_lit_floor_has_no_acne_at_any_scale() {
    let mut scene = Gltf::new();
    scene.object(
        &Mesh::surface(9, 9, |u, v| (glam::vec3(8.0 * u - 4.0, 4.0 - 8.0 * v, 0.0), glam::Vec3::Z)),
        matte([1.0; 3]),
        json!({}),
    );
    sun(&mut scene, [1.0, 0.0, 0.05], PI * 0.05f64.hypot(1.0) / 0.05);
    eye(&mut scene, [0.0, -1.0, 2.0], [0.0; 3], 1.0);
    for place in PLACES {
        let image = render(&moved(&scene, place), "size=64 spp=4 filter=box");
        image.pixels().iter().for_each(|pixel| assert_close([pixel[0].into()], [1.0], 1e-3));
    }
}

#[test]
fn no_light_gets_into_a_closed_box_at_any_scale() {
    let mut scene = Gltf::new();
    scene.object(&Mesh::cube().inside_out(), matte([0.9; 3]), json!({}));
    sun(&mut scene, [1.0, 1.0, 1.0], 1e3);
    eye(&mut scene, [0.0; 3], [1.0, 1.0, 1.0], 1.5);
    for place in PLACES {
        assert_eq!(
            mean(&render(&moved(&scene, place), "size=33 spp=16 filter=box env=100,100,100")),
            [0.0; 3],
            "{place:?}"
        );
    }
}

#[test]
fn a_millimetre_casts_its_shadow_on_a_kilometre() {
    let mut scene = Gltf::new();
    scene.object(&Mesh::square(), matte([1.0; 3]), json!({ "scale": [1e3, 1e3, 1] }));
    scene.object(
        &Mesh::square(),
        matte([0.0; 3]),
        json!({ "translation": [-1e-3, 0, 1e-4], "scale": [1e-3, 1e-2, 1] }),
    );
    sun(&mut scene, [-10.0, 0.0, 1.0], PI * 101f64.sqrt());
    let camera =
        json!({ "type": "orthographic", "orthographic": { "xmag": 1e-3, "ymag": 1e-3, "znear": 0, "zfar": 9 } });
    scene.camera(camera, json!({ "translation": [1e-3, 0, 1] }));
    assert_eq!(pattern(&render(&scene, "size=8 crop=0,3,8,1")), "....####");
}

#[test]
fn a_coarse_sphere_has_no_facets_at_its_terminator() {
    let mut scene = stage();
    scene.object(&Mesh::sphere(6), matte([1.0; 3]), json!({}));
    let l = DVec3::new(1.0, 0.3, 0.2).normalize();
    sun(&mut scene, l.into(), PI);
    let image = render(&scene, "size=64 aov=normal bounces=1");
    for (x, y) in (0..64 * 64).map(|i| (i % 64, i / 64)) {
        let expected = DVec3::from(layer(&image, "normal", ["X", "Y", "Z"], x, y)).dot(l).max(0.0);
        assert!((rgb(&image, x, y)[0] - expected).abs() < 1e-3, "{x},{y}: {:?} for {expected}", rgb(&image, x, y));
    }
}

#[test]
fn a_normal_that_turns_from_the_viewer_leaves_no_black_rim() {
    for (material, least) in
        [(pbr([1.0; 3], 1.0, 0.0), 0.99), (pbr([1.0; 3], 1.0, 0.3), 0.45), (pbr([1.0; 3], 0.0, 0.5), 0.7)]
    {
        let mut scene = stage();
        let material = merged(material, json!({ "normalTexture": texel(&mut scene, [218, 128, 218, 255]) }));
        scene.object(&Mesh::sphere(16), material, json!({}));
        let darkest =
            render(&scene, "size=48 spp=64 env=1,1,1").pixels().iter().map(|pixel| pixel[0]).fold(1.0, f32::min);
        assert!(darkest > least, "{darkest}");
    }
}

/// A lit, tilted wall, with a smaller square that lies exactly on it.
fn decal(material: Value, first: bool) -> Gltf {
    let (mut scene, rotation) = (Gltf::new(), turn([1.0, 2.0, 0.5], 35.0));
    let offset = DQuat::from_array(rotation) * DVec3::new(0.1, 0.2, 0.0);
    let mut parts = [(matte([0.5; 3]), [30.0, 20.0, 1.0], [0.0; 3]), (material, [3.0, 3.0, 1.0], offset.into())];
    parts.rotate_left(usize::from(first));
    for (material, scale, translation) in parts {
        scene.object(
            &Mesh::square(),
            material,
            json!({ "rotation": rotation, "scale": scale, "translation": translation }),
        );
    }
    sun(&mut scene, (DQuat::from_array(rotation) * DVec3::Z).into(), PI);
    eye(&mut scene, [0.0, 0.0, 3.0], [0.0; 3], 0.5);
    scene
}

#[test]
fn decals_that_lie_exactly_on_a_surface() {
    let blended = |alpha: f64| {
        merged(
            matte([1.0; 3]),
            json!({ "alphaMode": "BLEND", "pbrMetallicRoughness": { "baseColorFactor": [1, 1, 1, alpha] } }),
        )
    };
    let glass = thin_glass([1.0; 3], 0.0);
    for (seed, first) in [(1, false), (2, true)] {
        let cases = [
            (blended(0.0), 0.5),
            (blended(0.5), 0.75),
            (glass.clone(), 0.5),
            (matte([1.0; 3]), if first { 0.5 } else { 1.0 }),
        ];
        for (material, expected) in cases {
            let image = render(&decal(material, first), &format!("size=24 spp=16 seed={seed}"));
            image.pixels().iter().for_each(|pixel| assert_close([pixel[0].into()], [expected], 1e-4));
        }
    }
}

#[test]
fn hundreds_of_stacked_cards_lose_no_light() {
    let stack = |mode: &str, alpha: f64| {
        let mut scene = card(matte([1.0; 3]));
        let material = merged(
            matte([0.0; 3]),
            json!({ "alphaMode": mode, "pbrMetallicRoughness": { "baseColorFactor": [0, 0, 0, alpha] } }),
        );
        let mesh = scene.mesh(&Mesh::square(), material);
        (1..=400).for_each(|i| _ = scene.root(json!({ "mesh": mesh, "translation": [0, 0, f64::from(i) * 0.01] })));
        sun(&mut scene, [0.0, 0.0, 1.0], PI);
        mean(&render(&scene, "size=4 spp=256 bounces=1"))
    };
    assert_close(stack("MASK", 0.1), [1.0; 3], 1e-5);
    assert_close(stack("BLEND", 0.0005), [0.9995f64.powi(800); 3], 0.015);
}
