//! Under a shutter, pixels share their moments, and so their errors.

use gltf_trace::{Film, Pose, Renderer};

use super::{compare, scenes};
use crate::support::*;

fn blurred(asset: &Asset, flags: &str) -> Image {
    try_render(asset, &format!("size=24 filter=box shutter=1 aov=variance {flags}")).unwrap()
}

#[track_caller]
fn assert_all_match(images: &[Image]) {
    for (index, image) in images.iter().enumerate() {
        for reference in &images[..index] {
            let comparison = compare(reference, image);
            assert!(!comparison.differs, "{:?}: {comparison:?}", [reference, image].map(|i| i.attribute("settings")));
        }
    }
}

#[test]
fn seeds_and_counts_match_with_a_key_inside_the_shutter() {
    let pop_in = failing("pop-in.glb");
    let [first, second] = [0, 3].map(|seed| blurred(&pop_in, &format!("size=64 spp=64 seed={seed}")));
    assert!(mean(&first) != mean(&second));
    assert_all_match(&[first, second]);
    for asset in [pop_in, failing("short-flash.glb"), load(&scenes::jump(1.0)), load(&scenes::fly_by(1.0))] {
        let counts = [16, 16, 16, 64, 64, 64, 50, 256].into_iter().enumerate();
        let images: Vec<Image> = counts.map(|(seed, spp)| blurred(&asset, &format!("spp={spp} seed={seed}"))).collect();
        assert_all_match(&images);
    }
}

#[test]
fn a_lamp_three_percent_brighter_is_caught_under_a_shutter() {
    for (scene, flags) in [(scenes::pop_in as fn(f64) -> Gltf, "size=24 spp=256"), (scenes::jump, "size=48 spp=256")] {
        let reference = blurred(&load(&scene(1.0)), flags);
        let comparison = compare(&reference, &blurred(&load(&scene(1.03)), &format!("{flags} seed=1")));
        assert!(comparison.differs, "{flags}: {comparison:?}");
    }
}

/// The variance of the mean of all the pixels, as the layers state it.
fn variance_of_mean(image: &Image) -> f64 {
    let factor = |number: u32| {
        let plane = image.channel(&format!("covariance{number}.G")).unwrap();
        plane.iter().map(|&factor| f64::from(factor)).sum::<f64>() / plane.len() as f64
    };
    (1..=3).map(|number| factor(number).powi(2)).sum()
}

#[test]
fn the_covariance_covers_the_spread_of_the_mean_over_seeds() {
    const SEEDS: u32 = 12;
    for (scene, flags) in [(scenes::flash(1.0), ""), (scenes::caustic(1.0), "bounces=2")] {
        let asset = load(&scene);
        let images: Vec<Image> =
            (0..SEEDS).map(|seed| blurred(&asset, &format!("spp=8 seed={seed} {flags}"))).collect();
        let average = |value: &dyn Fn(&Image) -> f64| images.iter().map(value).sum::<f64>() / f64::from(SEEDS);
        let centre = average(&|image| mean(image)[1]);
        let ratio = average(&variance_of_mean) / average(&|image| (mean(image)[1] - centre).powi(2));
        // Where the light changes smoothly, eight stratified moments do up to 8² times better than their groups show.
        assert!((0.7..64.0).contains(&ratio), "{flags}: it is {ratio} times the spread");
        assert_all_match(&images[..6]);
    }
}

#[test]
fn shards_of_light_paths_keep_their_covariance() {
    let scene = load(&scenes::caustic(1.0)).pose(&Pose::at(0.0)).unwrap();
    let folder = Folder::new();
    let film = |flags: &str| {
        let settings = options(&format!("size=16 spp=12 env=none bounces=2 shutter=1 aov=variance {flags}")).settings;
        let renderer = Renderer::new(&scene, &settings).unwrap();
        let mut film = renderer.film();
        _ = renderer.expose(&mut film, |_| std::ops::ControlFlow::Continue(())).unwrap();
        film.save(folder.path("film")).unwrap();
        assert_eq!(folder.read("film")[8], 4, "the version of the format");
        (flags.to_owned(), Film::load(folder.path("film")).unwrap())
    };
    let merged = Film::merge(&[film("shard=0/2"), film("shard=1/2")]).unwrap().develop();
    assert!(variance_of_mean(&merged) > 0.0 && merged == film("").1.develop());
}

#[test]
fn a_shutter_in_which_nothing_moves_is_judged_as_a_still_is() {
    let [reference, image] = [1.0, 1.005].map(|gain| blurred(&load(&scenes::pop_in(gain)), "time=0.5 spp=16"));
    assert!(reference.channel("covariance1.R").is_none() && compare(&reference, &image).differs);
}

#[test]
fn a_reference_that_missed_a_flash_says_so() {
    let asset = failing("short-flash.glb");
    let reference = blurred(&asset, "spp=16");
    assert_eq!(mean(&reference), [0.0; 3]);
    let comparison = compare(&reference, &Image::new(24, 24, vec![[1.0; 4]; 24 * 24]).unwrap());
    assert!(!comparison.differs);
    assert_contains(comparison.notes.concat(), &["reference has no sample in a brief event"]);
}
