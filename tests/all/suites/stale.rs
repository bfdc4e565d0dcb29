//! A reference must be of the case as it now stands, whichever release rendered it.

use super::{test, with_suite};
use crate::support::*;

/// The suite that version 0.1.0 stored, with its scene and its references.
fn stored() -> Folder {
    let folder = Folder::new();
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stored/suite")).unwrap() {
        let entry = entry.unwrap();
        folder.write(&format!("tests/{}", entry.file_name().display()), std::fs::read(entry.path()).unwrap());
    }
    folder
}

fn edit(folder: &Folder, name: &str, old: &str, new: &str) {
    let text = String::from_utf8(folder.read(name)).unwrap();
    assert_contains(&text, &[old]);
    folder.write(name, text.replacen(old, new, 1));
}

#[test]
fn the_suite_of_the_first_release_passes_at_any_seed_and_sample_count() {
    let folder = stored();
    assert_contains(test(&folder, 0, ""), &["2 passed"]);
    edit(&folder, "tests/suite.toml", "\nspp = 64", "\nspp = 128\nseed = 7\naov = 'depth'");
    assert_contains(test(&folder, 0, ""), &["2 passed"]);
    // It stamped its display, too.
    assert_contains(folder.run(0, "compare tests/linear.exr tests/shown.png").1, &["--exposure 1 --tonemap aces"]);
}

/// Most of these are too slight for the pixels to show.
#[test]
fn the_suite_of_the_first_release_fails_by_the_name_of_what_changed() {
    for (name, setting, words) in [
        ("linear", "bounces = 50", "--bounces was not set and is now 50"),
        ("linear", "env-intensity = 1.0001", "--env-intensity was 1 and is now 1.0001"),
        ("linear", "backfaces = 'none'", "--backfaces was camera and is now none"),
        ("linear", "fov = 45.001", "--fov"),
        ("linear", "look-from = [0, 0, 3.001]", "was 0,0,3 and is now 0,0,3.001"),
        ("linear", "size = 12", "--size was 16x16 and is now 12x12"),
        ("linear", "reference-spp = 2048", "reference-spp was 1024 and is now 2048"),
        ("linear", "layer = 'normal'", "without --aov normal"),
        ("shown", "bounces = 50", "too old to say which"),
    ] {
        let folder = stored();
        edit(&folder, "tests/suite.toml", &format!("name = \"{name}\""), &format!("name = \"{name}\"\n{setting}"));
        assert_contains(test(&folder, 1, ""), &[&format!("FAILED {name}"), words, "--update", "1 failed, 1 passed"]);
    }
    let folder = stored();
    edit(&folder, "tests/suite.toml", "exposure = 1", "exposure = 1.001");
    assert_contains(test(&folder, 1, "shown"), &["--exposure was 1 and is now 1.001"]);
    edit(&folder, "tests/tile.gltf", "0.4", "0.4001");
    assert_contains(test(&folder, 1, "linear"), &["the inputs have changed", "tile.gltf"]);
    test(&folder, 0, "--update");
    test(&folder, 0, "");
}

#[test]
fn a_reference_of_any_format_says_what_changed_whatever_is_under_test() {
    for suffix in ["exr", "hdr", "png", "webp", "jpg"] {
        let case =
            format!("[[case]]\nscene = 'red.glb'\nsize = 8\nspp = 2\nreference = 'a.{suffix}'\nimage = 'a.{suffix}'");
        let folder = with_suite(&case);
        test(&folder, 0, "--update");
        folder.write("tests/suite.toml", format!("{case}\nseed = 1000"));
        test(&folder, 0, "");
        folder.write("tests/suite.toml", format!("{case}\nbrdf = 'physical'\nenv = 'none'"));
        let log = test(&folder, 1, "");
        assert_contains(&log, &["--brdf was spec and is now physical", "--env was studio and is now none"]);
        assert!(!log.contains("have changed") && !log.contains("--camera"), "{log}");
    }
}

#[test]
fn a_changed_environment_map_is_named() {
    let folder = with_suite("[[case]]\nscene = 'red.glb'\nsize = 8\nenv = 'sky.exr'");
    let paint =
        |level| Image::new(4, 2, vec![[level, level, level, 1.0]; 8]).unwrap().save(folder.path("tests/sky.exr"));
    paint(1.0).unwrap();
    test(&folder, 0, "--update");
    paint(1.0001).unwrap();
    assert_contains(test(&folder, 1, ""), &["the inputs have changed", "sky.exr"]);
}

#[test]
fn a_reference_that_another_program_made_is_never_stale() {
    let folder =
        with_suite("[[case]]\nscene = 'red.glb'\nsize = 8\nenv = 'none'\nbounces = 3\nreference = 'theirs.exr'");
    Image::new(8, 8, vec![[0.5, 0.0, 0.0, 1.0]; 64]).unwrap().save(folder.path("tests/theirs.exr")).unwrap();
    test(&folder, 0, "");
}

#[test]
fn cases_may_share_a_reference_if_only_their_noise_differs() {
    let cases = "[defaults]\nscene = 'red.glb'\nsize = 8\nreference = 'a.exr'\n[[case]]\n[[case]]\nname = 'b'\nseed = 1\nspp = 16";
    let folder = with_suite(cases);
    assert_eq!(test(&folder, 0, "--update").matches("updated").count(), 1);
    folder.write("tests/suite.toml", format!("{cases}\nbounces = 1"));
    assert_contains(test(&folder, 2, "--update"), &["same reference"]);
}

#[test]
fn an_update_renders_an_old_reference_again_only_if_it_was_drawn_wrongly() {
    let folder = stored();
    assert!(!test(&folder, 0, "--update").contains("updated"));

    assert_contains(folder.run(1, "test tests/wrong.toml").0, &["version 0.1", "double-sided volume", "--update"]);
    assert_contains(folder.run(0, "test tests/wrong.toml --update").0, &["updated"]);
    assert!(!folder.run(0, "test tests/wrong.toml --update").0.contains("version 0.1"));
}

/// Version 0.2 stored both references. It drew the sheets wrongly, and had itself corrected the volume.
#[test]
fn only_the_corrections_since_its_own_release_count_against_a_reference() {
    let folder = Folder::new();
    let copy = |from: &str, name: &str| {
        folder.write(name, std::fs::read(format!("{}/tests/{from}/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap())
    };
    for name in ["suite.toml", "references/sheets.exr", "references/volume.exr"] {
        copy("stored/corrected", name);
    }
    for name in ["back-to-back-blend.glb", "double-sided-volume.gltf"] {
        copy("failing", name);
    }
    assert_contains(folder.run(1, "test suite.toml").0, &["version 0.2", "lie in the same place", "1 failed"]);
    let log = folder.run(0, "test suite.toml --update").0;
    assert_contains(&log, &["sheets (reference updated)"]);
    assert_eq!(log.matches("updated").count(), 1);
}
