//! Extra layers, the estimate of error, and the rasteriser's integral.

use std::f64::consts::PI;

use crate::support::*;

const RGB: [&str; 3] = ["R", "G", "B"];
const XYZ: [&str; 3] = ["X", "Y", "Z"];

#[test]
fn layers_are_exact_at_the_centre_of_a_pixel() {
    let mut scene = card(merged(pbr([0.2, 0.4, 0.6], 0.25, 0.75), json!({ "emissiveFactor": [0.1, 0.2, 0.3] })));
    scene.json["nodes"][1]["rotation"] = json!(turn([0.0, 1.0, 0.0], 60.0));
    let image = render(&scene, "aov=all");
    let (x, y, (sin, cos)) = (0.375, 0.625, 60f64.to_radians().sin_cos());
    assert_close(layer(&image, "albedo", RGB, 5, 1), [0.2, 0.4, 0.6], 1e-6);
    assert_close(layer(&image, "emission", RGB, 5, 1), [0.1, 0.2, 0.3], 1e-6);
    assert_close(layer(&image, "normal", XYZ, 5, 1), [sin, 0.0, cos], 1e-6);
    assert_close(layer(&image, "geometric_normal", XYZ, 5, 1), [sin, 0.0, cos], 1e-6);
    assert_close(layer(&image, "position", XYZ, 5, 1), [x, y, -x * sin / cos], 1e-6);
    assert_close(layer(&image, "depth", ["Z"], 5, 1), [10.0 + x * sin / cos], 1e-6);
    assert_close(layer(&image, "uv", ["U", "V"], 5, 1), [0.5 + x / cos / 2.0, 0.5 - y / 2.0], 1e-6);
    assert_eq!(["metallic", "roughness"].map(|name| layer(&image, name, ["Y"], 5, 1)), [[0.25], [0.75]]);
    assert_eq!(
        ["node", "material"].map(|name| [5, 7].map(|x| layer(&image, name, ["id"], x, 1)[0])),
        [[1.0, -1.0], [0.0, -1.0]]
    );
}

#[test]
fn direct_light_is_a_render_of_one_bounce_and_indirect_is_the_rest() {
    let asset = Asset::load(our_scene("cornell")).unwrap();
    let [all, once] =
        ["aov=direct,indirect", "bounces=1"].map(|flags| try_render(&asset, &format!("spp=16384 {flags}")).unwrap());
    for (x, y) in (0..64).map(|i| (i % 8, i / 8)) {
        let [direct, indirect] = ["direct", "indirect"].map(|name| layer(&all, name, RGB, x, y));
        // The two renders give the pixel different numbers of paths, so they differ by noise.
        assert!(
            (0..3).all(|c| (direct[c] - rgb(&once, x, y)[c]).abs() < 2e-3 * (direct[c] + 0.1)),
            "{x},{y}: {direct:?}"
        );
        assert_close([0, 1, 2].map(|c| direct[c] + indirect[c]), rgb(&all, x, y), 1e-4);
    }
}

/// The mean over the image of a squared error in green, relative to the value.
fn relative(truth: &Image, squared: impl Fn(usize) -> f32) -> f32 {
    truth.pixels().iter().enumerate().map(|(i, pixel)| squared(i) / (pixel[1].powi(2) + 0.01)).sum::<f32>()
        / truth.pixels().len() as f32
}

#[test]
fn the_variance_and_the_target_error_hold_against_a_far_longer_render() {
    let asset = Asset::load(our_scene("figure")).unwrap();
    let picture =
        |flags: &str| try_render(&asset, &format!("size=48 filter=box env=studio aov=variance {flags}")).unwrap();
    let truth = picture("spp=4096 seed=9");
    let error = |image: &Image| relative(&truth, |i| (image.pixels()[i][1] - truth.pixels()[i][1]).powi(2));
    for samples in [8, 50, 256] {
        let image = picture(&format!("spp={samples}"));
        let ratio = relative(&truth, |i| image.channel("variance.G").unwrap()[i]) / error(&image);
        assert!((1.0..4.0).contains(&ratio), "the variance is {ratio} times the truth at {samples} samples");
    }
    let [one, three] = [1, 3].map(|threads| picture(&format!("spp=100000 target-error=0.03 threads={threads}")));
    assert!(bits(&one) == bits(&three) && (0.01..0.03).contains(&error(&one).sqrt()), "{}", error(&one).sqrt());
}

#[test]
fn a_rasteriser_has_no_shadows_and_applies_occlusion_to_the_environment_alone() {
    let mut scene = card(matte([0.5; 3]));
    let occlusion = texel(&mut scene, [51, 0, 0, 255]);
    amend(&mut scene, json!({ "occlusionTexture": occlusion }));
    sun(&mut scene, [0.0, 0.0, 1.0], PI);
    // A roof over the camera shuts out the sun and nearly all of the sky.
    scene.object(&Mesh::square(), matte([0.0; 3]), json!({ "translation": [0, 0, 11], "scale": [1e4, 1e4, 1] }));
    assert_close(mean(&render(&scene, "spp=1024 env=1,1,1 transport=raster")), [0.5 + 0.5 * 0.2; 3], 0.002);
    assert!(mean(&render(&scene, "spp=64 env=1,1,1"))[0] < 1e-3);
}

#[test]
fn a_crop_has_the_pixels_and_layers_of_the_whole() {
    let asset = Asset::load(our_scene("materials")).unwrap();
    let picture =
        |crop: &str| try_render(&asset, &format!("size=48x24 spp=9 filter=gaussian env=studio aov=all {crop}"));
    let (whole, part) = (picture("").unwrap(), picture("crop=13,7,21,10").unwrap());
    let cut = |values: &[f32], each: usize| -> Vec<f32> {
        (7..17).flat_map(|y| values[(y * 48 + 13) * each..][..21 * each].to_vec()).collect()
    };
    assert_eq!(part.pixels().as_flattened(), cut(whole.pixels().as_flattened(), 4));
    for (whole, part) in whole.channels().iter().zip(part.channels()) {
        assert_eq!(part.values, cut(&whole.values, 1), "{}", whole.name);
    }
    assert_contains(picture("crop=40,0,9,4").unwrap_err(), &["--crop", "48x24"]);
}

#[test]
fn a_time_limit_stops_at_a_count_that_a_plain_render_repeats() {
    let folder = Folder::with("cornell");
    folder.run(0, "cornell.glb --size 32 --time-limit 0.2 -o timed.exr");
    let samples = folder.image("timed.exr").attribute("samples").unwrap().to_owned();
    assert_contains(
        folder.run(0, &format!("cornell.glb --size 32 --spp {samples} -o plain.exr")).1,
        &["estimated error"],
    );
    assert_same(&folder, "timed.exr", "plain.exr");
    folder.run(0, "cornell.glb --size 32 --time-limit 1000 --spp 5 -o counted.exr");
    assert_eq!(folder.image("counted.exr").attribute("samples"), Some("5"));
}
