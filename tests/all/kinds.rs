//! The layers `diffuse` and `specular`.

use std::f64::consts::PI;

use crate::support::*;

const LAYERS: &str = "aov=diffuse,specular,emission";

fn total(image: &Image, name: &str) -> f64 {
    image.channel(&format!("{name}.G")).unwrap().iter().map(|&value| f64::from(value)).sum::<f64>()
        / image.pixels().len() as f64
}

#[track_caller]
fn assert_add_up(image: &Image) {
    for (x, y) in (0..image.height()).flat_map(|y| (0..image.width()).map(move |x| (x, y))) {
        let parts = ["diffuse", "specular", "emission"].map(|name| layer(image, name, ["R", "G", "B"], x, y));
        assert_close([0, 1, 2].map(|c| parts.iter().map(|part| part[c]).sum()), rgb(image, x, y), 1e-4);
    }
}

#[test]
fn with_what_is_seen_directly_they_add_up_to_the_picture_and_leave_it_alone() {
    for (name, flags) in [
        ("cornell", ""),
        ("materials", "env=studio"),
        ("materials", "env=studio brdf=physical aperture=0.2"),
        ("materials", "env=studio transport=raster"),
        ("lamps", "filter=box"),
        ("lamps", "filter=point"),
        ("figure", "env=studio time=0.2 shutter=0.5"),
    ] {
        let asset = Asset::load(our_scene(name)).unwrap();
        let flags = format!("size=32x24 spp=8 background=0,0,0 {flags}");
        let image = try_render(&asset, &format!("{flags} {LAYERS}")).unwrap();
        assert_add_up(&image);
        assert!(total(&image, "diffuse") > 0.0 && total(&image, "specular") > 0.0, "{name} {flags}");
        assert!(image.pixels() == try_render(&asset, &flags).unwrap().pixels(), "{name} {flags}");
    }
}

#[test]
fn a_dielectric_splits_as_appendix_b_does() {
    let mut scene = card(pbr([0.5; 3], 0.0, 0.5));
    sun(&mut scene, [0.0, 0.0, 1.0], 1.0);
    for flags in ["", "transport=raster"] {
        let image = render(&scene, &format!("{LAYERS} {flags}"));
        // Straight on, F is 0.04, D is 1 / (π α²), and the visibility is 1 / 4.
        let expected = [0.96 * 0.5 / PI, 0.04 / (PI * 0.0625) / 4.0];
        assert_close([total(&image, "diffuse"), total(&image, "specular")], expected, 1e-4);
    }
}

#[test]
fn the_first_surface_decides_whatever_comes_after_and_whichever_path_finds_it() {
    let mirror = pbr([0.9; 3], 1.0, 0.0);
    let pane = thin_glass([1.0; 3], 0.0);
    // A lamp shines at a mirror behind the camera, and so lights the card by a caustic alone.
    let lit = |material: Value| {
        let mut scene = card(material);
        scene.object(&Mesh::square().inside_out().placed(30.0, glam::Vec3::Z * 11.0), mirror.clone(), json!({}));
        let spot = json!({ "type": "spot", "intensity": 500, "spot": { "outerConeAngle": 0.2 } });
        scene.light(spot, aimed([0.0, 0.0, 5.0], [0.0, 0.0, 11.0]));
        scene
    };
    // Light paths serve a box filter, and chains a point.
    for filter in ["box", "point"] {
        let split = |scene: &Gltf| {
            let image = render(scene, &format!("spp=256 bounces=2 filter={filter} {LAYERS}"));
            assert_add_up(&image);
            assert!(mean(&image)[1] > 0.05);
            [total(&image, "diffuse"), total(&image, "specular")].map(|part| part / mean(&image)[1])
        };
        assert_close(split(&lit(matte([0.5; 3]))), [1.0, 0.0], 1e-5);
        assert_close(split(&lit(pbr([0.5; 3], 1.0, 0.7))), [0.0, 1.0], 1e-5);
        assert_close(split(&lit(pbr([0.5; 3], 0.0, 0.5))), [0.75, 0.25], 0.05);
        let mut behind_glass = lit(matte([0.5; 3]));
        behind_glass.object(&Mesh::square(), pane.clone(), json!({ "translation": [0, 0, 1] }));
        assert_close(split(&behind_glass), [0.0, 1.0], 1e-5);
    }
}

#[test]
fn under_a_sky_the_specular_layer_is_the_picture_of_a_black_base() {
    let sphere = |color: f64| {
        let mut scene = stage();
        scene.object(&Mesh::sphere(24), pbr([color; 3], 0.0, 0.4), json!({}));
        scene
    };
    // At this size the first surface resamples its light, if that pays.
    for flags in ["size=128 spp=16", "size=32 spp=64 transport=raster"] {
        let flags = format!("{flags} env=studio background=0,0,0 {LAYERS}");
        assert_close(
            [total(&render(&sphere(0.8), &flags), "specular")],
            [mean(&render(&sphere(0.0), &flags))[1]],
            0.02,
        );
    }
}
