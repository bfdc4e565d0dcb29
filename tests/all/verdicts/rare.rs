//! A pixel whose few samples all agree is not therefore exact, and a picture with no noise is still judged strictly.

use gltf_trace::{Comparison, Criteria, Display, Format};

use super::{compare, scenes};
use crate::support::*;

fn samples(image: &Image) -> u32 {
    image.attribute("samples").unwrap().parse().unwrap()
}

fn until_good(asset: &Asset, flags: &str) -> Image {
    try_render(asset, &format!("filter=box spp=1000000 target-error=0.02 {flags}")).unwrap()
}

#[test]
fn a_target_error_waits_for_a_brief_event() {
    let peak = scenes::under_sun("LINEAR", &[0.6, 0.602, 0.604], &[0.0, 500.0, 0.0]);
    let mut visit = card(glowing([1.0; 3], 200.0));
    let places = [[9.0, 0.0, 0.0], [0.0; 3], [-9.0, 0.0, 0.0]];
    visit.animate(0, of_node(1, "translation"), "STEP", &[0.0, 0.7, 0.705], &places);
    for (asset, flags) in [
        (failing("short-flash.glb"), "shutter=1"),
        (failing("short-flash.glb"), "shutter=1 time=0.9 loop seed=1"),
        (load(&peak), "shutter=1"),
        (load(&visit), "shutter=1"),
    ] {
        assert_close(mean(&until_good(&asset, &format!("size=2 {flags}"))), [1.0; 3], 0.03);
    }
    // No key tells of this one. The square is 2 wide, and goes 37.
    assert_close(mean(&until_good(&load(&scenes::fly_by(1.0)), "size=2 shutter=1")), [20.0 / 37.0; 3], 0.04);
}

#[test]
fn a_target_error_waits_for_rare_samples() {
    assert_close(mean(&until_good(&load(&scenes::veil(1e-3, 1.0)), "size=2 target-error=0.05")), [1.0; 3], 0.1);
    // It covers a 2,500th of the picture.
    let mut speck = stage();
    speck.object(
        &Mesh::square(),
        glowing([1.0; 3], 2500.0),
        json!({ "translation": [0.3, 0.3, 0], "scale": [0.02, 0.02, 1] }),
    );
    for flags in ["", "aperture=0.5 focus=5"] {
        assert_close(mean(&until_good(&load(&speck), &format!("size=4 {flags}"))), [1.0; 3], 0.15);
    }
}

#[test]
fn a_picture_with_no_noise_stops_soon() {
    assert_eq!(samples(&until_good(&load(&card(white_glow())), "size=32")), 16);
    assert!(samples(&until_good(&load(&stage()), "size=32")) <= 16);
    // The key at which it goes on is hardly within the shutter.
    let mut late = scenes::pop_in(1.0);
    late.animate(0, of_node(1, "translation"), "LINEAR", &[0.0, 1.4999, 3.0], &[[0.0; 3], [0.1; 3], [0.0; 3]]);
    assert!(samples(&until_good(&load(&late), "size=32 time=0.5 shutter=1")) <= 256);
}

#[test]
fn rare_samples_raise_no_alarm_against_a_longer_render() {
    for (scene, flags) in [(scenes::veil(1.0 / 256.0, 1.0), ""), (scenes::specks(1.0), "aperture=0.5 focus=1.5")] {
        let picture = |more: &str| render(&scene, &format!("size=32 filter=box {flags} {more}"));
        let long = picture("spp=1024 aov=variance");
        let screenshot = Image::from_bytes(&long.encode(Format::Png, &Display::default()).unwrap()).unwrap();
        for seed in 1..=3 {
            let [short, bare] = ["aov=variance", ""].map(|more| picture(&format!("spp=16 seed={seed} {more}")));
            for (index, (a, b)) in [(&long, &short), (&short, &screenshot), (&long, &bare)].into_iter().enumerate() {
                let comparison = compare(a, b);
                assert!(!comparison.differs, "{flags} seed {seed}, pair {index}: {comparison:?}");
            }
        }
    }
}

#[test]
fn a_picture_with_no_noise_is_judged_strictly() {
    let picture = |gain: f64| render(&card(glowing([1.0; 3], gain)), "size=16 spp=4 filter=box aov=variance");
    let reference = picture(1.0);
    assert!(compare(&reference, &picture(1.003)).differs);
    let mut pixels = reference.pixels().to_vec();
    pixels[37][0] = 1.02;
    assert!(compare(&reference, &Image::new(16, 16, pixels).unwrap()).differs);
}

#[test]
fn an_exact_image_gets_one_verdict_whatever_the_count_of_a_noiseless_reference() {
    let mut criteria = Criteria::default();
    criteria.set("image-noise", "none", "").unwrap();
    let judge = |reference: &Image, image: &Image| {
        let comparison = Comparison::new(reference, image, &criteria).unwrap();
        (comparison.differs, comparison.reason, comparison.sensitivity.map(|found| found.to_string()))
    };
    let [few, many, raster] = ["yard-4.exr", "yard-64.exr", "yard-raster.pfm"].map(super::failing_image);
    assert!(judge(&few, &raster).0 && judge(&few, &raster) == judge(&many, &raster));
    let same = Image::new(few.width(), few.height(), few.pixels().to_vec()).unwrap();
    assert!(!judge(&few, &same).0 && judge(&few, &same) == judge(&many, &same));

    // Its edges lie between the pixels.
    let mut scene = stage();
    scene.object(&Mesh::square(), white_glow(), json!({ "scale": [0.5, 0.5, 1] }));
    let [few, many] = [4, 256].map(|spp| render(&scene, &format!("size=16 filter=box spp={spp} aov=variance")));
    let mut pixels = few.pixels().to_vec();
    (4..12).for_each(|x| pixels[4 * 16 + x] = [0.7, 0.7, 0.7, 1.0]);
    let dimmed = Image::new(16, 16, pixels).unwrap();
    assert_eq!(judge(&few, &dimmed), judge(&many, &dimmed));
}
