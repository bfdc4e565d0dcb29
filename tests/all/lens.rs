//! Depth of field, against the geometry of a thin lens.

use std::f64::consts::PI;

use gltf_trace::Renderer;

use crate::support::*;

const SIZE: u32 = 64;

/// At the origin. The image's height is as long as the depth is, so a unit at a depth of 1 is 64 pixels.
fn pinhole() -> Gltf {
    let mut scene = Gltf::new();
    let perspective = json!({ "yfov": 2.0 * 0.5f64.atan(), "znear": 0.25 });
    scene.camera(json!({ "type": "perspective", "perspective": perspective }), json!({}));
    scene
}

fn add_spot(scene: &mut Gltf, at: [f64; 3], side: f64) {
    scene.object(&Mesh::square(), white_glow(), json!({ "translation": at, "scale": [side / 2.0, side / 2.0, 1.0] }));
}

/// A square of so many pixels a `side`, blurred by a disc about `centre`.
#[track_caller]
fn assert_disc(image: &Image, centre: [f64; 2], radius: f64, side: f64) {
    let pixels = (0..SIZE * SIZE).map(|i| (i % SIZE, i / SIZE));
    let from_centre = |x: u32, y: u32| (f64::from(x) + 0.5 - centre[0]).hypot(f64::from(y) + 0.5 - centre[1]);
    let values: Vec<(f64, f64)> = pixels.map(|(x, y)| (from_centre(x, y), rgb(image, x, y)[0])).collect();
    let energy: f64 = values.iter().map(|(_, value)| value).sum();
    assert_close([energy], [side * side], 0.02);
    // The second moments of the disc, the square and the pixel add up.
    let moment = values.iter().map(|(distance, value)| distance * distance * value).sum::<f64>() / energy;
    assert_close([moment], [radius * radius / 2.0 + (side * side + 1.0) / 6.0], 0.02);
    let rim = (side + 1.0) / 2f64.sqrt();
    assert!(values.iter().all(|&(distance, value)| distance < radius + rim || value == 0.0));
    for ring in [0.0..radius / 2.0, radius / 2.0..radius - rim] {
        let within: Vec<f64> = values.iter().filter(|(at, _)| ring.contains(at)).map(|(_, value)| *value).collect();
        assert_close([within.iter().sum::<f64>() / within.len() as f64], [side * side / (PI * radius * radius)], 0.03);
    }
}

#[test]
fn a_point_out_of_focus_is_a_disc_of_the_right_size_and_energy() {
    for (depth, focus, aperture) in [(2.0, 8.0, 0.8), (10.0, 2.0, 0.7f64)] {
        let mut scene = pinhole();
        add_spot(&mut scene, [0.25 * depth, 0.125 * depth, -depth], depth / 32.0);
        let image = render(&scene, &format!("size={SIZE} spp=1024 filter=box aperture={aperture} focus={focus}"));
        assert_disc(&image, [48.0, 24.0], 32.0 * aperture * (1.0 / depth - 1.0 / focus).abs(), 2.0);
    }
}

#[test]
fn an_orthographic_lens_blurs_by_the_distance_from_its_focus() {
    let mut scene = stage();
    add_spot(&mut scene, [0.0; 3], 1.0 / 16.0);
    let image = render(&scene, &format!("size={SIZE} spp=1024 filter=box aperture=0.4 focus=4"));
    assert_disc(&image, [32.0; 2], 32.0 * 0.2 * (10.0 / 4.0 - 1.0), 2.0);
}

#[test]
fn the_whole_plane_of_focus_is_sharp() {
    let mut scene = pinhole();
    add_spot(&mut scene, [1.5, 1.5, -4.0], 1.0);
    let sharp = render(&scene, "size=8 spp=16");
    assert_eq!(render(&scene, "size=8 spp=16 aperture=1 focus=4").pixels(), sharp.pixels());
    assert_ne!(render(&scene, "size=8 spp=16 aperture=1 focus=2").pixels(), sharp.pixels());
}

#[test]
fn a_lens_focuses_on_what_is_seen_in_the_centre_and_says_so() {
    let focus = |scene: &Gltf| {
        let posed = load(scene).pose(&Default::default()).unwrap();
        Renderer::new(&posed, &options("size=8 aperture=0.1").settings).unwrap().focus().unwrap()
    };
    let mut scene = pinhole();
    assert_eq!(focus(&scene).distance, f64::INFINITY);
    add_spot(&mut scene, [2.0, 0.0, -7.0], 1.0);
    assert_contains(focus(&scene), &["at 7,", "nearest to the centre"]);
    add_spot(&mut scene, [0.0, 0.0, -5.0], 0.01);
    // Neither what the near plane clips nor a hole in a mask is seen.
    add_spot(&mut scene, [0.0, 0.0, -0.2], 1.0);
    let hole = json!({ "alphaMode": "MASK", "pbrMetallicRoughness": { "baseColorFactor": [1, 1, 1, 0.1] } });
    scene.object(&Mesh::square(), hole, json!({ "translation": [0, 0, -3] }));
    assert_eq!(focus(&scene).distance, 5.0);

    let folder = Folder::new();
    folder.write("spots.glb", scene.glb());
    let (_, said) = folder.run(0, "spots.glb --size 16 --spp 4 --aperture 0.5 -o found.exr");
    assert_contains(said, &["focus: at 5, on what is in the centre"]);
    folder.run(0, "spots.glb --size 16 --spp 4 --aperture 0.5 --focus 5 -o given.exr");
    assert_same(&folder, "found.exr", "given.exr");
    assert_contains(folder.run(0, "spots.glb --size 8 --spp 1 --focus 5 -q").1, &["warning", "--aperture"]);
}

#[test]
fn a_negative_or_absurd_lens_or_shutter_is_refused_by_name() {
    let folder = Folder::with("figure");
    for (flag, values) in [
        ("--aperture", ["-1", "nan", "1e30", "5000"]),
        ("--focus", ["-1", "0", "inf", "1e30"]),
        ("--shutter", ["-0.5", "nan", "1e9", "1/60"]),
    ] {
        for value in values {
            assert_contains(folder.run(2, &format!("figure.glb --size 8 {flag} {value} -o out.exr")).1, &[flag]);
        }
    }
    assert!(!folder.path("out.exr").exists());
}
