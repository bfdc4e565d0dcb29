//! Valid files with one JSON value changed give a picture of finite pixels, or a refusal.

use rand::SeedableRng;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;

use crate::bad_input::run_capped;
use crate::pointers::pointers;
use crate::specimens::{parsed, specimens};
use crate::support::*;

/// Files with one value changed, each with what was done to it.
fn mutants(scene: &Gltf, seed: u64) -> impl Iterator<Item = (String, Vec<u8>)> {
    let values = json!([null, -1, 0, 1, 2, 7, 0.5, 4294967295u32, 1e38, -1e38, 1e-40, 1e300, "", [], {}, true]);
    let (document, mut places, mut random) = (scene.document(None), Vec::new(), StdRng::seed_from_u64(seed));
    pointers(&document, String::new(), &mut places);
    std::iter::repeat_with(move || {
        let (place, value) =
            (places.choose(&mut random).unwrap(), values.as_array().unwrap().choose(&mut random).unwrap());
        let mut changed = document.clone();
        *changed.pointer_mut(place).unwrap() = value.clone();
        let mut text = changed.to_string().into_bytes();
        text.resize(text.len().next_multiple_of(4), b' ');
        let [whole, first, second] = [28 + text.len() + scene.buffer.len(), text.len(), scene.buffer.len()]
            .map(|length| (length as u32).to_le_bytes());
        let bytes = [&b"glTF\x02\0\0\0"[..], &whole, &first, b"JSON", &text, &second, b"BIN\0", &scene.buffer].concat();
        (format!("file {seed}: {place} = {value}"), bytes)
    })
}

fn is_finite(image: &Image) -> bool {
    image.pixels().as_flattened().iter().all(|value| value.is_finite())
}

#[test]
fn any_one_value_changed_gives_an_error_or_finite_pixels() {
    let ours = ["figure", "materials", "cornell"].map(|name| (parsed(our_scene(name)), 100));
    for (seed, (scene, count)) in (0..).zip(specimens().into_iter().map(|scene| (scene, 400)).chain(ours)) {
        let draw = |(change, bytes): (String, Vec<u8>)| {
            let image = Asset::from_bytes(&bytes).and_then(|asset| try_render(&asset, "time=0.5 env=studio spp=2"));
            image.inspect(|image| assert!(is_finite(image), "{change}")).is_ok()
        };
        let drawn = mutants(&scene, seed).take(count).map(draw).filter(|&drawn| drawn).count();
        assert!((count / 10..count * 9 / 10).contains(&drawn), "file {seed}: {drawn} of {count} were drawn");
    }
}

#[test]
fn and_the_binary_exits_0_or_2() {
    let folder = Folder::new();
    for (seed, scene) in (100..).zip(specimens()) {
        for (change, bytes) in mutants(&scene, seed).take(20) {
            folder.write("scene.glb", bytes);
            let output = run_capped(&folder, "scene.glb --time 0.5");
            let is_sound = match output.status.code() {
                Some(0) => is_finite(&folder.image("out.exr")),
                status => status == Some(2) && folder.read("out.exr") == b"the old output",
            };
            assert!(is_sound, "{change}: {output:?}");
        }
    }
}
