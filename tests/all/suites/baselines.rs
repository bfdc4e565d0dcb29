//! No run and no case replaces or forgets the baseline or the reference of another.

use super::stored::stored_suite;
use crate::support::*;

/// Cases that each test an image of another grey, against a black reference.
fn write_suite(folder: &Folder, file: &str, names: &[&str], dimmest: f32) {
    let save = |name: &str, grey| Image::new(4, 4, vec![[grey, grey, grey, 1.0]; 16]).unwrap().save(folder.path(name));
    save("black.exr", 0.0).unwrap();
    let mut text = "[defaults]\nreference = 'black.exr'\n".to_owned();
    for (index, name) in names.iter().enumerate() {
        save(&format!("{file}-{index}.exr"), dimmest + index as f32).unwrap();
        text += &format!("[[case]]\nname = '{name}'\nimage = '{file}-{index}.exr'\n");
    }
    folder.write(file, text);
}

#[track_caller]
fn count_accepted(folder: &Folder, suite: &str) -> usize {
    folder.run(0, &format!("test {suite}")).0.matches("differs as was accepted").count()
}

fn listing(folder: &Folder, name: &str) -> Vec<String> {
    std::fs::read_dir(folder.path(name)).unwrap().map(|file| file.unwrap().file_name().into_string().unwrap()).collect()
}

#[test]
fn runs_that_accept_at_once_keep_each_others_baselines() {
    let folder = Folder::new();
    let names = ["a", "b", "c", "d", "e", "f", "g", "h"];
    write_suite(&folder, "suite.toml", &names, 1.0);
    let runs = names.map(|name| folder.command(&format!("test suite.toml {name} --accept -q")).spawn().unwrap());
    assert!(runs.map(|mut run| run.wait().unwrap().success()) == [true; 8]);
    assert_eq!(count_accepted(&folder, "suite.toml"), 8);
    assert!(cfg!(windows) || !folder.path(".trace.lock").exists());
}

#[test]
fn a_run_keeps_what_was_accepted_after_it_began() {
    let folder = Folder::new();
    write_suite(&folder, "suite.toml", &["slow", "quick"], 1.0);
    let suite = gltf_trace::Suite::load(folder.path("suite.toml")).unwrap();
    let mut options = gltf_trace::SuiteOptions::default();
    options.accept = true;
    options.filters = vec!["slow".to_owned()];
    let begun = suite.run(&options).unwrap();
    folder.run(0, "test suite.toml quick --accept");
    begun.for_each(drop);
    assert_eq!(count_accepted(&folder, "suite.toml"), 2);
}

#[test]
fn names_that_some_system_takes_for_one_get_a_file_each() {
    let folder = Folder::new();
    let long = "x".repeat(300);
    let names = ["a/b", "a_b", "a:b", "Tile", "tile", "caf\u{e9}", "cafe\u{301}", "Maß", "MASS", "nul", &long];
    write_suite(&folder, "suite.toml", &names, 1.0);
    for name in names {
        folder.run(0, &format!("test suite.toml {name} --accept"));
    }
    assert_eq!(count_accepted(&folder, "suite.toml"), names.len());
    let files = listing(&folder, "suite.accepted");
    let folded: std::collections::HashSet<String> = files.iter().map(|file| file.to_uppercase()).collect();
    assert!(folded.len() == names.len() && !folded.contains("NUL.EXR"), "{files:?}");

    // The first now matches its reference, and takes only its own file away.
    folder.write("suite.toml-0.exr", folder.read("black.exr"));
    folder.run(0, "test suite.toml a/b --accept");
    assert_eq!([count_accepted(&folder, "suite.toml"), listing(&folder, "suite.accepted").len()], [names.len() - 1; 2]);
}

#[test]
fn a_new_case_leaves_the_file_of_a_stored_baseline() {
    let folder = stored_suite();
    let case = "[[case]]\nname = 'dim_ 光_linear'\nreference = 'references/dim.exr'\nimage = 'new.exr'";
    folder.write("suite.toml", [folder.read("suite.toml"), case.into()].concat());
    folder.run(0, "tile.gltf --size 16 --env 2,2,2 -o new.exr");
    folder.run(0, "test suite.toml dim_ --accept");
    assert_eq!(count_accepted(&folder, "suite.toml"), 5);
}

#[test]
fn a_baseline_is_found_when_the_accents_of_its_name_are_composed_anew() {
    let folder = Folder::new();
    write_suite(&folder, "suite.toml", &["caf\u{e9}"], 1.0);
    folder.run(0, "test suite.toml --accept");
    write_suite(&folder, "suite.toml", &["cafe\u{301}"], 1.0);
    assert_eq!(count_accepted(&folder, "suite.toml"), 1);
}

#[test]
fn suites_that_differ_only_in_their_suffixes_keep_their_own_baselines() {
    let folder = Folder::new();
    let suites = ["suite.toml", "suite.gl", "suite", "suite.gl.toml"];
    for (index, suite) in suites.iter().enumerate() {
        write_suite(&folder, suite, &["same"], 1.0 + index as f32);
        folder.run(0, &format!("test {suite} --accept"));
    }
    assert_eq!(suites.map(|suite| count_accepted(&folder, suite)), [1; 4]);
}

#[test]
fn no_output_is_written_over_a_baseline() {
    let folder = stored_suite();
    assert_contains(folder.run(2, "test suite.toml --junit suite.accepted.json").1, &["overwritten"]);
    assert_contains(folder.run(2, "test suite.toml --keep suite.accepted").0, &["the baselines in"]);
    assert_eq!(count_accepted(&folder, "suite.toml"), 4);
}

fn scene_suite(folder: &Folder, file: &str, cases: &str) {
    folder.write("red.glb", card(glowing([1.0, 0.0, 0.0], 0.5)).glb());
    Image::new(4, 4, vec![[1.0; 4]; 16]).unwrap().save(folder.path("white.exr")).unwrap();
    folder.write(file, format!("[defaults]\nscene = 'red.glb'\nsize = 4\nspp = 1\nimage = 'white.exr'\n{cases}"));
}

#[test]
fn a_baseline_outlasts_all_that_leaves_its_reference_fresh() {
    let folder = Folder::new();
    scene_suite(&folder, "suite.toml", "[[case]]");
    folder.run(0, "test suite.toml --update --accept");
    scene_suite(&folder, "suite.toml", "[[case]]\naov = 'depth'\nseed = 2\nspp = 2");
    assert_contains(folder.run(0, "test suite.toml --update").0, &["reference updated", "as was accepted"]);
}

#[test]
fn a_filtered_update_leaves_the_reference_of_a_case_that_is_not_run() {
    for other in ["name = 'a_b'", "name = 'a_c'\nreference = 'references/../references/a_b.exr'"] {
        let folder = Folder::new();
        scene_suite(&folder, "suite.toml", &format!("[[case]]\nname = 'a/b'\n[[case]]\n{other}\nbounces = 1"));
        folder.run(0, "test suite.toml a/b --update --accept");
        assert_contains(folder.run(2, "test suite.toml a_ --update").0, &["'a/b' has the same reference"]);
        assert_eq!(count_accepted(&folder, "suite.toml a/b"), 1);
    }
}

#[test]
fn an_update_leaves_a_reference_that_another_suite_was_accepted_against() {
    let folder = Folder::new();
    scene_suite(&folder, "one.toml", "[[case]]");
    scene_suite(&folder, "two.toml", "[[case]]\nbounces = 1");
    folder.run(1, "test two.toml --update");
    assert_contains(folder.run(0, "test one.toml --update --accept").0, &["'red' of two.toml", "now stale"]);
    assert_contains(folder.run(2, "test two.toml --update").0, &["'red' of one.toml has the same reference"]);
    assert_eq!(count_accepted(&folder, "one.toml"), 1);

    // Suites may share a reference that they both want, and either may update it.
    scene_suite(&folder, "two.toml", "[[case]]");
    folder.write("red.glb", card(glowing([1.0, 0.0, 0.0], 0.6)).glb());
    assert_contains(folder.run(1, "test two.toml --update").0, &["reference updated"]);
}
