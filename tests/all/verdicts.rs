//! The statistical verdict passes noise, and catches small faults. `benches/verdicts.rs` tries many more seeds.

mod likely;
mod rare;
#[allow(dead_code)]
mod scenes;
mod shutter;

use std::io::Cursor;
use std::path::Path;

use gltf_trace::{Comparison, Criteria, Display, Format};

use crate::support::*;

fn compare(reference: &Image, image: &Image) -> Comparison {
    Comparison::new(reference, image, &Criteria::default()).unwrap()
}

fn failing_image(name: &str) -> Image {
    Image::load(failing_file(name)).unwrap()
}

/// A ribbed ball before a wall, under a lamp and a dim sky.
fn still_life(lamp: f64, roughness: f64, green: f32) -> Gltf {
    let mut scene = stage();
    scene.object(&Mesh::square(), matte([0.6; 3]), json!({ "translation": [0, 0, -1], "scale": [3, 3, 1] }));
    let rib = |i: usize| [128, (127.5 + green * 24.0 * (i as f32 * 1.571 + 0.8).sin()) as u8, 250, 255];
    let ribs = json!({ "normalTexture": scene.texture(1, &(0..48).map(rib).collect::<Vec<_>>(), json!({})) });
    let ball = merged(pbr([0.9, 0.7, 0.4], 1.0, roughness), ribs);
    scene.object(&Mesh::sphere(24), ball, json!({ "scale": [0.7, 0.7, 0.7] }));
    let place =
        merged(aimed([-2.0, 2.0, -3.0], [0.0; 3]), json!({ "translation": [2, -2, 3], "scale": [0.5, 0.5, 1] }));
    scene.object(&Mesh::square(), glowing([1.0; 3], 30.0 * lamp), place);
    scene
}

fn picture(scene: &Gltf, flags: &str) -> Image {
    render(scene, &format!("size=64 spp=128 filter=box env=0.1 aov=variance {flags}"))
}

#[test]
fn other_seeds_raise_no_alarm() {
    for (name, samples) in [("cornell", 16), ("grid", 4), ("materials", 32)] {
        let asset = Asset::load(our_scene(name)).unwrap();
        let picture = |flags: &str| try_render(&asset, &format!("size=48 filter=box env=studio {flags}")).unwrap();
        let long = picture("spp=1024 aov=variance");
        let mut previous = long.clone();
        for seed in 1..=10 {
            let [image, bare] = ["aov=variance", ""].map(|more| picture(&format!("spp={samples} seed={seed} {more}")));
            for (a, b) in [(&long, &image), (&previous, &image), (&previous, &bare), (&bare, &long)] {
                let comparison = compare(a, b);
                assert!(!comparison.differs, "{name}, seed {seed}: {comparison:?}");
            }
            previous = image;
        }
    }
}

#[test]
fn small_faults_are_caught() {
    let sound = still_life(1.0, 0.5, 1.0);
    let reference = picture(&sound, "");
    assert!(!compare(&reference, &picture(&sound, "seed=1")).differs);
    let mut shifted = sound.clone();
    shifted.json["nodes"][0]["translation"][0] = json!(2.0 / 64.0);
    for (fault, scene, flags) in [
        ("a lamp 3% brighter", &still_life(1.03, 0.5, 1.0), ""),
        ("less roughness", &still_life(1.0, 0.45, 1.0), ""),
        ("a flipped normal map", &still_life(1.0, 0.5, -1.0), ""),
        ("a shift of one pixel", &shifted, ""),
        ("a missing bounce", &sound, "bounces=1"),
    ] {
        let comparison = compare(&reference, &picture(scene, &format!("seed=1 {flags}")));
        assert!(comparison.differs, "{fault}: {comparison:?}");
    }
}

/// With 4x4 pixels made 60% brighter, and its variance left as it was.
fn patched(image: &Image, left: usize, top: usize) -> Image {
    use exr::prelude::{FlatSamples, ReadChannels, ReadLayers, WritableImage, read};
    let reader = read().no_deep_data().largest_resolution_level().all_channels().first_valid_layer().all_attributes();
    let mut file = reader.from_buffered(Cursor::new(image.encode(Format::Exr, &Display::default()).unwrap())).unwrap();
    for channel in &mut file.layer_data.channel_data.list {
        if let ("R" | "G" | "B", FlatSamples::F32(values)) = (&*channel.name.to_string(), &mut channel.sample_data) {
            (0..16).for_each(|i| values[(top + i / 4) * image.width() as usize + left + i % 4] *= 1.6);
        }
    }
    let mut bytes = Vec::new();
    file.write().to_buffered(Cursor::new(&mut bytes)).unwrap();
    Image::from_bytes(&bytes).unwrap()
}

#[test]
fn a_bright_patch_is_found_where_it_is() {
    let asset = Asset::load(our_scene("cornell")).unwrap();
    let pair = |samples: u32| {
        [0, 1].map(|seed| {
            try_render(&asset, &format!("size=64 spp={samples} filter=box aov=variance seed={seed}")).unwrap()
        })
    };
    let short = pair(256);
    // The last place is in the ball's shadow, among its fireflies. At 256 samples it is found for only some seeds.
    let long = pair(1024);
    for ([reference, other], left, top) in [(&short, 30, 18), (&short, 5, 33), (&short, 14, 6), (&long, 41, 57)] {
        let comparison = compare(reference, &patched(other, left as usize, top as usize));
        let [x, y, width, height] = comparison.region.unwrap_or_else(|| panic!("{left},{top}: {comparison:?}"));
        assert!(x.abs_diff(left) < 4 && y.abs_diff(top) < 4 && width.max(height) <= 8, "{comparison:?}");
    }
}

#[test]
fn an_image_with_no_variance_is_forgiven_fireflies_and_no_more() {
    let reference = Image::load(Path::new(env!("CARGO_MANIFEST_DIR")).join("references/grid.exr")).unwrap();
    let (width, height) = (reference.width(), reference.height());
    let differs = |is_hit: &dyn Fn(u32, u32) -> bool, factor: f32| {
        let mut pixels = reference.pixels().to_vec();
        let hit = (0..).zip(&mut pixels).filter(|(i, _)| is_hit(i % width, i / width));
        hit.for_each(|(_, pixel)| pixel[..3].iter_mut().for_each(|value| *value *= factor));
        compare(&reference, &Image::new(width, height, pixels).unwrap()).differs
    };
    assert!(!differs(&|x, y| x % 40 == 9 && y % 30 == 20, 1000.0));
    for at in (3..60).step_by(7) {
        assert!(differs(&|x, y| (at..at + 4).contains(&x) && (at..at + 4).contains(&y), 1.6), "a patch at {at}");
        assert!(differs(&|x, _| x == at, 0.0) && differs(&|_, y| y == at, 2.0), "a line at {at}");
    }
}

#[test]
fn a_noisier_image_from_elsewhere_matches_once_its_samples_are_stated() {
    let scene = still_life(1.0, 0.5, 1.0);
    let image = Image::new(64, 64, picture(&scene, "spp=4 seed=1").pixels().to_vec()).unwrap();
    let (reference, mut criteria) = (picture(&scene, ""), Criteria::default());
    assert!(compare(&reference, &image).differs);
    criteria.set("image-spp", "4", "").unwrap();
    assert!(!Comparison::new(&reference, &image, &criteria).unwrap().differs);
}

#[test]
fn noise_is_carried_through_the_tone_mapper_to_meet_a_screenshot() {
    let scene = still_life(1.0, 0.5, 1.0);
    let screenshot = |scene: &Gltf| {
        Image::from_bytes(&picture(scene, "spp=512 seed=1").encode(Format::Png, &Display::default()).unwrap()).unwrap()
    };
    let reference = picture(&scene, "");
    assert!(!compare(&reference, &screenshot(&scene)).differs);
    assert!(compare(&reference, &screenshot(&still_life(1.15, 0.5, 1.0))).differs);
}
