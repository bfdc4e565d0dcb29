//! `trace compare`: its metrics, tolerances and messages. `tests/peers` holds FLIP against NVIDIA's.

mod diagnosis;
mod eight_bits;

use gltf_trace::{Comparison, Criteria};

use crate::support::*;

/// An opaque image of 16x16.
fn picture(color: impl Fn(usize, usize) -> [f32; 3]) -> Image {
    let pixels = (0..256).map(|i| color(i % 16, i / 16)).map(|[r, g, b]| [r, g, b, 1.0]);
    Image::new(16, 16, pixels.collect()).unwrap()
}

/// `a.exr` is grey. In `b.exr` one pixel's red is 0.3 higher, and in `c.exr` everything is 2% higher.
fn with_images() -> Folder {
    let folder = Folder::new();
    picture(|_, _| [0.5; 3]).save(folder.path("a.exr")).unwrap();
    picture(|x, y| if (x, y) == (3, 9) { [0.8, 0.5, 0.5] } else { [0.5; 3] }).save(folder.path("b.exr")).unwrap();
    picture(|_, _| [0.51; 3]).save(folder.path("c.exr")).unwrap();
    folder
}

fn verdict(folder: &Folder, status: i32, arguments: &str) -> Value {
    let json: Value = serde_json::from_str(&folder.run(status, &format!("compare {arguments} --json")).0).unwrap();
    assert_eq!(json["differs"], status == 1);
    json
}

#[test]
fn the_metrics_are_what_their_formulas_give() {
    let folder = with_images();
    let (json, mse) = (verdict(&folder, 1, "a.exr b.exr"), 0.09f64 / 768.0);
    let found = ["rmse", "relmse", "psnr", "max_abs"].map(|key| json[key].as_f64().unwrap());
    assert_close(found, [mse.sqrt(), mse / 0.26, -10.0 * mse.log10(), 0.3], 1e-6);
    assert_eq!(json["region"], json!([3, 9, 1, 1]));
    assert_contains(
        folder.run(1, "compare a.exr b.exr").0,
        &["DIFFER", "pixel 3,9", "red is 0.8 in the image and 0.5 in the reference"],
    );
    let same = verdict(&folder, 0, "a.exr a.exr");
    assert_eq!(["flip", "rmse", "psnr"].map(|key| same[key].as_f64().unwrap()), [0.0, 0.0, 200.0]);
}

#[test]
fn tolerances_and_limits_decide() {
    let folder = with_images();
    for (status, arguments) in [
        (1, "c.exr"),
        (0, "c.exr --tolerance 2.5%"),
        (1, "c.exr --tolerance 0.015"),
        (1, "b.exr --tolerance 0.1"),
        (0, "b.exr --outliers 0.4%"),
        (1, "b.exr --outliers 0.3%"),
        (1, "c.exr --outliers 10%"),
        (0, "c.exr --max-rmse 0.011"),
        (1, "c.exr --max-rmse 0.009"),
        (0, "c.exr --min-psnr 39.9 --max-relmse 0.0004 --max-abs 0.011 --max-flip 0.2"),
        (1, "c.exr --min-psnr 40.1 --max-abs 1"),
        (1, "c.exr --max-relmse 0.00038"),
        (1, "c.exr --max-flip 0.001"),
        (1, "b.exr --max-rmse 1 --tolerance 0.1"),
    ] {
        verdict(&folder, status, &format!("a.exr {arguments}"));
    }
    assert_contains(folder.run(2, "compare a.exr b.exr --outliers 5").1, &["--outliers", "1%"]);
    assert_contains(folder.run(2, "compare a.exr b.exr --max-flip -1").1, &["--max-flip", "negative"]);
}

#[test]
fn a_share_may_be_typed_in_any_way_and_a_bare_percentage_is_explained() {
    let folder = with_images();
    let run = |status, share: &str| {
        outcome(status, folder.command("compare a.exr c.exr --tolerance").arg(share).output().unwrap())
    };
    for (status, share) in [(0, "2.5\u{a0}%"), (0, "“2.5％”"), (1, "1.5 %"), (0, "100%")] {
        run(status, share);
    }
    assert_contains(run(2, "1").1, &["--tolerance", "type 1% or 0.01"]);
    assert_contains(run(2, "2.5").1, &["type 2.5% or 0.025"]);
    assert_contains(run(2, "0,05").1, &["with a point"]);
}

/// The same square differs in both frames, and FLIP's filters reach less far than the margin around it.
#[test]
fn flip_over_the_covered_pixels_does_not_fall_as_the_background_grows() {
    let compare = |side: usize, background: [f32; 4]| {
        let [reference, image] = [0.5, 0.7].map(|level| {
            let is_inside = |i: usize| (16..24).contains(&(i % side)) && (16..24).contains(&(i / side));
            let pixels = (0..side * side).map(|i| if is_inside(i) { [level, level, level, 1.0] } else { background });
            let linear = Image::new(side as u32, side as u32, pixels.collect()).unwrap();
            Image::from_rgba8(side as u32, side as u32, linear.to_rgba8(&Default::default()).as_flattened()).unwrap()
        });
        Comparison::new(&reference, &image, &Criteria::default()).unwrap()
    };
    for background in [[0.0; 4], [0.1, 0.2, 0.3, 1.0]] {
        let [small, large] = [40, 80].map(|side| compare(side, background));
        let inside = (16..24).flat_map(|y| &small.errors()[y * 40 + 16..][..8]).map(|&error| f64::from(error));
        let expected = inside.sum::<f64>() / 64.0;
        assert!(expected > 0.05);
        assert_close(
            [small.flip_covered.unwrap(), large.flip_covered.unwrap(), large.flip * 4.0],
            [expected, expected, small.flip],
            1e-4,
        );
    }

    let folder = Folder::with("figure");
    for (name, flags) in [("a", "--aov depth"), ("b", "--env-intensity 1.5"), ("c", "")] {
        folder.run(0, &format!("figure.glb --size 32 --spp 4 --env studio {flags} -o {name}.exr"));
    }
    assert_contains(folder.run(1, "compare a.exr b.exr").0, &["flip ", "over the covered pixels"]);
    assert!(verdict(&folder, 1, "a.exr b.exr")["flip_covered"].is_f64());
    assert!(verdict(&folder, 1, "c.exr b.exr")["flip_covered"].is_null());
}

#[test]
fn a_mask_leaves_out_what_is_black() {
    let folder = with_images();
    for (name, white) in [("right.png", 8..16), ("left.png", 0..8), ("none.png", 0..0)] {
        picture(|x, _| [f32::from(white.contains(&x)); 3]).save(folder.path(name)).unwrap();
    }
    assert_eq!(verdict(&folder, 0, "a.exr b.exr --mask right.png")["flip"], 0.0);
    assert_close(
        [verdict(&folder, 1, "a.exr b.exr --mask left.png")["rmse"].as_f64().unwrap()],
        [0.3 / 384f64.sqrt()],
        1e-6,
    );
    assert_contains(folder.run(2, "compare a.exr b.exr --mask none.png").1, &["mask", "every pixel"]);
}

#[test]
fn a_size_mismatch_a_nan_and_a_bad_file_are_named() {
    let folder = with_images();
    Image::new(2, 1, vec![[0.0; 4]; 2]).unwrap().save(folder.path("small.exr")).unwrap();
    assert_contains(folder.run(2, "compare a.exr small.exr").1, &["small.exr", "16x16", "2x1"]);
    picture(|x, y| [0.5, if (x, y) == (7, 2) { f32::NAN } else { 0.5 }, 0.5]).save(folder.path("nan.exr")).unwrap();
    assert_contains(folder.run(1, "compare a.exr nan.exr --max-flip 1").0, &["pixel 7,2 of the image is NaN"]);
    assert_contains(&verdict(&folder, 1, "nan.exr nan.exr")["reason"], &["reference is NaN"]);
    folder.write("lfs.png", "version https://git-lfs.github.com/spec/v1\n");
    assert_contains(folder.run(2, "compare a.exr lfs.png").1, &["lfs.png", "LFS"]);
    assert_contains(folder.run(2, "compare a.exr b.exr --report b.exr").1, &["b.exr", "overwritten"]);
}

#[test]
fn every_format_meets_an_exr_through_the_same_display() {
    let (folder, display) = (Folder::with("figure"), "--exposure 1 --tonemap aces");
    folder.run(0, &format!("figure.glb --size 64 --spp 16 {display} -o a.exr -o a.hdr -o a.png -o a.jpg"));
    assert_eq!(verdict(&folder, 0, &format!("a.exr a.png {display}"))["max_abs"], 0.0);
    for pair in ["a.exr a.hdr", "a.png a.exr", "a.exr a.jpg", "a.png a.jpg"] {
        verdict(&folder, 0, &format!("{pair} {display}"));
    }
    for flags in ["a.png --tonemap neutral", "a.png --exposure 0.9 --tonemap aces", "a.jpg --exposure 0"] {
        verdict(&folder, 1, &format!("a.exr {flags}"));
    }
}

#[test]
fn alpha_counts_where_both_formats_have_it() {
    let folder = Folder::with("grid");
    let job = "grid.glb --size 48 --spp 16 --aov variance --background";
    folder.run(0, &format!("{job} transparent -o clear.exr -o clear.png -o clear.hdr"));
    folder.run(0, &format!("{job} transparent --seed 1 -o other.exr"));
    folder.run(0, &format!("{job} 0,0,0 -o black.exr"));
    for image in ["clear.png", "clear.hdr", "other.exr"] {
        verdict(&folder, 0, &format!("clear.exr {image}"));
    }
    assert_contains(&verdict(&folder, 1, "clear.exr black.exr")["reason"], &["alpha"]);
}

#[test]
fn a_layer_is_held_against_a_g_buffer() {
    let rendered = render(&card(matte([0.2, 0.4, 0.6])), "size=16 aov=all");
    let differs = |layer: &str, color: [f32; 3]| {
        let mut criteria = Criteria::default();
        criteria.layer = Some(layer.to_owned());
        Comparison::new(&rendered, &picture(|_, _| color), &criteria).map(|comparison| comparison.differs)
    };
    for (layer, color) in [("albedo", [0.2, 0.4, 0.6]), ("normal", [0.0, 0.0, 1.0]), ("depth", [10.0; 3])] {
        assert_eq!((differs(layer, color), differs(layer, [color[0], color[1], 0.5])), (Ok(false), Ok(true)));
    }
    assert_contains(differs("sheen", [0.0; 3]).unwrap_err(), &["sheen", "--aov"]);
}

#[test]
fn the_assertion_passes_a_match_and_panics_with_the_reason() {
    let folder = with_images();
    let check = |code: u8| {
        let screenshot = Image::from_rgba8(16, 16, &[code, code, code, 255].repeat(256)).unwrap();
        std::panic::catch_unwind(|| gltf_trace::assert_matches(folder.path("a.exr"), &screenshot, &Criteria::default()))
    };
    // PBR Neutral takes 0.04 off, and 0.46 is 181 in sRGB.
    assert!(check(181).is_ok());
    let message = check(190).unwrap_err().downcast::<String>().unwrap();
    assert_contains(&message, &["a.exr", "beyond rounding"]);
    std::fs::remove_file(message.rsplit_once("report: ").unwrap().1).unwrap();
}

#[test]
fn each_command_says_what_was_assumed_of_the_images_that_it_read() {
    let folder = Folder::new();
    let wide = std::fs::read(failing_file("rec2020.exr")).unwrap();
    folder.write("wide.exr", wide);
    folder.write("suite.toml", "[[case]]\nreference = 'wide.exr'\nimage = 'wide.exr'");
    let warning = folder.image("wide.exr").warnings()[0].to_string();
    let said = warning.split_once("wide.exr").unwrap().1;
    assert_contains(folder.run(0, "compare wide.exr wide.exr").1, &["warning: wide.exr", said]);
    assert_contains(folder.run(0, "convert wide.exr -o a.png --quiet").1, &["warning: wide.exr", said]);
    assert_contains(folder.run(0, "test suite.toml").0, &["wide.exr", said]);
}
