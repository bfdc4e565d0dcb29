//! Each way of finding light, alone and mixed with the others, must converge to the same picture.

#[allow(dead_code)]
#[allow(clippy::duplicate_mod, reason = "the generator is built on the audit's writer")]
#[path = "../../scenes/generator/gltf.rs"]
mod gltf;
#[allow(dead_code)]
#[path = "../../scenes/generator/rooms.rs"]
mod rooms;
#[allow(dead_code)]
#[path = "../../scenes/generator/shapes.rs"]
mod shapes;

use std::sync::Arc;

use serde_json::json;

use self::gltf::{Gltf, aimed, glowing, merged, pbr};
use self::shapes::Mesh;
use crate::engine::{Prepared, choose_strategy};
use crate::image::layer::Layer;
use crate::settings::{Environment, Estimator, GlassShadows};
use crate::{Asset, Brdf, Image, Pose, Renderer, Scene, Settings};

/// The sum of a part of the picture.
#[derive(Clone, Copy, Default)]
struct Sum {
    value: f64,
    variance: f64,
}

fn posed(gltf: &Gltf) -> Scene {
    Asset::from_bytes(&gltf.glb()).unwrap().pose(&Pose::default()).unwrap()
}

fn picture(scene: &Scene, settings: &Settings, estimator: Estimator) -> Image {
    scene.render(&Settings { estimator, layers: vec![Layer::Variance], ..settings.clone() }).unwrap()
}

/// Of a picture that is cut into `cuts` parts each way.
fn parts(image: &Image, cuts: usize) -> Vec<Sum> {
    let width = image.width() as usize;
    let height = image.height() as usize;
    let mut sums = vec![Sum::default(); cuts * cuts];
    for (i, (pixel, variance)) in image.pixels().iter().zip(image.channel("variance.G").unwrap()).enumerate() {
        let sum = &mut sums[i / width * cuts / height * cuts + i % width * cuts / width];
        sum.value += f64::from(pixel[1]);
        sum.variance += f64::from(*variance);
    }
    sums
}

/// How closely pictures are held against that of the camera's paths.
struct Check {
    /// Of the camera's paths.
    reference_samples: u32,
    cuts: usize,
    /// Four times the noise must be less than this share of each part, or the test could tell nothing.
    resolution: f64,
}

/// Each estimator is within its noise of the camera's paths, in every part.
#[track_caller]
fn assert_agree(scene: &Scene, settings: &Settings, estimators: &[Estimator], check: Check) {
    let Check { reference_samples, cuts, resolution } = check;
    let reference =
        picture(scene, &Settings { samples: Some(reference_samples), ..settings.clone() }, Estimator::Camera);
    for &estimator in estimators {
        let case = format!("{estimator:?}, {}", settings.brdf);
        assert_within_noise(&picture(scene, settings, estimator), &reference, cuts, resolution, &case);
    }
}

#[track_caller]
fn assert_within_noise(image: &Image, reference: &Image, cuts: usize, resolution: f64, case: &str) {
    let [found, expected] = [image, reference].map(|image| parts(image, cuts));
    assert!(found.iter().zip(&expected).any(|(a, b)| a.value != b.value), "{case} changed nothing");
    for (part, (found, expected)) in found.iter().zip(&expected).enumerate() {
        let allowed = 4.0 * (found.variance + expected.variance).sqrt() / expected.value;
        let ratio = found.value / expected.value;
        let case = format!("{case}, part {part}: {ratio}, where noise allows {allowed}");
        println!("{case}");
        assert!((ratio - 1.0).abs() < allowed, "{case}");
        assert!(allowed < resolution, "too noisy to tell. {case}");
    }
}

#[test]
fn light_sampling_bsdf_sampling_and_their_mix_agree() {
    for (gltf, environment, samples) in [
        (rooms::cornell(), Environment::None, 2048),
        (rooms::cornell(), Environment::Studio, 1024),
        (rooms::materials(), Environment::Studio, 2048),
    ] {
        let settings = Settings { environment, bounces: Some(4), ..Settings::new(16, 16, samples) };
        let check = Check { reference_samples: samples, cuts: 2, resolution: 0.1 };
        assert_agree(&posed(&gltf), &settings, &[Estimator::Lights, Estimator::Bsdf], check);
    }
}

/// Every material extension, with normal maps and alpha. A lamp faces the back wall, so most light scatters twice.
fn everything() -> Gltf {
    let mut scene = rooms::materials();
    let bumps = [[98, 128, 250, 255], [158, 108, 250, 255], [128, 158, 250, 255], [140, 100, 250, 255]];
    let bumps = scene.texture(2, &bumps, json!({}));
    let bumps = merged(bumps, json!({ "extensions": { "KHR_texture_transform": { "scale": [6, 6] } } }));
    for material in scene.json["materials"].as_array_mut().unwrap() {
        material["normalTexture"] = bumps.clone();
    }
    let holes = scene.texture(2, &[255, 40, 120, 255].map(|alpha| [255, 255, 255, alpha]), json!({}));
    for (mode, x) in [("MASK", -2.0), ("BLEND", 2.0)] {
        let alpha =
            json!({ "alphaMode": mode, "doubleSided": true, "pbrMetallicRoughness": { "baseColorTexture": holes } });
        scene.object(&Mesh::square(), merged(pbr([0.8; 3], 0.0, 0.6), alpha), json!({ "translation": [x, 1.6, 0] }));
    }
    let lamp = merged(aimed([0.0, 6.0, -1.0], [0.0, 7.0, -8.0]), json!({ "scale": [3, 1, 1] }));
    scene.object(&Mesh::square(), merged(glowing([1.0; 3], 40.0), json!({ "doubleSided": true })), lamp);
    scene
}

#[test]
fn light_paths_camera_paths_and_their_mix_agree() {
    let scene = posed(&everything());
    for (brdf, environment, samples) in
        [(Brdf::Spec, Environment::None, 2048), (Brdf::Physical, Environment::Studio, 1024)]
    {
        let settings = Settings { brdf, environment, bounces: Some(6), ..Settings::new(32, 16, samples) };
        let [reference, mixed, alone] = [Estimator::Camera, Estimator::WithLightPaths, Estimator::LightPathsAlone]
            .map(|estimator| picture(&scene, &settings, estimator));
        assert_within_noise(&mixed, &reference, 2, 0.04, &format!("the mix, {brdf}"));
        // By themselves they have fireflies wherever a surface is glossy, so only the whole picture is steady.
        assert_within_noise(&alone, &reference, 1, 0.05, &format!("light paths alone, {brdf}"));
    }
}

/// Two rooms, with a lamp in one, the camera in the other, and a slit between them.
fn ajar() -> Scene {
    let mut scene = Gltf::new();
    let wall = pbr([0.7; 3], 0.0, 1.0);
    scene.object(&Mesh::cube().inside_out(), wall.clone(), json!({ "scale": [2, 1, 1] }));
    for z in [-1.04, 1.04] {
        scene.object(&Mesh::cube(), wall.clone(), json!({ "translation": [0, 0, z], "scale": [0.02, 1.1, 1] }));
    }
    let lamp = merged(aimed([1.2, 0.95, 0.5], [1.3, 0.0, 0.5]), json!({ "scale": [0.1, 0.1, 1] }));
    scene.object(&Mesh::square(), merged(glowing([1.0; 3], 1000.0), json!({ "doubleSided": true })), lamp);
    scene.camera(rooms::perspective(70.0, 1.0), aimed([-0.2, 0.0, 0.8], [-2.0, 0.0, -0.5]));
    posed(&scene)
}

#[test]
fn light_paths_that_split_beyond_a_gap_keep_their_light() {
    let scene = ajar();
    let settings = Settings { environment: Environment::None, bounces: Some(8), ..Settings::new(32, 32, 128) };
    let forced = Settings { estimator: Estimator::LightPathsAlone, ..settings.clone() };
    let strategy = choose_strategy(&Renderer::new(&scene, &forced).unwrap().world);
    assert!(strategy.light_paths.unwrap().splitting.is_some());
    assert_agree(
        &scene,
        &settings,
        &[Estimator::WithLightPaths, Estimator::LightPathsAlone],
        Check { reference_samples: 2048, cuts: 1, resolution: 0.1 },
    );
}

#[test]
fn light_paths_leave_only_the_lamps_that_show() {
    let mut gltf = rooms::cornell();
    let place = merged(aimed([0.0, 1.0, -0.5], [0.0, 1.2, -2.0]), json!({ "scale": [0.2, 0.2, 1] }));
    let cover = json!({ "alphaMode": "BLEND", "pbrMetallicRoughness": { "baseColorFactor": [0, 0, 0, 0.5] } });
    for material in [glowing([1.0; 3], 90.0), glowing([1.0; 3], 60.0), cover] {
        gltf.object(&Mesh::square(), merged(material, json!({ "doubleSided": true })), place.clone());
    }
    let settings = Settings { environment: Environment::None, bounces: Some(3), ..Settings::new(16, 16, 1024) };
    let check = Check { reference_samples: 2048, cuts: 1, resolution: 0.05 };
    assert_agree(&posed(&gltf), &settings, &[Estimator::Bsdf, Estimator::LightPathsAlone], check);
}

#[test]
fn renders_of_one_scene_share_what_was_built_and_keep_their_bits() {
    let scene = posed(&rooms::cornell());
    let mut prepared = Prepared::default();
    let first = Renderer::reusing(&scene, &Settings::new(8, 8, 4), &mut prepared).unwrap();
    let settings = Settings { environment: Environment::None, ..Settings::new(12, 8, 4) };
    let second = Renderer::reusing(&scene, &settings, &mut prepared).unwrap();
    assert!(Arc::ptr_eq(&first.world.bvh, &second.world.bvh));
    assert_eq!(second.render().unwrap().pixels(), scene.render(&settings).unwrap().pixels());
}

#[test]
fn resampling_the_direct_light_changes_no_picture() {
    let mut gltf = everything();
    for material in gltf.json["materials"].as_array_mut().unwrap() {
        if let Some(extensions) = material.get_mut("extensions").and_then(|extensions| extensions.as_object_mut()) {
            extensions.retain(|name, _| {
                !["transmission", "volume", "dispersion"].map(|glass| format!("KHR_materials_{glass}")).contains(name)
            });
        }
    }
    gltf.light(json!({ "type": "point", "intensity": 20 }), json!({ "translation": [0, 4, 3] }));
    let settings = Settings {
        environment: Environment::Studio,
        environment_intensity: 4.0,
        glass_shadows: GlassShadows::Straight,
        bounces: Some(2),
        ..Settings::new(32, 16, 2048)
    };
    assert_agree(
        &posed(&gltf),
        &settings,
        &[Estimator::Resampled],
        Check { reference_samples: 2048, cuts: 4, resolution: 0.02 },
    );
}

#[test]
fn light_paths_pass_a_lens_and_follow_what_moves() {
    let mut gltf = rooms::cornell();
    let lamp = merged(glowing([1.0; 3], 30.0), json!({ "doubleSided": true }));
    let lamp = gltf.object(&Mesh::square(), lamp, json!({ "scale": [0.1, 0.1, 1] }));
    let places = [[-0.7, 0.6, -0.8], [0.7, 1.4, -0.8]];
    gltf.animate(0, json!({ "node": lamp, "path": "translation" }), "LINEAR", &[0.0, 1.0], &places);
    let scene = Asset::from_bytes(&gltf.glb()).unwrap().pose(&Pose::at(0.0)).unwrap();
    let camera = Settings { aperture: 1.5, focus: Some(2.0), shutter: 1.0, ..Settings::new(32, 32, 8192) };
    let settings = Settings { environment: Environment::None, bounces: Some(3), ..camera };
    let check = Check { reference_samples: 8192, cuts: 3, resolution: 0.04 };
    assert_agree(&scene, &settings, &[Estimator::WithLightPaths, Estimator::LightPathsAlone], check);
}

#[test]
fn light_paths_cross_glass_whose_lobes_are_folded() {
    let mut gltf = Gltf::new();
    let tilted = gltf.texture(1, &[[218, 128, 218, 255]], json!({}));
    let extensions = json!({ "KHR_materials_transmission": { "transmissionFactor": 1 } });
    let glass = json!({ "doubleSided": true, "normalTexture": tilted, "extensions": extensions });
    gltf.object(&Mesh::sphere(24), merged(pbr([1.0; 3], 0.0, 1.0), glass), json!({}));
    let furnace = Settings { environment: Environment::Constant([1.0; 3]), ..Settings::new(16, 16, 4096) };
    let settings = Settings { brdf: Brdf::Physical, bounces: Some(2), ..furnace };
    let check = Check { reference_samples: 1024, cuts: 1, resolution: 0.1 };
    assert_agree(&posed(&gltf), &settings, &[Estimator::WithLightPaths], check);
}
