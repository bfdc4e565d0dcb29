//! Thin walls, and boundaries that are none: a ray that goes straight through is still the ray that it was.

use std::f64::consts::PI;

use crate::support::*;

fn thin(color: Rgb, roughness: f64, ior: f64) -> Value {
    let wall = thin_glass(color, roughness);
    with(wall, "ior", json!({ "ior": ior }))
}

fn solid(roughness: f64, ior: f64) -> Value {
    filled(thin([1.0; 3], roughness, ior))
}

fn at_depth(z: f64) -> Value {
    json!({ "translation": [0, 0, z], "scale": [3, 3, 0.25] })
}

#[test]
fn the_small_files_give_their_right_values() {
    let value = |name: &str, flags: &str| mean(&try_render(&failing(name), flags).unwrap());
    assert_close(value("pane-before-back-face.gltf", ""), [1.0; 3], 1e-6);
    assert_close(value("double-sided-volume.gltf", "spp=64"), [1.0; 3], 1e-6);
    // Through the two faces of the water, onto a white floor.
    let through_water = (1.0 - (0.33f64 / 2.33).powi(2)).powi(2) / PI;
    assert_close(value("rough-box-in-water.gltf", "bounces=1 glass-shadows=straight"), [through_water; 3], 1e-4);
    assert_close(value("rough-box-in-water.gltf", "bounces=3 spp=64"), [through_water; 3], 0.02);
    let edge = try_render(&failing("rough-thin-ior-1.gltf"), "spp=16").unwrap();
    assert_close([3, 4].map(|x| rgb(&edge, x, 2)[0]), [0.0, 1.0], 1e-5);
}

#[test]
fn a_camera_ray_is_culled_clipped_and_sees_lines_and_the_background_beyond_a_pane() {
    let mut scene = stage();
    scene.object(&Mesh::square().inside_out(), pbr([0.0; 3], 1.0, 1.0), at_depth(1.0));
    scene.object(&Mesh::square(), white_glow(), json!({ "translation": [-1, 1, 0] }));
    scene.object(&Mesh::square(), white_glow(), json!({ "translation": [1, 1, -95] }));
    let line =
        Mesh { positions: vec![[-1.0, -0.625, 0.0], [1.0, -0.625, 0.0]], indices: vec![0, 1], ..Mesh::default() };
    scene.object(&line, pbr([1.0; 3], 0.0, 1.0), json!({}));
    scene.json["meshes"][3]["primitives"][0]["mode"] = 1.into();

    for flags in ["background=0.1,0.2,0.3", "background=transparent", "background=transparent transport=raster"] {
        let flags = format!("{flags} env=5,5,5 bounces=0");
        let open = render(&scene, &flags);
        assert_eq!(pattern(&open), "####..../####..../####..../####..../......../......../########/........");
        let mut behind = scene.clone();
        behind.object(&Mesh::square(), thin([1.0; 3], 0.0, 1.0), at_depth(2.0));
        behind.object(&Mesh::cube(), solid(0.5, 1.0), at_depth(4.0));
        assert_eq!(render(&behind, &flags).pixels(), open.pixels(), "{flags}");
    }
}

#[test]
fn a_pane_over_a_transparent_background_covers_what_it_does_not_transmit() {
    let image = render(&card(thin([0.5; 3], 0.0, 1.5)), "size=1 spp=16384 env=1,1,1 background=transparent");
    assert_close(image.pixel(0, 0).map(f64::from), [0.04, 0.04, 0.04, 1.0 - 0.5 * 0.96], 0.003);
}

#[test]
fn a_scattered_ray_still_meets_a_back_face_beyond_a_pane() {
    let mut scene = card(pbr([1.0; 3], 1.0, 0.0));
    scene.object(&Mesh::square(), thin([1.0; 3], 0.0, 1.0), at_depth(11.0));
    scene.object(&Mesh::square(), pbr([0.0; 3], 1.0, 0.0), at_depth(12.0));
    assert_close(mean(&render(&scene, "env=1,1,1 bounces=1")), [0.0; 3], 0.0);
}

/// Straight on, the lobe is `D / 4`, and `D` is `1 / π α²`.
#[test]
fn a_thin_wall_s_alpha_is_scaled_by_its_index() {
    for (ior, scale) in [(1.1, 0.2), (1.25, 0.5), (1.5, 1.0), (2.0, 1.0)] {
        let mut scene = card(thin([1.0; 3], 0.5, ior));
        sun(&mut scene, [0.0, 0.0, -1.0], 1.0);
        let alpha: f64 = 0.25 * scale;
        let entering = 1.0 - ((ior - 1.0) / (ior + 1.0)).powi(2);
        assert_close(mean(&render(&scene, "bounces=1")), [entering / (4.0 * PI * alpha * alpha); 3], 1e-4);
    }
}

#[test]
fn a_thin_wall_of_any_index_keeps_energy_under_physical() {
    for (roughness, ior) in [(0.3, 1.0), (1.0, 1.0), (0.6, 1.1), (1.0, 1.3)] {
        for from in ["0,0,5", "5,0,1.5"] {
            let flags = format!("size=1 spp=16384 env=1,1,1 brdf=physical look-from={from} look-at=0,0,0");
            assert_close(mean(&render(&card(thin([1.0; 3], roughness, ior)), &flags)), [1.0; 3], 0.01);
        }
    }
}

#[test]
fn a_boundary_between_equal_indices_changes_no_light() {
    // The camera, a lamp, a point light and a floor are all under water.
    let mut scene = card(matte([0.8; 3]));
    scene.object(&Mesh::cube(), solid(0.0, 1.33), json!({ "scale": [50, 50, 50] }));
    scene.object(&Mesh::square(), glowing([1.0; 3], 30.0), aimed([0.0, 4.0, 6.0], [0.0, 8.0, 12.0]));
    scene.light(json!({ "type": "point", "intensity": 20 }), json!({ "translation": [3, 0, 6] }));
    let flags = "size=1 spp=4096 bounces=1 look-from=9,0,9 look-at=0,0,0";
    let open = mean(&render(&scene, flags));
    for roughness in [0.0, 0.5] {
        let mut boxed = scene.clone();
        boxed.object(&Mesh::cube(), solid(roughness, 1.33), json!({ "translation": [0, 0, 2], "scale": [9, 9, 1] }));
        assert_close(mean(&render(&boxed, flags)), open, 0.003);
    }
}
