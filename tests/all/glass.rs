//! Thin walls and volumes: Snell, Beer, nesting, dispersion and shadows.

use std::f64::consts::PI;

use crate::support::*;

/// A solid that reflects nothing, and leaves `tint` after one metre.
fn solid(ior: f64, tint: Rgb) -> Value {
    with(
        unreflecting_glass(ior),
        "volume",
        json!({ "thicknessFactor": 123, "attenuationColor": tint, "attenuationDistance": 1 }),
    )
}

/// A wide slab between two heights.
fn slab(scene: &mut Gltf, material: Value, [low, high]: [f64; 2], width: f64) {
    scene.object(
        &Mesh::cube(),
        material,
        json!({ "translation": [0, 0, (low + high) / 2.0], "scale": [width, width, (high - low) / 2.0] }),
    );
}

/// A wall at z = 0 whose radiance is 1 + x / 10, so that a ray tells where it landed.
fn ruler() -> Gltf {
    let mut scene = Gltf::new();
    scene.object(&Mesh::square(), with(pbr([1.0; 3], 0.0, 1.0), "unlit", json!({})), json!({ "scale": [10, 10, 1] }));
    set_attribute(&mut scene, "COLOR_0", &[[0.0; 3], [1.0; 3], [0.0; 3], [1.0; 3]]);
    scene
}

/// Where each colour of a ray lands, that would reach x = 0 at 45 degrees.
fn landing(scene: &Gltf) -> Rgb {
    mean(&render(scene, "size=1 spp=49152 look-from=8,0,8 look-at=0,0,0")).map(|value| value * 20.0 - 10.0)
}

/// How far short of a straight ray one at 45 degrees lands, for each metre of a medium.
fn shift(ior: f64) -> f64 {
    1.0 - (0.5f64.sqrt() / ior).asin().tan()
}

#[test]
fn a_slab_shifts_a_ray_by_snell_s_law_and_a_thin_wall_does_not() {
    let mut scene = ruler();
    slab(&mut scene, solid(1.5, [1.0; 3]), [1.0, 4.0], 20.0);
    assert_close(landing(&scene), [3.0 * shift(1.5); 3], 0.003);
    scene.json["materials"][1]["extensions"]["KHR_materials_volume"]["thicknessFactor"] = 0.into();
    assert!(landing(&scene)[0].abs() < 0.005);
}

#[test]
fn nested_touching_and_overlapping_volumes_refract_by_the_inner_one() {
    // The second slab's heights, and the metres of each that count.
    for (inner, [first, second]) in [([2.0, 3.0], [2.0, 1.0]), ([4.0, 6.0], [3.0, 2.0]), ([0.5, 2.0], [2.0, 1.5])] {
        let mut scene = ruler();
        slab(&mut scene, solid(1.5, [1.0; 3]), [1.0, 4.0], 20.0);
        slab(&mut scene, solid(1.2, [1.0; 3]), inner, 15.0);
        assert_close(landing(&scene), [first * shift(1.5) + second * shift(1.2); 3], 0.005);
    }
}

#[test]
fn dispersion_spreads_the_index_by_cauchy_s_equation() {
    let mut scene = ruler();
    slab(&mut scene, with(solid(1.5, [1.0; 3]), "dispersion", json!({ "dispersion": 5 })), [1.0, 4.0], 20.0);
    let ior = |nanometres: f64| 1.5 + 0.5 / 4.0 * (523_655.0 / nanometres.powi(2) - 1.5168);
    assert_close(landing(&scene), [656.27, 587.56, 486.13].map(|line| 3.0 * shift(ior(line))), 0.01);
}

#[test]
fn absorption_follows_beer_s_law_over_the_real_distance() {
    let (tint, mut scene) = ([0.5, 0.8, 1.0], Gltf::new());
    slab(&mut scene, solid(1.5, tint), [1.0, 3.0], 20.0);
    let seen = |scene: &Gltf, from: &str| {
        mean(&render(scene, &format!("size=1 spp=16384 env=1,1,1 look-from={from} look-at=0,0,0")))
    };
    assert_close(seen(&scene, "0,0,8"), tint.map(|c| c * c), 0.003);
    assert_close(seen(&scene, "8,0,8"), tint.map(|c| c.powf(2.0 / (0.5f64.sqrt() / 1.5).asin().cos())), 0.003);

    // Within a volume, only the inner one absorbs.
    slab(&mut scene, solid(1.2, [1.0, 1.0, 0.25]), [1.5, 2.0], 10.0);
    assert_close(seen(&scene, "0,0,8"), [0.5f64.powf(1.5), 0.8f64.powf(1.5), 0.5], 0.003);
    // From inside both; and then with a lamp inside the outer one, so that no boundary tells where the camera was.
    assert_close(seen(&scene, "0,0,1.75"), [0.5f64.sqrt(), 0.8f64.sqrt(), 0.25f64.powf(0.25)], 0.003);
    scene.object(&Mesh::square(), white_glow(), json!({ "translation": [0, 0, 2.25] }));
    assert_close(seen(&scene, "0,0,2.75"), tint.map(f64::sqrt), 1e-4);
}

#[test]
fn a_slab_reflects_and_transmits_all_that_it_gets() {
    let mut scene = Gltf::new();
    slab(&mut scene, glass(), [1.0, 2.0], 50.0);
    scene.object(&Mesh::square(), white_glow(), json!({ "scale": [50, 50, 1] }));
    let (reflectance, flags) =
        (0.04 + 0.96 * (1.0 - 0.5f64.sqrt()).powi(5), "size=1 spp=65536 look-from=8,0,8 look-at=0,0,0");
    assert_close(mean(&render(&scene, flags)), [(1.0 - reflectance) / (1.0 + reflectance); 3], 0.003);
    assert_close(mean(&render(&scene, &format!("{flags} env=1,1,1"))), [1.0; 3], 0.003);
}

#[test]
fn every_light_shines_straight_through_a_thin_window_at_no_bounce() {
    let mut scene = card(matte([1.0; 3]));
    scene.object(
        &Mesh::square(),
        thin_glass([1.0, 0.5, 0.25], 0.0),
        json!({ "translation": [0, 0, 11], "scale": [99, 99, 1] }),
    );
    let mut lamp = scene.clone();
    sun(&mut scene, [0.0, 0.0, 1.0], PI);
    assert_close(mean(&render(&scene, "bounces=1")), [0.96, 0.48, 0.24], 1e-5);

    // This lamp is wide enough that both of the estimators matter, and Schlick's weight is still small.
    lamp.object(&Mesh::square().inside_out(), white_glow(), json!({ "translation": [0, 0, 12], "scale": [8, 8, 1] }));
    let flags = "size=1 spp=16384 bounces=1";
    let (behind_glass, open) = (mean(&render(&lamp, flags)), {
        lamp.json["nodes"][2]["translation"] = json!([0, 0, -1]);
        mean(&render(&lamp, flags))
    });
    assert_close(behind_glass, [0.96 * open[0], 0.48 * open[1], 0.24 * open[2]], 0.003);
}

#[test]
fn on_request_a_punctual_light_goes_straight_through_a_solid_tinted_and_the_run_says_so() {
    let (mut scene, folder) = (card(matte([1.0; 3])), Folder::new());
    let glass = with(
        thin_glass([1.0, 1.0, 0.5], 0.0),
        "volume",
        json!({ "thicknessFactor": 1, "attenuationColor": [0.5, 1, 1], "attenuationDistance": 1 }),
    );
    slab(&mut scene, glass, [11.0, 13.0], 5.0);
    sun(&mut scene, [0.0, 0.0, 1.0], PI);
    folder.write("scene.glb", scene.glb());
    assert_contains(folder.run(0, "scene.glb --size 8 --bounces 1 --glass-shadows straight -o a.exr").1, &["straight"]);
    assert_close(mean(&folder.image("a.exr")), [0.25, 1.0, 0.25].map(|value| value * 0.96 * 0.96), 1e-4);
}
