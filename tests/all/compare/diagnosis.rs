//! `likely` names the plain mistakes, a match says what it could have missed, and a suite can accept a difference.

use gltf_trace::{Comparison, Criteria, Display, Exposure, Format, Tonemap};

use crate::support::*;

/// From all the pixels and an index, what that pixel becomes.
type Alteration<'a> = &'a dyn Fn(&[[u8; 4]], usize) -> [u8; 4];

fn picture(scene: &str, flags: &str) -> Image {
    let flags = format!("size=72x56 spp=32 filter=box env=studio aov=variance {flags}");
    try_render(&Asset::load(our_scene(scene)).unwrap(), &flags).unwrap()
}

fn screenshot(image: &Image, stops: f32, tonemap: Tonemap, alter: impl Fn(&[[u8; 4]], usize) -> [u8; 4]) -> Image {
    let pixels = image.to_rgba8(&Display::new(Exposure::Stops(stops), tonemap));
    let altered: Vec<[u8; 4]> = (0..pixels.len()).map(|index| alter(&pixels, index)).collect();
    Image::from_rgba8(image.width(), image.height(), altered.as_flattened()).unwrap()
}

#[track_caller]
fn likely(reference: &Image, image: &Image) -> Vec<(&'static str, f64)> {
    let comparison = Comparison::new(reference, image, &Criteria::default()).unwrap();
    assert!(comparison.differs);
    comparison.likely.iter().map(|likely| (likely.id, (likely.value.unwrap_or(0.0) * 10.0).round() / 10.0)).collect()
}

#[test]
fn each_plain_mistake_is_named_through_noise() {
    let reference = picture("figure", "");
    let other = picture("figure", "seed=1");
    let shown = |alter: Alteration| screenshot(&other, 0.0, Tonemap::Neutral, alter);
    let same = |pixels: &[[u8; 4]], index: usize| pixels[index];
    let flipped = |pixels: &[[u8; 4]], index: usize| pixels[(55 - index / 72) * 72 + index % 72];
    let recoded = |curve: fn(f64) -> f64| {
        shown(&|pixels, index| pixels[index].map(|code| (255.0 * curve(from_srgb(code))).round() as u8))
    };

    assert_eq!(likely(&reference, &shown(&flipped)), [("image.flip", 0.0)]);
    assert_eq!(
        likely(&reference, &shown(&|pixels, index| pixels[index - (index % 72).min(1)])),
        [("image.shift", 1.0)]
    );
    assert_eq!(likely(&reference, &recoded(|value| value)), [("output.transfer", 0.0)]);
    assert_eq!(likely(&reference, &screenshot(&other, 0.0, Tonemap::Aces, same)), [("output.tonemap", 0.0)]);
    assert_eq!(likely(&reference, &screenshot(&other, 1.0, Tonemap::Neutral, same)), [("output.gain", 2.0)]);
    assert_eq!(likely(&reference, &picture("figure", "seed=1 env-intensity=1.5")), [("output.gain", 1.5)]);
    let mut both = likely(&reference, &screenshot(&other, -1.0, Tonemap::Neutral, flipped));
    both.sort_by_key(|(id, _)| *id);
    assert_eq!(both, [("image.flip", 0.0), ("output.gain", 0.5)]);

    let png = Image::from_bytes(&reference.encode(Format::Png, &Display::default()).unwrap()).unwrap();
    assert_eq!(likely(&png, &screenshot(&other, 0.0, Tonemap::Agx, same)), [("output.tonemap", 0.0)]);
}

#[test]
fn colours_that_are_multiplied_by_alpha_twice_are_named() {
    let pixels =
        (0..32 * 32).map(|index| [0.6, 0.4, 0.2, 1.0].map(|value| value * (index % 32) as f32 / 31.0)).collect();
    let reference = Image::new(32, 32, pixels).unwrap();
    let image = screenshot(&reference, 0.0, Tonemap::Neutral, |pixels, index| {
        let [r, g, b, alpha] = pixels[index];
        let [r, g, b] = [r, g, b].map(|code| ((u32::from(code) * u32::from(alpha) + 127) / 255) as u8);
        [r, g, b, alpha]
    });
    assert_eq!(likely(&reference, &image), [("output.premultiplied", 0.0)]);
}

#[test]
fn nothing_is_named_where_no_plain_mistake_fits() {
    assert_eq!(likely(&picture("cornell", "env=none"), &picture("cornell", "env=none bounces=1")), []);
    assert_eq!(likely(&picture("figure", "time=0"), &picture("figure", "time=1")), []);
    assert_eq!(likely(&picture("grid", ""), &picture("grid", "brdf=physical")), []);
}

#[test]
fn a_match_says_how_large_a_difference_would_have_been_seen() {
    let reference = picture("figure", "");
    let scaled = |by: f64, region: [u32; 4]| {
        let [left, top, width, height] = region;
        let pixel = |(index, pixel): (usize, &[f32; 4])| {
            let is_inside = (left..left + width).contains(&(index as u32 % 72))
                && (top..top + height).contains(&(index as u32 / 72));
            let [r, g, b, _] = pixel.map(|value| value + if is_inside { by as f32 * value.hypot(0.1) } else { 0.0 });
            [r, g, b, pixel[3]]
        };
        Image::new(72, 56, reference.pixels().iter().enumerate().map(pixel).collect()).unwrap()
    };
    let mut criteria = Criteria::default();
    criteria.set("tolerance", "2%", "").unwrap();
    let compare = |image: &Image, criteria: &Criteria| Comparison::new(&reference, image, criteria).unwrap();
    let all = [0, 0, 72, 56];
    let unknown = compare(&scaled(0.0, all), &criteria).sensitivity.unwrap();
    criteria.set("image-noise", "none", "").unwrap();
    let found = compare(&scaled(0.0, all), &criteria).sensitivity.unwrap();
    assert!(
        found.whole > 0.02 && found.whole < found.patch && found.patch < 0.9 * unknown.patch,
        "{found:?} {unknown:?}"
    );
    assert!(found.samples.unwrap() > 32);
    assert!(compare(&scaled(1.3 * found.whole, all), &criteria).differs);
    assert!(compare(&scaled(1.3 * found.patch, found.region), &criteria).differs);
}

#[test]
fn an_accepted_case_is_held_to_its_baseline() {
    let folder = Folder::with("figure");
    let suite = |time| format!("[[case]]\nscene = 'figure.glb'\nsize = 48\ntime = {time}\nimage = 'shot.png'\n");
    let shoot = |flags: &str| folder.run(0, &format!("figure.glb --size 48 --time 1 -q -o shot.png {flags}"));
    folder.write("suite.toml", suite(1));
    shoot("--env-intensity 1.3 --seed 1");
    assert_contains(folder.run(1, "test suite.toml --update").0, &["likely output.gain"]);
    assert_contains(folder.run(0, "test suite.toml --accept").0, &["now accepted"]);
    shoot("--env-intensity 1.3 --seed 2");
    assert_contains(folder.run(0, "test suite.toml").0, &["as was accepted"]);
    for other in ["1.6", "0.7"] {
        shoot(&format!("--env-intensity {other}"));
        assert_contains(folder.run(1, "test suite.toml").0, &["changed since it was accepted"]);
    }
    shoot("--seed 3");
    folder.run(0, "test suite.toml");

    shoot("--env-intensity 1.3");
    folder.write("suite.toml", suite(2));
    assert_contains(folder.run(1, "test suite.toml --update").0, &["another reference"]);
}
