//! Signals and full disks lose little, and never leave a file that looks finished.
#![cfg(unix)]

use std::process::{Child, Command, Stdio};
use std::time::Duration;

use gltf_trace::Film;

use crate::support::*;

const JOB: &str = "figure.glb --size 96 --spp 400 --env studio";

/// A slow run, once it has written its first checkpoint.
fn under_way(folder: &Folder) -> Child {
    let mut command = folder.command(&format!("{JOB} --simd scalar --threads 1 --resume -o out.exr"));
    let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
    while !folder.path("out.exr.checkpoint").exists() {
        assert!(child.try_wait().unwrap().is_none(), "it ended with no checkpoint");
        std::thread::sleep(Duration::from_millis(5));
    }
    child
}

fn rays(folder: &Folder, flags: &str) -> f64 {
    folder.run(0, &format!("{JOB} {flags} --stats stats.json"));
    folder.rays()
}

#[test]
fn a_killed_render_goes_on_from_its_checkpoint_and_redoes_none_of_it() {
    let folder = Folder::with("figure");
    let mut child = under_way(&folder);
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(!folder.path("out.exr").exists());
    let kept = f64::from(Film::load(folder.path("out.exr.checkpoint")).unwrap().samples());
    let (resumed, plain) = (rays(&folder, "--resume -o out.exr"), rays(&folder, "-o plain.exr"));
    assert_same(&folder, "out.exr", "plain.exr");

    // Each sample costs a ray at least.
    assert!(kept > 0.0 && plain - resumed >= kept * 96.0 * 96.0, "{kept} samples saved {} rays", plain - resumed);
}

#[test]
fn a_render_that_is_stopped_early_leaves_a_whole_picture() {
    let scene = Asset::load(our_scene("figure")).unwrap().pose(&gltf_trace::Pose::default()).unwrap();
    let renderer = gltf_trace::Renderer::new(&scene, &gltf_trace::Settings::new(200, 200, 100_000)).unwrap();
    let mut film = renderer.film();
    let stop_after_three_samples_a_pixel = |progress: gltf_trace::Progress| match progress.fraction > 3e-5 {
        true => std::ops::ControlFlow::Break(()),
        false => std::ops::ControlFlow::Continue(()),
    };
    assert!(renderer.expose(&mut film, stop_after_three_samples_a_pixel).unwrap().is_break());
    assert!(film.develop().pixels().iter().all(|pixel| pixel[3] == 1.0));
}

#[test]
fn a_signal_leaves_a_checkpoint_and_the_picture_so_far() {
    let folder = Folder::with("figure");
    folder.run(0, &format!("{JOB} -o plain.exr"));
    for (signal, status) in [("INT", 130), ("TERM", 143)] {
        let child = under_way(&folder);
        assert!(Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).status().unwrap().success());
        assert_contains(
            outcome(status, child.wait_with_output().unwrap()).1,
            &["out.partial.exr", "out.exr.checkpoint"],
        );
        assert_close(mean(&folder.image("out.partial.exr")), mean(&folder.image("plain.exr")), 0.05);
        assert!(!folder.path("out.exr").exists());

        folder.run(0, &format!("{JOB} --resume -o out.exr"));
        assert_same(&folder, "out.exr", "plain.exr");
        assert!(!folder.path("out.partial.exr").exists());
        ["out.exr", "out.exr.checkpoint"].iter().for_each(|name| std::fs::remove_file(folder.path(name)).unwrap());
    }
}

#[test]
fn a_damaged_checkpoint_or_one_of_other_files_is_named_and_left() {
    let (folder, job) = (Folder::with("figure"), "figure.glb --size 16 --resume -o out.exr");
    folder.run(0, &format!("{job} --spp 2"));
    let sound = folder.read("out.exr.checkpoint");
    folder.write("out.exr.checkpoint", &sound[..sound.len() / 2]);
    assert_contains(folder.run(2, &format!("{job} --spp 4")).1, &["out.exr.checkpoint", "damaged", "delete"]);
    folder.write("out.exr.checkpoint", &sound);
    folder.write("figure.glb", card(white_glow()).glb());
    assert_contains(folder.run(2, &format!("{job} --spp 4")).1, &["out.exr.checkpoint", "other input files"]);
    assert!(folder.read("out.exr.checkpoint") == sound);
}

/// A limit on the size of files makes a write fail halfway, as a full disk does.
#[test]
fn a_full_disk_is_an_error_that_loses_nothing() {
    let (folder, job) = (Folder::with("figure"), "figure.glb --size 64 --env studio -o out.exr");
    folder.run(0, &format!("{job} --spp 2 --resume"));
    let files = || {
        let mut names: Vec<_> =
            std::fs::read_dir(folder.path("")).unwrap().map(|entry| entry.unwrap().path()).collect();
        names.sort();
        names.into_iter().map(|path| (std::fs::read(&path).unwrap(), path)).collect::<Vec<_>>()
    };
    let before = files();
    for (flags, name) in [("--resume", "out.exr.checkpoint"), ("", "out.exr")] {
        let script = format!("ulimit -f 8; exec \"$0\" {job} --spp 4 {flags}");
        let mut command = Command::new("sh");
        command.args(["-c", &script, env!("CARGO_BIN_EXE_trace")]).current_dir(folder.path(""));
        assert_contains(outcome(2, command.output().unwrap()).1, &["cannot write", name]);
        assert!(files() == before);
    }
}
