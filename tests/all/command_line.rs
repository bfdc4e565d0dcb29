//! The binary, as a user meets it.

mod outputs;

use crate::support::*;

fn with_card(color: Rgb, strength: f64) -> Folder {
    let folder = Folder::new();
    folder.write("card.glb", card(glowing(color, strength)).glb());
    folder
}

fn codes(folder: &Folder, name: &str) -> [u8; 4] {
    image::open(folder.path(name)).unwrap().into_rgba8().get_pixel(0, 0).0
}

#[test]
fn a_run_writes_each_format_and_says_what_it_chose() {
    let folder = with_card([1.0, 0.5, 0.125], 0.5);
    let (stdout, stderr) = folder.run(
        0,
        "card.glb --size 9 --spp 2 --env none --tonemap none -o a.exr -o a.hdr -o a.PNG -o a.jpeg --stats s.json",
    );
    assert_eq!(stdout, "");
    assert_contains(stderr, &["camera 0", "no environment", "no animation", "a.exr"]);
    assert_eq!(
        (mean(&folder.image("a.exr")), mean(&folder.image("a.hdr"))),
        ([0.5, 0.25, 0.0625], [0.5, 0.25, 0.0625])
    );
    assert_eq!(codes(&folder, "a.PNG"), [188, 137, 71, 255]);
    assert_close(codes(&folder, "a.jpeg").map(f64::from), [188.0, 137.0, 71.0, 255.0], 0.02);

    let stats: Value = serde_json::from_slice(&folder.read("s.json")).unwrap();
    assert!(
        ["load_seconds", "build_seconds", "render_seconds", "threads"]
            .iter()
            .all(|key| stats[key].as_f64().unwrap() > 0.0)
    );
    assert_eq!((&stats["triangles"], &stats["rays"], stats["simd"].is_string()), (&json!(2), &json!(162), true));
    assert_eq!(folder.run(0, "card.glb --size 4 --quiet --look-from -1,2,3 --time -1"), (String::new(), String::new()));
    assert!(folder.path("card.png").is_file());
}

#[test]
fn an_exr_records_its_version_settings_and_inputs_and_repeats_byte_for_byte() {
    let folder = with_card([1.0; 3], 1.0);
    folder.write("other.glb", card(glowing([0.5; 3], 1.0)).glb());
    for (scene, out) in [("card", "a"), ("card", "b"), ("other", "c")] {
        folder.run(0, &format!("{scene}.glb --size 40 --spp 3 --seed 9 -o {out}.exr"));
    }
    let image = folder.image("a.exr");
    assert_eq!(image.attribute("version"), Some(env!("CARGO_PKG_VERSION")));
    assert_contains(image.attribute("settings").unwrap(), &["--seed 9", "--spp 3", "--size 40x40"]);
    assert!(folder.read("a.exr") == folder.read("b.exr"));
    assert_ne!(image.attribute("inputs"), folder.image("c.exr").attribute("inputs"));
}

#[test]
fn exposure_and_tone_mappers_touch_eight_bit_files_only() {
    let folder = with_card([1.0, 0.5, 0.25], 0.5);
    let mapped = |flags: &str| {
        folder.run(0, &format!("card.glb --size 8 --spp 1 -o a.png -o a.exr {flags}"));
        assert_eq!(mean(&folder.image("a.exr")), [0.5, 0.25, 0.125]);
        codes(&folder, "a.png")
    };
    // Below its knee, PBR Neutral takes 0.04 off. The others were worked out with three.js's shader code.
    assert_eq!(mapped(""), [181, 126, 82, 255]);
    assert_eq!(mapped("--exposure 1 --tonemap none"), [255, 188, 137, 255]);
    assert_eq!(mapped("--exposure 2"), [250, 193, 154, 255]);
    assert_eq!(mapped("--tonemap aces"), [198, 154, 111, 255]);
    assert_eq!(mapped("--tonemap agx"), [176, 143, 117, 255]);
}

#[test]
fn png_alpha_is_straight_and_exr_alpha_is_premultiplied() {
    // The card covers a quarter of the one pixel, and so exactly four of its stratified samples.
    let (folder, mut scene) = (Folder::new(), card(glowing([0.5; 3], 1.0)));
    scene.json["nodes"][1]["scale"] = json!([0.5, 0.5, 0.5]);
    folder.write("card.glb", scene.glb());
    folder.run(0, "card.glb --size 1 --spp 16 --background transparent --tonemap none -o a.png -o a.exr");
    assert_eq!(
        (folder.image("a.exr").pixel(0, 0), codes(&folder, "a.png")),
        ([0.125, 0.125, 0.125, 0.25], [188, 188, 188, 64])
    );
}

#[test]
fn info_lists_what_a_file_holds() {
    let folder = Folder::with("figure");
    assert_contains(
        folder.run(0, "info figure.glb").0,
        &["0 \"sway\", 2 s", "0 \"main\", perspective", "1 skins", "bounds", "contributors"],
    );
    let info: Value = serde_json::from_str(&folder.run(0, "info figure.glb --json").0).unwrap();
    assert_eq!((&info["animations"][0]["duration"], &info["cameras"][0]["name"]), (&json!(2.0), &json!("main")));
}

#[test]
fn help_is_grouped_and_the_manual_and_completions_have_every_flag() {
    let folder = Folder::new();
    let help = folder.run(0, "--help").0;
    assert_contains(&help, &["Camera:", "Light:", "Sampling:", "Examples:"]);
    let flags: Vec<&str> =
        help.split_whitespace().filter(|word| word.starts_with("--") && word.ends_with(char::is_alphabetic)).collect();
    assert!(flags.len() > 35);
    assert_contains(folder.run(0, "man").0.replace("\\-", "-"), &flags);
    ["bash", "zsh"].iter().for_each(|shell| assert_contains(folder.run(0, &format!("completions {shell}")).0, &flags));
}

#[test]
fn bad_usage_exits_2_and_names_the_flag() {
    let folder = with_card([1.0; 3], 1.0);
    let cases = [
        ("--spp 0", "--spp"),
        ("--size 0x4", "--size"),
        ("--size 4x", "--size"),
        ("--size 99999x99999", "too large"),
        ("--fov 180", "--fov"),
        ("--time nan", "--time"),
        ("--look-from 1,2", "X,Y,Z"),
        ("--look-from 1,1,1 --look-at 1,1,1", "same point"),
        ("--env missing.hdr", "missing.hdr"),
        ("--env -1,0,0", "--env"),
        ("--camera nope", "camera 0"),
        ("--animation walk", "none"),
        ("--brdf phong", "spec-separable"),
        ("--aov colour", "albedo"),
        ("--crop 0,0,5000,1", "--crop"),
        ("-o out.tiff", ".exr"),
    ];
    cases.iter().for_each(|(flags, word)| assert_contains(folder.run(2, &format!("card.glb {flags}")).1, &[word]));
    assert!(!folder.path("card.png").exists());
}

#[test]
fn an_unwritable_output_is_found_before_rendering() {
    let folder = with_card([1.0; 3], 1.0);
    std::fs::create_dir(folder.path("taken.exr")).unwrap();
    // A render of this many samples would not end.
    for out in ["-o nowhere/out.exr", "-o taken.exr", "--stats nowhere/stats.json"] {
        assert_contains(
            folder.run(2, &format!("card.glb --spp 2000000000 {out}")).1,
            &["cannot write", out.split(' ').nth(1).unwrap()],
        );
    }
}

#[test]
fn no_command_writes_over_what_it_reads_or_has_written() {
    let folder = with_card([1.0; 3], 1.0);
    folder.write("suite.toml", "[[case]]\nscene = 'card.glb'\nsize = 4\nreference = 'card.exr'");
    folder.run(0, "card.glb --size 4 --shard 0/1 -o shard.exr");
    folder.run(0, "card.glb --size 4 -o card.exr -o sky.png");
    let before = ["card.glb", "card.exr", "shard.exr", "sky.png"].map(|name| (name, folder.read(name)));
    for (arguments, words) in [
        ("test suite.toml --junit ./card.glb", "is an input"),
        ("test suite.toml --report card.exr", "is an input"),
        ("test suite.toml --report new --junit ./new", "two outputs"),
        ("card.glb --size 4 -o card.exr --stats card.exr", "two outputs"),
        ("merge shard.exr -o shard.exr", "is an input"),
        ("compare card.exr card.exr --mask sky.png --report sky.png", "is an input"),
        (r#"fidelity {"scenario":{"model":"card.glb","lighting":"sky.png"},"outputFile":"sky.png"}"#, "is an input"),
    ] {
        assert_contains(folder.run(2, arguments).1, &[words]);
    }
    before.iter().for_each(|(name, bytes)| assert!(folder.read(name) == *bytes, "{name}"));
}

#[test]
fn the_habits_of_other_tools_work_or_are_explained() {
    let folder = with_card([1.0; 3], 1.0);
    assert_contains(folder.run(2, "render card.glb").1, &["'card.glb'", "trace SCENE -o OUT"]);
    assert_contains(folder.run(2, "card.glb --frames 0:1 -o f%04d.png").1, &["####"]);
    assert_contains(folder.run(0, "card.glb --size 2 --frames 0:1 --fps 3000/1001").1, &["card.png (3 frames)"]);
    assert_contains(folder.run(2, "compare card.png card.png").1, &["card.png", "animated", "####"]);
    assert!(!folder.run(2, "card.glb --\u{9b}31m").1.contains('\u{9b}'));
}

#[test]
fn capitals_and_typographic_characters_work_or_are_explained() {
    let folder = Folder::with("figure");
    let job = "figure.glb --size 8 --spp 1";
    folder.run(0, &format!("{job} --env studio --camera auto --animation all --time 1 --tonemap agx --env-rotation -30 --aov all -o a.exr"));
    folder.run(0, &format!("{job} --env STUDIO --camera Auto --animation ALL --time “1” --tonemap AgX --env-rotation −30 --aov All -o b.exr"));
    assert!(folder.read("a.exr") == folder.read("b.exr"));
    for (flags, words) in [
        ("–seed 1", "type --seed"),
        ("—quiet", "type --quiet"),
        ("--Env_Rotation 1", "type --env-rotation"),
        ("--env studoi", "studio or none"),
    ] {
        assert_contains(folder.run(2, &format!("{job} {flags}")).1, &[words]);
    }
    assert_contains(outcome(2, folder.command(job).arg("--seed\u{a0}1").output().unwrap()).1, &["type --seed"]);
}

#[test]
fn a_name_that_looks_like_a_keyword_is_still_a_name() {
    let folder = Folder::new();
    let mut scene = card(white_glow());
    scene.json["cameras"][0]["name"] = "Auto".into();
    folder.write("card.glb", scene.glb());
    folder.write(
        "Studio",
        Image::new(4, 2, vec![[1.0; 4]; 8]).unwrap().encode(gltf_trace::Format::Exr, &Default::default()).unwrap(),
    );
    folder.run(0, "card.glb --size 4 --camera Auto --env Studio -o a.exr");
    assert_contains(folder.image("a.exr").attribute("settings").unwrap(), &["orthographic", "--env file"]);
}
