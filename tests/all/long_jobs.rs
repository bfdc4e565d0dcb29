//! However a render is split or interrupted, its pixels are those of one plain run.

use gltf_trace::Film;

use crate::support::*;

const JOB: &str = "figure.glb --size 40x28 --aov all --env studio";

#[test]
fn a_frame_of_a_sequence_is_that_time_alone() {
    let folder = Folder::with("figure");
    folder.run(0, &format!("{JOB} --spp 3 --frames 0.5:1.25 --fps 4 -o f_####.exr"));
    folder.run(0, &format!("{JOB} --spp 3 --time 1 -o alone.exr"));
    assert_same(&folder, "f_0002.exr", "alone.exr");
    assert!(
        bits(&folder.image("f_0001.exr")) != bits(&folder.image("alone.exr")) && !folder.path("f_0003.exr").exists()
    );
    assert_contains(folder.run(2, &format!("{JOB} --frames all -o f.exr")).1, &["f_####.exr"]);
}

#[test]
fn the_automatic_camera_holds_still_and_frames_the_whole_motion() {
    let (folder, mut scene) = (Folder::new(), Gltf::new());
    let node = scene.object(&Mesh::cube(), white_glow(), json!({}));
    let target = of_node(node, "translation");
    scene.animate(0, target, "LINEAR", &[0.0, 1.0], &[[-6.0, 0.0, 0.0], [6.0, 0.0, 0.0]]);
    folder.write("slide.glb", scene.glb());
    folder.run(0, "slide.glb --size 48 --spp 1 --env none --frames 0:1.25 --fps 4 -o #.exr");
    let columns = |frame: usize| {
        let image = folder.image(&format!("{frame}.exr"));
        (0..48).filter(|&x| (0..48).any(|y| image.pixel(x, y)[0] > 0.5)).collect::<Vec<_>>()
    };
    let [first, last] = [0, 4].map(columns);
    assert!(
        first[0] > 0 && first[first.len() - 1] < 20 && last[0] > 28 && last[last.len() - 1] < 47,
        "{first:?} {last:?}"
    );
}

#[test]
fn a_resumed_sequence_skips_the_frames_that_are_finished() {
    let folder = Folder::with("figure");
    let job = |spp: u32| format!("{JOB} --spp {spp} --frames 0:1 --fps 3 --resume -o f_#.exr");
    folder.run(0, &job(2));
    let lost = folder.read("f_1.exr");
    std::fs::remove_file(folder.path("f_1.exr")).unwrap();
    let log = folder.run(0, &job(2)).1;
    assert_contains(&log, &["skipped: f_0.exr", "wrote: f_1.exr", "skipped: f_2.exr"]);
    assert!(folder.read("f_1.exr") == lost);
    assert!(!folder.run(0, &job(3)).1.contains("skipped"));

    for name in ["f_#.exr", "f_#.hdr", "f_#.png", "f_#.jpg"] {
        let skipped = |flags: &str| {
            let log = folder.run(0, &format!("{JOB} --frames 0:1 --fps 2 --resume -o {name} {flags}")).1;
            log.matches("skipped").count()
        };
        let rules =
            ["--spp 99 --target-error 0.9", "--spp 99 --target-error 0.9", "--spp 99 --target-error 0.5", "--spp 1"];
        assert_eq!(rules.map(skipped), [0, 2, 0, 0], "{name}");
        let whole = folder.read(&name.replace('#', "1"));
        folder.write(&name.replace('#', "1"), &whole[..whole.len() - 40]);
        assert_eq!(skipped("--spp 1"), 1, "{name}");
    }
}

/// Rays stand in for time, which a test cannot measure. The top of this picture costs far less than its middle.
#[test]
fn shards_take_about_equal_work() {
    let folder = Folder::with("materials");
    let rays = [0, 1, 2, 3, 4].map(|index| {
        folder.run(0, &format!("materials.glb --size 320 --spp 2 --shard {index}/5 -o part.shard --stats stats.json"));
        folder.rays()
    });
    assert_close(rays, [rays.iter().sum::<f64>() / 5.0; 5], 0.05);
}

#[test]
fn a_png_without_a_frame_number_is_animated() {
    let folder = Folder::with("figure");
    folder.run(0, "figure.glb --size 16 --spp 1 --frames all --fps 3 -o all.png");
    let reader = png::Decoder::new(std::io::Cursor::new(folder.read("all.png"))).read_info().unwrap();
    assert_eq!(reader.info().animation_control.unwrap().num_frames, 6);
}

#[test]
fn shards_merge_in_any_order_and_a_wrong_set_is_named() {
    let folder = Folder::with("figure");
    folder.run(0, &format!("{JOB} --spp 5 -o whole.exr"));
    for index in 0..3 {
        folder.run(0, &format!("{JOB} --spp 5 --shard {index}/3 -o {index}.shard"));
    }
    folder.run(0, "merge 2.shard 0.shard 1.shard -o merged.exr");
    assert_same(&folder, "merged.exr", "whole.exr");

    folder.run(0, &format!("{JOB} --spp 5 --seed 1 --shard 2/3 -o other.shard"));
    let mut damaged = folder.read("2.shard");
    damaged[5000] ^= 1;
    folder.write("damaged.shard", damaged);
    for (last, words) in [
        ("", ["missing", "2/3"]),
        ("1.shard", ["duplicate", "1.shard"]),
        ("other.shard", ["other.shard", "--seed"]),
        ("damaged.shard", ["damaged.shard", "is damaged"]),
    ] {
        assert_contains(folder.run(2, &format!("merge 0.shard 1.shard {last} -o merged.exr")).1, &words);
    }
    assert_same(&folder, "merged.exr", "whole.exr");
}

#[test]
fn a_larger_sample_count_goes_on_from_a_checkpoint_and_other_settings_do_not() {
    let folder = Folder::with("figure");
    folder.run(0, &format!("{JOB} --spp 21 -o plain.exr"));
    folder.run(0, &format!("{JOB} --spp 6 --resume -o out.exr"));
    assert_contains(
        folder.run(2, &format!("{JOB} --spp 21 --seed 1 --resume -o out.exr")).1,
        &["out.exr.checkpoint", "--seed"],
    );
    assert_contains(folder.run(0, &format!("{JOB} --spp 21 --resume -o out.exr")).1, &["has 6 samples"]);
    assert_same(&folder, "out.exr", "plain.exr");
}

#[test]
fn files_of_format_version_1_still_open() {
    let stored = |name: &str| std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored").join(name);
    let shards = ["v1-0.shard", "v1-1.shard"].map(|name| (name, Film::load(stored(name)).unwrap()));
    assert!(bits(&Film::merge(&shards).unwrap().develop()) == bits(&Image::load(stored("v1.exr")).unwrap()));
}

#[test]
fn a_film_that_no_render_could_have_made_is_refused_though_its_hash_is_right() {
    let folder = Folder::with("figure");
    folder.run(0, "figure.glb --size 2 --spp 2 --aov albedo,normal --shard 0/1 -o film");
    let film = folder.read("film");
    let open = |at: usize, patch: &[u8]| {
        let mut bytes = film[..film.len() - 32].to_vec();
        bytes[at..][..patch.len()].copy_from_slice(patch);
        Film::from_bytes(&[&bytes, &blake3::hash(&bytes).as_bytes()[..]].concat())
    };
    let first_sum = 16 + u32::from_le_bytes(film[12..16].try_into().unwrap()) as usize;
    assert!(open(first_sum, &0.5f64.to_le_bytes()).is_ok());
    for sum in [f64::NAN, f64::INFINITY, -1e300] {
        assert_contains(open(first_sum, &sum.to_le_bytes()).unwrap_err(), &["damaged"]);
    }
    let layers = film.windows(10).position(|text| text == br#"["albedo","#).unwrap();
    assert_contains(open(layers, br#"["normal","#).unwrap_err(), &["damaged"]);
}

/// Past two million copied triangles, meshes are instanced. The crowd that brings that about is out of sight.
#[test]
fn instanced_meshes_and_lamps_look_as_flattened_ones_do() {
    let scene = |crowd: usize| {
        let mut scene = card(matte([0.7; 3]));
        let meshes = [pbr([0.8, 0.4, 0.2], 0.0, 0.4), glowing([1.0; 3], 5.0)]
            .map(|material| scene.mesh(&Mesh::sphere(32), material));
        for (i, scale) in [[0.3, 0.2, 0.3], [-0.3, 0.3, 0.2], [0.2, -0.3, 0.2], [0.2; 3]].into_iter().enumerate() {
            let place = [(i % 2) as f64 - 0.5, (i / 2) as f64 - 0.5, 0.5];
            scene.root(json!({ "mesh": meshes[i / 2], "translation": place, "scale": scale, "rotation": turn([0.0, 0.0, 1.0], 30.0) }));
        }
        for i in 0..crowd {
            scene.root(json!({ "mesh": meshes[usize::from(i < 3)], "translation": [0, 0, -1000.0 - i as f64], "scale": [0.01, 0.01, 0.01] }));
        }
        scene
    };
    let scenes = [scene(0), scene(1200)];
    let [flat, instanced] = scenes.each_ref().map(|scene| render(scene, "size=2 spp=262144 filter=box"));
    for (x, y) in [(0, 0), (1, 0), (0, 1), (1, 1)] {
        assert_close(rgb(&instanced, x, y), rgb(&flat, x, y), 0.02);
    }
    let [flat, instanced] = scenes.map(|scene| render(&scene, "size=64 spp=16 aov=variance").error().unwrap());
    assert!(instanced < 1.1 * flat, "an error of {instanced} with instances, and of {flat} without");
}

/// The film of a finished frame is swapped for its picture.
#[test]
fn an_animated_file_resumes_from_small_frames_to_the_same_bytes() {
    let (folder, mut scene) = (Folder::new(), stage());
    // The pane adds light to pixels that have no alpha, and they keep that colour.
    let pane =
        with(merged(pbr([1.0; 3], 0.0, 0.0), json!({ "emissiveFactor": [0.5, 0.2, 0] })), "ior", json!({ "ior": 1 }));
    let pane = with(pane, "transmission", json!({ "transmissionFactor": 1 }));
    let pane = scene.object(&Mesh::square(), pane, json!({ "scale": [0.5, 0.5, 1] }));
    crate::movers::slide(&mut scene, pane, [-0.5, 0.0, 0.0], [0.5, 0.0, 0.0]);
    folder.write("pane.glb", scene.glb());
    let job = "pane.glb --size 32 --spp 2 --background transparent --frames 0:1 --fps 3";
    folder.run(0, &format!("{job} -o plain.png -o plain.webp"));
    let names = || {
        let entries = std::fs::read_dir(folder.path("")).unwrap();
        let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
        names.filter(|name| name.starts_with("out")).collect::<std::collections::BTreeSet<_>>()
    };

    // Earlier releases left a checkpoint like this one for each finished frame.
    let alone = "pane.glb --size 32 --spp 2 --background transparent --time 0 --resume -o first.png";
    folder.run(0, alone);
    std::fs::rename(folder.path("first.png.checkpoint"), folder.path("out.0000.png.checkpoint")).unwrap();
    // The last frame's checkpoint is damaged, which ends the run there.
    folder.write("out.0002.png.checkpoint", "damaged");
    let resumed = format!("{job} --resume -o out.png -o out.webp");
    assert_contains(folder.run(2, &resumed).1, &["resuming: out.0000.png.checkpoint"]);
    assert_eq!(Vec::from_iter(names()), ["out.0002.png.checkpoint", "out.png.0000.png", "out.png.0001.png"]);

    std::fs::remove_file(folder.path("out.0002.png.checkpoint")).unwrap();
    assert_eq!(folder.run(0, &resumed).1.matches("skipped").count(), 2);
    assert_eq!(Vec::from_iter(names()), ["out.png", "out.webp"]);
    assert!(folder.read("out.png") == folder.read("plain.png") && folder.read("out.webp") == folder.read("plain.webp"));
}
