//! A broken file exits 2, names the file and the place, and leaves the old output alone.

use crate::support::*;

/// Runs the binary on a file, with 2 GiB of address space, and checks its complaint.
#[track_caller]
pub fn assert_refused(bytes: &[u8], words: &[&str]) {
    let folder = Folder::new();
    folder.write("broken.glb", bytes);
    assert_refused_in(&folder, "broken.glb", words);
}

/// Renders to `out.exr`, over an old output, with 2 GiB of address space and ten seconds.
pub fn run_capped(folder: &Folder, arguments: &str) -> std::process::Output {
    folder.write("out.exr", "the old output");
    let size = if arguments.contains("--size") { "" } else { "--size 8" };
    let script = format!("ulimit -v 2097152; exec timeout 10 \"$0\" {size} --spp 1 --threads 2 -o out.exr {arguments}");
    let mut command = std::process::Command::new("sh");
    command.args(["-c", &script, env!("CARGO_BIN_EXE_trace")]).current_dir(folder.path("")).output().unwrap()
}

/// The complaint must have the first of the `arguments` too, which is the file at fault or the flag that names it.
#[track_caller]
pub fn assert_refused_in(folder: &Folder, arguments: &str, words: &[&str]) {
    let stderr = outcome(2, run_capped(folder, arguments)).1;
    assert_contains(&stderr, words);
    assert_contains(&stderr, &[arguments.split(' ').next().unwrap()]);
    assert_eq!(folder.read("out.exr"), b"the old output");
}

/// A textured, animated card, with one value replaced.
fn with_value(pointer: &str, value: Value) -> Vec<u8> {
    let mut scene = card(white_glow());
    let map = texel(&mut scene, [255; 4]);
    amend(&mut scene, json!({ "emissiveTexture": map }));
    scene.animate(0, of_node(1, "scale"), "LINEAR", &[0.0, 1.0], &[[1.0; 3]; 2]);
    let (owner, key) = pointer.rsplit_once('/').unwrap();
    match scene.json.pointer_mut(pointer) {
        Some(old) => *old = value,
        None => scene.json.pointer_mut(owner).unwrap()[key] = value,
    }
    scene.glb()
}

#[test]
fn a_bad_index_or_value_is_named_by_its_json_path() {
    let cases = [
        ("/scene", json!(3)),
        ("/scenes/0/nodes/1", json!(9)),
        ("/nodes/1/mesh", json!(-2)),
        ("/nodes/1/skin", json!(0)),
        ("/nodes/1/translation", json!([1, 2])),
        ("/nodes/0/camera", json!(1.5)),
        ("/meshes/0/primitives/0/material", json!(4)),
        ("/meshes/0/primitives/0/mode", json!(7)),
        ("/meshes/0/primitives/0/attributes/NORMAL", json!(2)),
        ("/meshes/0/primitives/0/indices", json!(99)),
        ("/accessors/0/bufferView", json!(99)),
        ("/accessors/0/componentType", json!(5124)),
        ("/bufferViews/0/buffer", json!(1)),
        ("/materials/0/emissiveTexture/index", json!(1)),
        ("/materials/0/alphaMode", json!("GLASS")),
        ("/textures/0/source", json!(1)),
        ("/cameras/0/orthographic/xmag", json!(0)),
        ("/animations/0/channels/0/sampler", json!(1)),
        ("/animations/0/samplers/0/output", json!(0)),
    ];
    cases.into_iter().for_each(|(pointer, value)| assert_refused(&with_value(pointer, value), &[pointer]));
    assert_refused(&with_value("/accessors/0/count", json!(5)), &["/accessors/0", "bufferView"]);
    assert_refused(&with_value("/bufferViews/1/byteOffset", json!(1_000_000)), &["/bufferViews/1"]);
    assert_refused(&with_value("/images/0/bufferView", json!(0)), &["/images/0"]);

    let mut scene = stage();
    scene.object(&Mesh { indices: vec![0, 1, 4], ..Mesh::square() }, Value::Null, json!({}));
    assert_refused(&scene.glb(), &["/meshes/0/primitives/0/indices", "index 4"]);
}

#[test]
fn nodes_must_be_a_forest() {
    assert_refused(&with_value("/nodes/1/children", json!([1])), &["/nodes/1", "cycle"]);
    assert_refused(&with_value("/nodes", json!([{ "children": [1] }, { "children": [0] }])), &["/nodes/", "cycle"]);
    assert_refused(
        &with_value("/nodes", json!([{ "children": [2] }, { "children": [2] }, {}])),
        &["/nodes/1", "parent"],
    );
}

#[test]
fn a_file_cut_short_anywhere_is_refused() {
    let whole = with_value("/scene", json!(0));
    assert!((0..whole.len()).all(|length| Asset::from_bytes(&whole[..length]).is_err()));
    [10, 100, whole.len() - 5].iter().for_each(|&length| assert_refused(&whole[..length], &["truncated"]));
    assert_refused(br#"{ "asset": { "version": "2.0" }, "nodes": ["#, &["truncated", "line 1"]);
}

#[test]
fn versions_and_unknown_extensions() {
    assert_refused(&with_value("/asset/version", json!("3.0")), &["/asset/version", "3.0"]);
    assert_refused(
        &with_value("/asset", json!({ "version": "2.1", "minVersion": "2.1" })),
        &["/asset/minVersion", "2.1"],
    );
    assert_refused(&with_value("/asset/version", json!("1.0")), &["glTF 1.0", "gltf-pipeline"]);
    assert_refused(br#"{ "meshes": { "box": {} } }"#, &["glTF 1.0", "gltf-pipeline"]);
    assert_refused(b"glTF\x01\0\0\0\x14\0\0\0\0\0\0\0\0\0\0\0", &["glTF 1.0", "gltf-pipeline"]);
    assert!(Asset::from_bytes(&with_value("/asset", json!({ "version": "2.7", "minVersion": "2.0" }))).is_ok());

    assert_refused(&with_value("/extensionsRequired", json!(["ACME_holograms"])), &["ACME_holograms"]);
    let folder = Folder::new();
    folder.write("scene.glb", with_value("/nodes/1/extensions", json!({ "ACME_holograms": {} })));
    assert_contains(folder.run(0, "scene.glb --size 4 --quiet").1, &["warning", "ACME_holograms"]);
    assert_refused_in(&folder, "scene.glb --strict", &["ACME_holograms"]);
}
