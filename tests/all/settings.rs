//! Each row of the table of settings does what it says, and Python's types are the table's.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use gltf_trace::{Group, Options, SETTINGS, Setting, Settings, Stamp};

use crate::support::*;

/// A value for each setting, other than its default and than what [`BASE`] gives.
const EXAMPLES: &[(&str, &str)] = &[
    ("exposure", "1.5"),
    ("tonemap", "agx"),
    ("time", "0.75"),
    ("animation", "1"),
    ("loop", "true"),
    ("scene", "1"),
    ("variant", "0"),
    ("camera", "auto"),
    ("look-from", "1,2,3"),
    ("look-at", "0,0.5,0"),
    ("orbit", "30,70,5"),
    ("fov", "20"),
    ("aperture", "0.2"),
    ("focus", "2.5"),
    ("shutter", "0.125"),
    ("size", "6x5"),
    ("crop", "1,0,2,3"),
    ("filter", "gaussian"),
    ("env", "0.1,0.2,0.3"),
    ("env-intensity", "0.1"),
    ("env-rotation", "-30.5"),
    ("background", "transparent"),
    ("brdf", "physical"),
    ("backfaces", "none"),
    ("transport", "raster"),
    ("glass-shadows", "straight"),
    ("bounces", "2"),
    ("spp", "2"),
    ("target-error", "5%"),
    ("time-limit", "10"),
    ("seed", "18446744073709551615"),
    ("threads", "1"),
    ("simd", "scalar"),
    ("strict", "true"),
    ("root", "somewhere"),
    ("memory-limit", "1G"),
    ("aov", "depth,normal"),
    ("denoise", "true"),
    ("shard", "1/2"),
];

/// With a lens and an open shutter, every setting has something to act on.
const BASE: &str = "size=4 spp=1 time=0.5 shutter=0.25 aperture=0.1";

fn examples() -> impl Iterator<Item = (&'static Setting, &'static str)> {
    SETTINGS.iter().map(|setting| {
        let example = EXAMPLES.iter().find(|(name, _)| *name == setting.name);
        (setting, example.unwrap_or_else(|| panic!("add a value of --{} to EXAMPLES", setting.name)).1)
    })
}

/// It has a camera, two scenes, two animations and a variant.
fn asset() -> Asset {
    let mut scene = Gltf::new();
    let square = scene.object(&Mesh::square(), white_glow(), json!({}));
    let camera = json!({ "type": "perspective", "perspective": { "yfov": 1, "znear": 0.1 } });
    let camera = scene.camera(camera, json!({ "translation": [0, 0, 4] }));
    scene.push("scenes", json!({ "nodes": [square, camera] }));
    scene.push("extensions/KHR_materials_variants/variants", json!({ "name": "other" }));
    for animation in 0..2 {
        let target = json!({ "node": square, "path": "translation" });
        scene.animate(animation, target, "LINEAR", &[0.0, 1.0], &[[0.0; 3], [0.5, 0.0, 0.0]]);
    }
    load(&scene)
}

fn fingerprint(asset: &Asset, flags: &str) -> String {
    let Options { pose, settings, .. } = options(flags);
    asset.pose(&pose).unwrap().fingerprint(&settings).unwrap()
}

/// The settings that an image is stamped with.
fn stamp(asset: &Asset, flags: &str) -> BTreeMap<String, String> {
    let Options { pose, settings, .. } = options(flags);
    let scene = asset.pose(&pose).unwrap();
    let image = gltf_trace::Renderer::new(&scene, &settings).unwrap().film().develop();
    let flags = image.attribute("settings").unwrap().split("--").filter_map(|flag| flag.trim().split_once(' '));
    flags.map(|(name, value)| (name.to_owned(), value.to_owned())).collect()
}

#[test]
fn a_setting_changes_the_identity_of_a_job_just_if_its_row_says_so() {
    let asset = asset();
    let base = fingerprint(&asset, BASE);
    for (setting, value) in examples() {
        let is_part = matches!(setting.stamp, Stamp::Picture(_) | Stamp::Noise(_) | Stamp::InCamera);
        let has_changed = fingerprint(&asset, &format!("{BASE} {}={value}", setting.name)) != base;
        assert_eq!(has_changed, is_part, "--{} {value}", setting.name);
    }
}

#[test]
fn a_setting_that_is_said_to_change_no_pixel_changes_none() {
    let asset = asset();
    let base = try_render(&asset, BASE).unwrap();
    for (setting, value) in examples().filter(|(own, _)| matches!(own.stamp, Stamp::NoPixel | Stamp::EightBits)) {
        let image = try_render(&asset, &format!("{BASE} {}={value}", setting.name)).unwrap();
        assert!(image.pixels() == base.pixels(), "--{} {value}", setting.name);
    }
}

#[test]
fn what_is_parsed_is_printed_as_it_was_given() {
    let asset = asset();
    let printed = examples().filter(|(setting, _)| matches!(setting.stamp, Stamp::Picture(_) | Stamp::Noise(_)));
    // The camera is stamped as it was resolved, which is no value of its flag. To denoise needs a library.
    for (setting, value) in printed.filter(|(setting, _)| !["camera", "denoise"].contains(&setting.name)) {
        assert_eq!(stamp(&asset, &format!("{BASE} {}={value}", setting.name))[setting.name], value);
    }
}

#[test]
fn a_stamp_given_back_as_flags_asks_for_the_same_job() {
    let asset = asset();
    for flags in [BASE, "size=4", "size=4 time=0.1 env=none background=0.1,0.2,0.3 aov=all"] {
        let stamped = stamp(&asset, flags).into_iter().filter(|(name, _)| !["camera", "spp"].contains(&name.as_str()));
        let again: String = stamped.map(|(name, value)| format!("{name}={value} ")).collect();
        assert_eq!(fingerprint(&asset, &again), fingerprint(&asset, flags), "{again}");
    }
}

/// One more name here would change the identity of every stored job.
#[test]
fn no_new_setting_is_stamped_at_its_default() {
    let names = "backfaces background brdf camera env env-intensity env-rotation filter scene seed size spp transport";
    assert_eq!(Vec::from_iter(stamp(&asset(), "size=4").into_keys()).join(" "), names);
}

#[test]
fn each_field_is_set_by_a_flag_and_each_flag_sets_something() {
    let fields = |settings: &Settings| -> BTreeSet<String> {
        let text = format!("{settings:#?}").replace("\n        ", "").replace("\n    )", ")");
        text.lines().filter(|line| line.contains(':')).map(|line| line.trim().to_owned()).collect()
    };
    let mut unset = fields(&Settings::default());
    for (setting, value) in examples() {
        let given = options(&format!("{}={value}", setting.name));
        assert_ne!(format!("{given:?}"), format!("{:?}", Options::default()), "--{}", setting.name);
        unset = &unset & &fields(&given.settings);
    }
    assert_eq!(Vec::from_iter(unset), ["estimator: Best,"]);
}

/// The keywords of one class of `keywords.py`.
fn python_types(groups: &[Group]) -> String {
    let mut lines = String::new();
    for &group in groups {
        if groups.len() > 1 {
            lines += &format!("    # {group:?}\n");
        }
        for setting in SETTINGS.iter().filter(|setting| setting.group == group) {
            lines += &format!("    {}: {} | None\n", setting.name.replace('-', "_"), setting.python);
        }
    }
    lines
}

#[test]
fn the_types_of_the_python_keywords_are_those_of_the_table() {
    use Group::*;
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("python/gltf_trace/keywords.py");
    let committed = std::fs::read_to_string(&path).unwrap().replace("\r\n", "\n");
    let mut generated = committed.clone();
    let classes: [(&str, &[Group]); 3] = [
        ("class LoadKeywords", &[Safety]),
        ("class DisplayKeywords", &[Display]),
        ("class RenderKeywords", &[Layers, Pose, Camera, Light, Sampling]),
    ];
    for (class, groups) in classes {
        let after = |start: usize, mark: &str| start + generated[start..].find(mark).unwrap() + mark.len();
        let start = after(after(0, class), "\"\"\"\n\n");
        let end = after(start, "\n\n") - 1;
        generated.replace_range(start..end, &python_types(groups));
    }
    if std::env::var_os("TRACE_UPDATE").is_some_and(|value| value == "1") {
        std::fs::write(&path, generated).unwrap();
    } else {
        assert!(
            committed == generated,
            "keywords.py is stale; TRACE_UPDATE=1 cargo test --test all settings writes it"
        );
    }
}
