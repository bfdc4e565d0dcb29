//! WebP, the names of shards, and the exposure of a sequence.

use image::AnimationDecoder;

use super::{codes, with_card};
use crate::support::*;

#[test]
fn every_still_and_every_movie_of_one_frame_can_be_compared() {
    let folder = Folder::with("figure");
    let job = "figure.glb --size 12x9 --spp 4 --background transparent --tonemap agx --exposure 1";
    folder.run(0, &format!("{job} --time 0 -o a.exr -o a.hdr -o a.png -o a.jpg -o a.webp"));
    for movie in ["movie.webp", "movie.png"] {
        folder.run(0, &format!("{job} --frames 0:0.01 -o {movie}"));
        folder.run(0, &format!("{job} --frames 0:0.01 -o frame#.png"));
        assert_same(&folder, "frame0.png", movie);
        folder.run(0, &format!("compare frame0.png {movie}"));
        assert_contains(folder.run(0, &format!("compare a.exr {movie}")).1, &["stamp", "agx"]);
    }
    for still in ["a.exr", "a.hdr", "a.png", "a.jpg", "a.webp"] {
        folder.run(0, &format!("compare a.exr {still}"));
    }
}

#[test]
fn webp_has_the_pixels_of_png_in_stills_merges_and_sequences() {
    let folder = Folder::with("figure");
    let pixels = |name: &str| image::open(folder.path(name)).unwrap().into_rgba8();
    let job = "figure.glb --size 33x21 --spp 4 --background transparent";
    folder.run(0, &format!("{job} -o a.png -o a.WEBP"));
    folder.run(0, &format!("{job} --shard 0/1 -o a.shard"));
    folder.run(0, "merge a.shard -o merged.webp");
    assert!(pixels("a.WEBP") == pixels("a.png") && pixels("merged.webp") == pixels("a.png"));

    let sequence = format!("{job} --frames 0:1 --fps 3 --resume -o #.webp -o #.png");
    folder.run(0, &format!("{sequence} -o movie.webp"));
    assert_eq!(folder.run(0, &sequence).1.matches("skipped").count(), 3);
    let movie = image::codecs::webp::WebPDecoder::new(std::io::Cursor::new(folder.read("movie.webp"))).unwrap();
    let frames = movie.into_frames().collect_frames().unwrap();
    let delays: Vec<_> = frames.iter().map(|frame| frame.delay().numer_denom_ms()).collect();
    assert_eq!(delays, [(333, 1), (334, 1), (333, 1)]);
    assert!(frames.iter().enumerate().all(|(index, frame)| *frame.buffer() == pixels(&format!("{index}.png"))));
    assert_contains(folder.run(2, "compare movie.webp 0.png").1, &["movie.webp", "animated"]);

    // A render of this many samples would not end.
    assert_contains(
        folder.run(2, "figure.glb --size 16385x1 --spp 2000000000 -o wide.webp").1,
        &["wide.webp", "16384"],
    );
}

#[test]
fn a_shard_replaces_another_but_never_an_image() {
    let folder = with_card([1.0; 3], 1.0);
    folder.run(0, "card.glb --size 4 -o a.exr -o a.png -o a.webp -o a.jpg -o a.hdr -o f1.exr");
    folder.write("renamed", folder.read("a.png"));
    for name in ["a.exr", "a.png", "a.webp", "a.jpg", "a.hdr", "renamed"] {
        let before = folder.read(name);
        let message = folder.run(2, &format!("card.glb --spp 2000000000 --shard 0/2 -o {name}")).1;
        assert_contains(message, &[name, "is an image", ".shard"]);
        assert!(folder.read(name) == before);
    }
    assert_contains(folder.run(2, "card.glb --size 4 --frames 0:1 --fps 2 --shard 0/2 -o f#.exr").1, &["f1.exr"]);
    assert!(!folder.path("f0.exr").exists());
    for _ in 0..2 {
        assert_contains(folder.run(0, "card.glb --size 4 --shard 0/1 -o new.exr").1, &["new.exr will be a shard"]);
    }
}

#[test]
fn automatic_exposure_is_one_for_a_sequence_however_it_is_rendered() {
    // A grey card, under a sun that sinks to 60 degrees from its normal: the second frame has half the light.
    let folder = Folder::new();
    let mut scene = card(matte([0.5; 3]));
    let node = sun(&mut scene, [0.0, 0.0, 1.0], 1000.0);
    let turns = [[0.0, 0.0, 0.0, 1.0], [0.0, 0.5, 0.0, 0.75f32.sqrt()]];
    scene.animate(0, of_node(node, "rotation"), "STEP", &[0.0, 1.0], &turns);
    folder.write("sunset.glb", scene.glb());
    let job = "sunset.glb --size 4 --spp 1 --tonemap none";
    let sequence = format!("{job} --frames 0:2 --fps 1 --exposure auto --resume -o #.png");
    let log = folder.run(0, &sequence).1;
    // The mean of their logarithms comes to 0.22.
    let levels = ["0.png", "1.png"].map(|name| from_srgb(codes(&folder, name)[0]));
    assert_close(levels, [0.22 * 2f64.sqrt(), 0.22 / 2f64.sqrt()], 0.02);

    let second = folder.read("1.png");
    std::fs::remove_file(folder.path("1.png")).unwrap();
    assert_contains(folder.run(0, &sequence).1, &["skipped: 0.png", "wrote: 1.png"]);
    assert!(folder.read("1.png") == second);

    let plan: Value = serde_json::from_str(&folder.run(0, &format!("{sequence} --plan")).0).unwrap();
    let exposures: Vec<_> = plan["flags"].as_array().unwrap().iter().filter(|flag| flag[0] == "exposure").collect();
    assert_eq!((exposures.len(), &plan["frames"][1]["finished"]), (1, &json!(true)));
    let stops: f32 = exposures[0][1].as_str().unwrap().parse().unwrap();
    assert_contains(log, &[&format!("exposure {stops:+.2} stops")]);
    folder.run(0, &format!("{job} --time 1 --exposure {stops} -o alone.png"));
    assert!(folder.read("alone.png") == second);
}
