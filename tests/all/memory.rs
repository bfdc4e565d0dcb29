//! `--memory-limit`, against the real peak of the process.
#![cfg(target_os = "linux")]

use std::process::Stdio;
use std::time::Duration;

use crate::movers::{self, fine_square, slide};
use crate::support::*;

/// What the manual allows beyond the limit, in MiB.
const ALLOWANCE: u64 = 32;

struct Measured {
    succeeded: bool,
    said: String,
    /// In MiB.
    peak: u64,
}

/// The peak is read while the process lives. What `wait4` tells afterward would include this one's, from before the `exec`.
fn measure(folder: &Folder, arguments: &str) -> Measured {
    let mut child = folder.command(arguments).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let mut kibibytes = 0;
    while child.try_wait().unwrap().is_none() {
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
        kibibytes = line.map_or(kibibytes, |line| line.split_whitespace().next().unwrap().parse().unwrap());
        std::thread::sleep(Duration::from_millis(1));
    }
    let output = child.wait_with_output().unwrap();
    Measured {
        succeeded: output.status.success(),
        said: String::from_utf8(output.stderr).unwrap(),
        peak: kibibytes >> 10,
    }
}

/// Raises the limit until the job runs. Up to then it must be refused beforehand, and not stopped on the way.
#[track_caller]
fn assert_keeps_to_any_limit(folder: &Folder, arguments: &str) {
    let mut limit = 40;
    loop {
        let Measured { succeeded, said, peak } = measure(folder, &format!("{arguments} --memory-limit {limit}M"));
        assert!(peak <= limit + ALLOWANCE, "{arguments} took {peak} MiB of {limit}: {said}");
        if succeeded {
            return assert!(limit > 40 && limit < 3 * peak, "{arguments} took {peak} MiB, and wanted {limit}");
        }
        assert_contains(said, &["would take", "--memory-limit"]);
        limit += limit / 3;
    }
}

fn holding(scene: &Gltf) -> Folder {
    let folder = Folder::new();
    folder.write("scene.glb", scene.glb());
    folder
}

const SMALL: &str = "scene.glb --size 32 --spp 1 -o out.exr";

fn with_many_materials() -> Gltf {
    let mut scene = card(matte([0.5; 3]));
    (0..15_000).for_each(|_| _ = scene.push("materials", pbr([0.5; 3], 0.0, 0.5)));
    let roughness = pointer("/materials/0/pbrMetallicRoughness/roughnessFactor");
    scene.animate(0, roughness, "LINEAR", &[0.0, 1.0], &[[0.5], [1.0]]);
    scene
}

#[test]
fn a_shutter_takes_no_memory_for_the_materials_that_stand_still() {
    let folder = holding(&with_many_materials());
    let job = "scene.glb --size 32 --spp 16 --threads 8 -o out.exr";
    let [still, blurred] = ["", "--shutter 1"].map(|flags| measure(&folder, &format!("{job} {flags}")));
    assert!(blurred.succeeded && blurred.peak <= still.peak + 16, "{} MiB against {}", blurred.peak, still.peak);
    assert_keeps_to_any_limit(&folder, &format!("{job} --shutter 1"));
}

#[test]
fn a_shutters_copies_of_the_geometry_count() {
    let mut scene = stage();
    scene.object(&fine_square(220), matte([0.5; 3]), json!({}));
    let mover = scene.object(&Mesh::square(), matte([0.5; 3]), json!({}));
    slide(&mut scene, mover, [0.0; 3], [1.0; 3]);
    assert_keeps_to_any_limit(&holding(&scene), "scene.glb --size 32 --spp 16 --shutter 1 --threads 12 -o out.exr");
}

#[test]
fn a_mesh_that_appears_while_the_shutter_is_open_counts() {
    let mut scene = stage();
    let node = scene.object(&fine_square(200), white_glow(), json!({ "extensions": { "KHR_node_visibility": {} } }));
    let points = primitive(&mut scene)["attributes"]["POSITION"].clone();
    primitive(&mut scene)["targets"] = json!([{ "POSITION": points }]);
    scene.animate(0, of_node(node, "weights"), "LINEAR", &[0.0, 1.0], &[[0.0], [1.0]]);
    let visible = pointer("/nodes/1/extensions/KHR_node_visibility/visible");
    scene.animate(0, visible, "STEP", &[0.0, 0.01], &[[0.0], [1.0]]);
    assert_keeps_to_any_limit(&holding(&scene), "scene.glb --size 8 --spp 4 --shutter 1 --threads 4 -o out.exr");
}

#[test]
fn what_escapes_the_count_stops_the_command() {
    // A mask is read before the images, by a reader that is not given the limit.
    let folder = Folder::new();
    folder.write("mask.pfm", [&b"Pf\n3000 3000\n-1.0\n"[..], &1f32.to_le_bytes().repeat(9_000_000)].concat());
    let Measured { succeeded, said, .. } = measure(&folder, "compare a.exr b.exr --mask mask.pfm --memory-limit 16M");
    assert!(!succeeded);
    assert_contains(said, &["stopped", "memory limit of 16M"]);
}

#[test]
fn emitters_and_instances_count() {
    let mut scene = stage();
    scene.object(&fine_square(260), white_glow(), json!({}));
    assert_keeps_to_any_limit(&holding(&scene), SMALL);

    let mut scene = stage();
    let node = scene.object(&fine_square(4), matte([0.5; 3]), json!({}));
    let places: Vec<[f32; 3]> = (0..150_000).map(|i| [(i % 400) as f32 * 3.0, (i / 400) as f32 * 3.0, 0.0]).collect();
    let copies = json!({ "attributes": { "TRANSLATION": scene.floats(&places) } });
    scene.json["nodes"][node]["extensions"] = json!({ "EXT_mesh_gpu_instancing": copies });
    assert_keeps_to_any_limit(&holding(&scene), SMALL);
}

#[test]
fn textures_the_environment_and_the_film_count_together() {
    let mut scene = card(white_glow());
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, 3500, 3500);
    encoder.set_compression(png::Compression::Fastest);
    encoder.write_header().unwrap().write_image_data(&vec![128; 3500 * 3500]).unwrap();
    let texture = json!({ "source": scene.image_file(&file) });
    let map = json!({ "index": scene.push("textures", texture) });
    amend(&mut scene, json!({ "pbrMetallicRoughness": { "baseColorTexture": map } }));
    let folder = holding(&scene);
    folder.write("sky.pfm", [&b"PF\n2000 1000\n-1.0\n"[..], &0.5f32.to_le_bytes().repeat(6_000_000)].concat());
    assert_keeps_to_any_limit(&folder, "scene.glb --env sky.pfm --size 600 --spp 1 --bounces 0 -o out.png");
}

#[test]
fn threads_give_way_to_the_limit_and_change_no_bit() {
    let mut scene = card(matte([0.5; 3]));
    (0..60).for_each(|_| _ = sun(&mut scene, [0.0, 0.0, 1.0], 0.1));
    let folder = holding(&scene);
    let job = "scene.glb --size 192 --spp 1 --threads 18";
    let tight = measure(&folder, &format!("{job} --memory-limit 48M -o tight.exr"));
    assert!(tight.succeeded && tight.peak <= 48 + ALLOWANCE, "{} MiB: {}", tight.peak, tight.said);
    folder.run(0, &format!("{job} -o free.exr"));
    assert_same(&folder, "tight.exr", "free.exr");
}

#[test]
fn layers_checkpoints_and_the_other_commands_count() {
    let folder = holding(&card(white_glow()));
    for samples in [1, 2] {
        let job = format!("scene.glb --size 400 --spp {samples} --bounces 0 --aov all --resume -o all.exr");
        assert_keeps_to_any_limit(&folder, &job);
    }
    for job in ["merge all.exr.checkpoint -o merged.exr", "convert all.exr -o again.exr", "compare all.exr again.exr"] {
        assert_keeps_to_any_limit(&folder, job);
    }
}

#[test]
#[ignore = "needs Open Image Denoise"]
fn the_denoiser_counts() {
    let folder = holding(&card(white_glow()));
    assert_keeps_to_any_limit(&folder, "scene.glb --size 400 --spp 1 --bounces 0 --denoise -o out.png");
}

/// With light paths, each shard has sums for every pixel of the picture.
#[test]
fn twelve_shards_merge_in_no_more_memory_than_two() {
    let folder = holding(&movers::caustic());
    let [two, twelve] = [2, 12].map(|count| {
        let names: Vec<String> = (0..count).map(|index| format!("{index}-of-{count}.shard")).collect();
        for (index, name) in names.iter().enumerate() {
            folder.run(0, &format!("scene.glb --size 224 --spp 1 --bounces 3 --shard {index}/{count} -o {name}"));
            assert!(folder.read(name).len() > 48 * 224 * 224);
        }
        measure(&folder, &format!("merge {} -o {count}.exr", names.join(" "))).peak
    });
    assert_same(&folder, "2.exr", "12.exr");
    // Two huge pages may fall either way.
    assert!(twelve <= two + 4, "{twelve} MiB against {two}");
}
