//! Light that camera paths seldom find: small lamps behind glass. And the promises that light paths must keep.

use std::f64::consts::PI;

use gltf_trace::{Environment, EnvironmentMap, Pose, Renderer};

use crate::support::*;

/// A white floor that fills the view, from a camera just above it.
fn floor() -> Gltf {
    let mut scene = card(matte([1.0; 3]));
    scene.json["nodes"][0]["translation"] = json!([0, 0, 0.5]);
    scene
}

/// A filament of radius 0.005 at a height of 2, in a hollow ball.
fn bulb() -> Gltf {
    let mut scene = floor();
    let shell = Mesh::sphere(48).joined(Mesh::sphere(48).placed(0.9, glam::Vec3::ZERO).inside_out());
    scene.object(&shell, glass(), json!({ "translation": [0, 0, 2], "scale": [0.2, 0.2, 0.2] }));
    scene.object(
        &Mesh::sphere(32),
        glowing([1.0; 3], 1e5),
        json!({ "translation": [0, 0, 2], "scale": [0.005, 0.005, 0.005] }),
    );
    scene
}

/// The mean is within 3%, and nine pixels in ten within 15%.
#[track_caller]
fn assert_clean(image: &Image, expected: impl Fn(f64, f64) -> f64) {
    let centre = |index: u32| (f64::from(index) + 0.5) / 16.0 - 1.0;
    let ratios: Vec<f64> =
        (0..1024).map(|i| rgb(image, i % 32, i / 32)[0] / expected(centre(i % 32), centre(i / 32))).collect();
    assert_close([ratios.iter().sum::<f64>() / 1024.0], [1.0], 0.03);
    assert!(ratios.iter().filter(|ratio| (*ratio - 1.0).abs() < 0.15).count() > 921);
}

#[test]
fn a_filament_in_a_bulb_lights_the_floor_under_every_filter_that_has_an_area() {
    for filter in ["box", "gaussian"] {
        let mut scene = bulb();
        scene.json["nodes"][1]["scale"] = json!([2, 2, 1]);
        let image = render(&scene, &format!("size=32 spp=256 filter={filter} bounces=3"));
        assert_clean(&image, |x, y| 1e5 * 0.005 * 0.005 * 0.96 * 0.96 * 2.0 / (4.0 + x * x + y * y).powf(1.5));
    }
}

#[test]
fn an_environment_s_sun_shines_through_a_solid_pane() {
    // One texel of 1024 x 512, on the horizon at +Z.
    let mut texels = vec![[0.0; 4]; 1024 * 512];
    texels[255 * 1024 + 767] = [1e5; 4];
    let lux = 1e5 * (PI / 512.0).powi(2);
    let mut scene = floor();
    scene.object(&Mesh::cube(), glass(), json!({ "translation": [0, 0, 2], "scale": [3, 3, 0.02] }));
    let mut settings = options("size=32 spp=256 bounces=3").settings;
    settings.environment = Environment::Map(EnvironmentMap::new(&Image::new(1024, 512, texels).unwrap()));
    let image = load(&scene).pose(&Pose::default()).unwrap().render(&settings).unwrap();
    assert_clean(&image, |_, _| lux * 0.96 * 0.96 / PI);
}

#[test]
fn the_stated_error_is_the_real_one_and_two_seeds_match() {
    let [a, b] = [1, 2].map(|seed| render(&bulb(), &format!("size=48 spp=64 filter=box aov=variance seed={seed}")));
    let squares =
        a.pixels().iter().zip(b.pixels()).map(|(a, b)| f64::from((a[0] - b[0]).powi(2) / 2.0 / (a[0] * b[0] + 0.01)));
    let real = (squares.sum::<f64>() / 2304.0).sqrt();
    assert_close([a.error().unwrap()], [real], 0.25);
    let folder = Folder::new();
    a.save(folder.path("a.exr")).unwrap();
    b.save(folder.path("b.exr")).unwrap();
    folder.run(0, "compare a.exr b.exr");
}

#[test]
fn a_run_says_when_light_may_be_missing() {
    let folder = Folder::new();
    folder.write("bulb.glb", bulb().glb());
    let log = |flags: &str| folder.run(0, &format!("bulb.glb --size 16 --spp 1 --env none -o a.exr {flags}")).1;
    assert_contains(log("--filter point"), &["light may be missing", "--filter point"]);
    assert!(!log("").contains("missing"));

    // The same floor, in a mirror.
    let mut scene = bulb();
    scene.object(&Mesh::square(), pbr([1.0; 3], 1.0, 0.0), aimed([0.0, 3.0, 1.0], [0.0, 6.0, 2.0]));
    folder.write("bulb.glb", scene.glb());
    assert_contains(log("--look-from 0,-2,1 --look-at 0,3,0.2"), &["light may be missing", "mirror"]);
}

#[test]
fn easy_scenes_get_no_light_paths() {
    for (scene, has_light_paths) in [(Asset::load(our_scene("cornell")).unwrap(), false), (load(&bulb()), true)] {
        let scene = scene.pose(&Pose::default()).unwrap();
        let renderer = Renderer::new(&scene, &options("size=32 spp=1 env=none").settings).unwrap();
        renderer.render().unwrap();
        assert_eq!(renderer.stats().light_paths > 0.0, has_light_paths);
    }
}

#[test]
fn a_lamp_that_is_shut_in_a_coarse_smooth_mesh_stays_shut_in() {
    let mut scene = bulb();
    scene.json["materials"][2] = pbr([1.0; 3], 0.0, 1.0);
    scene.object(&Mesh::sphere(6), matte([0.9; 3]), json!({ "translation": [0, 0, 1], "scale": [0.4, 0.4, 0.4] }));
    scene.light(json!({ "type": "point", "intensity": 100 }), json!({ "translation": [0, 0, 1] }));
    assert_eq!(mean(&render(&scene, "size=32 spp=16 filter=box look-from=0,-4,2 look-at=0,0,1")), [0.0; 3]);
}

/// A bulb, and a point light whose caustics are seen through glass, so that all three techniques are at work.
fn folder_with_everything() -> Folder {
    let mut scene = bulb();
    scene.object(&Mesh::sphere(16), glass(), json!({ "translation": [0.3, 0, 0.2], "scale": [0.2, 0.2, 0.2] }));
    scene.light(json!({ "type": "point", "intensity": 3 }), json!({ "translation": [1, 0, 1] }));
    let folder = Folder::new();
    folder.write("scene.glb", scene.glb());
    folder
}

#[test]
fn threads_levels_crops_shards_and_resuming_keep_the_same_bits() {
    const JOB: &str = "scene.glb --size 40x24 --env none --aov variance,indirect";
    let folder = folder_with_everything();
    let rays = |flags: &str| {
        folder.run(0, &format!("{JOB} {flags} --stats stats.json"));
        folder.rays()
    };
    let all = rays("--spp 20 -o whole.exr");
    rays("--spp 20 --threads 1 --simd scalar -o other.exr");
    assert_same(&folder, "other.exr", "whole.exr");

    rays("--spp 7 --resume -o resumed.exr");
    rays("--spp 20 --resume -o resumed.exr");
    assert_same(&folder, "resumed.exr", "whole.exr");

    let shards = [0, 1, 2].map(|index| rays(&format!("--spp 20 --shard {index}/3 -o {index}.shard")));
    assert_eq!(shards.iter().sum::<f64>(), all);
    folder.run(0, "merge 1.shard 2.shard 0.shard -o merged.exr");
    assert_same(&folder, "merged.exr", "whole.exr");

    rays("--spp 20 --crop 17,5,9,11 -o crop.exr");
    let [whole, crop] = ["whole.exr", "crop.exr"].map(|name| folder.image(name));
    assert!((0..99).all(|i| crop.pixel(i % 9, i / 9) == whole.pixel(17 + i % 9, 5 + i / 9)));
}
