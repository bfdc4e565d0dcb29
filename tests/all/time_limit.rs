//! A time limit that runs out within the first sample. The limit here is a nanosecond, so that no test depends on speed.

use crate::movers;
use crate::support::*;

const AT_ONCE: &str = "--time-limit 1e-9 --threads 2";

#[test]
fn the_first_sample_is_cut_short_and_resumes_to_the_same_bits() {
    let folder = Folder::new();
    let mut scene = movers::caustic();
    folder.write("many-moments.glb", scene.glb());
    // With so many nodes to pose, a sample has one moment.
    (0..2000).for_each(|_| _ = scene.root(json!({})));
    folder.write("one-moment.glb", scene.glb());
    for (scene, has_light_paths) in [
        ("many-moments.glb --bounces 1", false),
        ("many-moments.glb --bounces 3", true),
        ("many-moments.glb --bounces 3 --shutter 1", true),
        ("one-moment.glb --bounces 3 --shutter 1", true),
    ] {
        let job = format!("{scene} --size 192 --spp 2 --aov variance");
        let said = folder.run(0, &format!("{job} {AT_ONCE} --resume -q -o out.exr --stats stats.json")).1;
        let cut = folder.image("out.exr");
        let clear = cut.pixels().iter().filter(|&&pixel| pixel == [0.0; 4]).count();
        assert!(clear > 192 * 192 / 2 && clear < 192 * 192, "{scene}: {clear}");
        assert_contains(said, &["warning", "first sample", &format!("{clear} of 36864 pixels")]);
        assert_eq!((cut.attribute("samples"), cut.error()), (Some("0"), Some(f64::INFINITY)));
        assert_contains(&cut.warnings()[0], &["first sample"]);
        assert_eq!(folder.stats()["error"], Value::Null);
        assert_eq!(folder.stats()["light_paths"].as_f64().unwrap() > 0.0, has_light_paths, "{scene}");

        folder.run(0, &format!("{job} {AT_ONCE} --resume -o out.exr"));
        assert!(bits(&folder.image("out.exr")) != bits(&cut), "{scene} does not go on");
        folder.run(0, &format!("{job} --resume -o out.exr"));
        folder.run(0, &format!("{job} -o plain.exr"));
        assert_same(&folder, "out.exr", "plain.exr");
        std::fs::remove_file(folder.path("out.exr.checkpoint")).unwrap();
    }
}

#[test]
fn a_resumed_render_is_cut_short_too() {
    let folder = Folder::with("figure");
    folder.run(0, "figure.glb --size 192 --spp 1 --resume -o out.exr");
    folder.run(0, &format!("figure.glb --size 192 {AT_ONCE} --resume -o out.exr"));
    assert_eq!(folder.image("out.exr").attribute("samples"), Some("1"));
}

#[test]
fn an_unfinished_picture_is_no_finished_frame_and_no_reference() {
    let folder = Folder::with("figure");
    let job = format!("figure.glb --size 192 --frames 0:1 --fps 1 {AT_ONCE} --resume -o f_#.png");
    folder.run(0, &job);
    assert_contains(folder.run(0, &job).1, &["resuming: f_0.png.checkpoint"]);

    let case = "[[case]]\nname = 'late'\nscene = 'figure.glb'\nsize = 1024\ntime-limit = 1e-9\nreference = 'late.exr'";
    folder.write("suite.toml", case);
    let output = folder.command("test suite.toml --update").output().unwrap();
    assert_contains(String::from_utf8_lossy(&[output.stdout, output.stderr].concat()), &["first sample"]);
    assert!(!output.status.success() && !folder.path("late.exr").exists());
}

#[test]
fn each_film_of_a_renderer_has_the_whole_time() {
    let scene = load(&card(white_glow())).pose(&Default::default()).unwrap();
    let renderer = gltf_trace::Renderer::new(&scene, &options("size=8 spp=1 time-limit=1000").settings).unwrap();
    let pause = std::time::Duration::from_millis(300);
    let first_look = || {
        let mut elapsed = None;
        let observer = |progress: gltf_trace::Progress| {
            elapsed.get_or_insert(progress.elapsed);
            std::thread::sleep(pause);
            std::ops::ControlFlow::Continue(())
        };
        let start = std::time::Instant::now();
        renderer.render_with(observer).unwrap();
        assert!(elapsed.unwrap() + pause <= start.elapsed());
    };
    first_look();
    first_look();
}
