//! Input past a limit is refused before anything is allocated for it, and input of any real size is within the limits.

use crate::bad_input::{assert_refused, assert_refused_in, run_capped};
use crate::specimens::parsed;
use crate::support::*;
use crate::twins::*;

/// An accessor that takes no room in the file.
fn zeros(scene: &mut Gltf, count: u64, kind: &str) -> usize {
    scene.push("accessors", json!({ "componentType": 5126, "count": count, "type": kind }))
}

/// Its one primitive has so many vertices.
fn with_vertices(count: u64) -> Gltf {
    let mut scene = card(Value::Null);
    *primitive(&mut scene) = json!({ "attributes": { "POSITION": zeros(&mut scene, count, "VEC3") } });
    scene
}

/// The start of a grey PNG that is this large.
fn png_of(side: u32) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut writer = png::Encoder::new(&mut bytes, side, side).write_header().unwrap();
    writer.write_chunk(png::chunk::IDAT, &[0x78, 0x9c, 0, 0]).unwrap();
    drop(writer);
    bytes
}

/// A progressive JPEG that claims to be this large.
fn jpeg_of(side: u16, length: usize) -> Vec<u8> {
    let mut bytes = std::fs::read(fixture("progressive.jpg")).unwrap();
    let frame = bytes.windows(2).position(|marker| marker == b"\xff\xc2").unwrap();
    bytes[frame + 5..frame + 9].copy_from_slice([side.to_be_bytes(); 2].as_flattened());
    bytes.resize(bytes.len().max(length), 0);
    bytes
}

#[test]
fn counts() {
    assert_refused(&with_vertices(1 << 40).glb(), &["/accessors/4/count", "limit"]);
    assert_refused(&with_vertices(900_000_000).glb(), &["/accessors/4", "--memory-limit"]);
    assert_refused(&with_vertices(300_000_000).glb(), &["/accessors/4", "memory limit"]);

    let mut scene = card(Value::Null);
    let copies = json!({ "attributes": { "SCALE": zeros(&mut scene, 100_000_000, "VEC3") } });
    scene.json["nodes"][1]["extensions"] = json!({ "EXT_mesh_gpu_instancing": copies });
    assert_refused(&scene.glb(), &["/nodes/1/extensions/EXT_mesh_gpu_instancing", "--memory-limit"]);
}

#[test]
fn a_small_file_cannot_multiply_its_data_without_end() {
    // Points are never instanced.
    let mut scene = with_vertices(1_000_000);
    primitive(&mut scene)["mode"] = 0.into();
    (0..1000).for_each(|_| _ = scene.root(json!({ "mesh": 0 })));
    assert_refused(&scene.glb(), &["limit", "triangles"]);

    let mut scene = with_vertices(999_999);
    primitive(&mut scene)["targets"] = json!(vec![json!({ "POSITION": 4 }); 20_000]);
    assert_refused(&scene.glb(), &["/meshes/0/primitives/0", "--memory-limit"]);

    let mut scene = with_vertices(9999);
    primitive(&mut scene)["targets"] = json!(vec![json!({ "POSITION": 4 }); 500]);
    (1..=500).for_each(|weight| _ = scene.root(json!({ "mesh": 0, "weights": vec![weight; 500] })));
    assert_refused(&scene.glb(), &["/meshes/0/primitives/0", "--memory-limit"]);
}

#[test]
fn image_sizes() {
    assert_refused(&showing(&png_of(70_000)).glb(), &["/images/0", "70000x70000", "65535"]);
    assert_refused(&showing(&png_of(30_000)).glb(), &["/images/0", "30000x30000", "limit"]);
    assert_refused(&showing(&png_of(23_000)).glb(), &["/images/0", "23000x23000", "memory limit"]);
    assert_refused(&showing(&jpeg_of(65_000, 0)).glb(), &["/images/0", "65000x65000", "limit"]);
    assert_refused(&showing(&jpeg_of(12_000, 0)).glb(), &["/images/0", "truncated"]);
    // Its texels would fit, but not together with what its decoder needs.
    assert_refused(&showing(&jpeg_of(16_000, 600_000)).glb(), &["/images/0", "16000x16000", "memory limit"]);

    // Each of these would fit. They are all counted before the first is decoded, and found to be damaged.
    let mut scene = stage();
    for _ in 0..40 {
        let texture = json!({ "source": scene.image_file(&png_of(8192)) });
        let material = json!({ "emissiveTexture": { "index": scene.push("textures", texture) } });
        scene.object(&Mesh::square(), material, json!({}));
    }
    assert_refused(&scene.glb(), &["/images/", "memory limit"]);
}

#[test]
fn output_sizes() {
    let folder = Folder::new();
    folder.write("scene.glb", card(Value::Null).glb());
    for (size, word) in
        [("70000x1", "65535"), ("30000", "too large"), ("20000", "--memory-limit"), ("5000", "memory limit")]
    {
        assert_contains(outcome(2, run_capped(&folder, &format!("scene.glb --size {size}"))).1, &[size, word]);
        assert_eq!(folder.read("out.exr"), b"the old output");
    }
}

#[test]
fn decompressed_sizes() {
    for (count, word) in [(1u64 << 40, "--memory-limit"), (40_000_000, "cannot hold")] {
        let mut scene = parsed("tests/encoded/meshopt-ext.glb");
        scene.json["bufferViews"][1]["extensions"]["EXT_meshopt_compression"]["count"] = count.into();
        assert_refused(&scene.glb(), &["/bufferViews/1", word]);
    }

    let mut scene = parsed("tests/encoded/draco.glb");
    let positions = primitive(&mut scene)["attributes"]["POSITION"].as_u64().unwrap() as usize;
    scene.json["accessors"][positions]["count"] = 1_000_000_000.into();
    assert_refused(&scene.glb(), &["/meshes/0/primitives/0", "--memory-limit"]);

    // The length of the first level, once it is inflated.
    let mut scene = parsed("tests/encoded/uastc.glb");
    let start = scene.buffer.windows(7).position(|magic| magic == b"\xabKTX 20").unwrap();
    scene.buffer[start + 96..][..8].copy_from_slice(&(1u64 << 40).to_le_bytes());
    assert_refused(&scene.glb(), &["/images/0", "--memory-limit"]);
}

#[test]
fn json_depth_and_size() {
    let with_extras =
        |extras: String| format!(r#"{{ "asset": {{ "version": "2.0" }}, "extras": {extras} }}"#).into_bytes();
    let nested = |depth| with_extras("[".repeat(depth) + &"]".repeat(depth));
    assert!(Asset::from_bytes(&nested(120)).is_ok());
    assert_refused(&nested(200_000), &["depth", "128"]);
    assert_refused(&with_extras(format!("[{}0]", r#"{"a":0},"#.repeat(4_000_000))), &["JSON", "memory limit"]);
}

#[test]
fn the_length_of_a_uri() {
    assert_refused(linking(&"a/".repeat(1_000_000)).as_bytes(), &["/images/0/uri", "4096"]);
}

#[test]
fn a_flag_raises_the_memory_limit() {
    let folder = Folder::new();
    folder.write("scene.glb", with_vertices(300_000).glb());
    assert_refused_in(&folder, "scene.glb --memory-limit 2M", &["/accessors/4", "2.0 MiB", "--memory-limit"]);
    folder.run(0, "scene.glb --size 8 --memory-limit 64M");
}

#[test]
fn a_chain_of_100_000_nodes_is_within_the_limits() {
    // Together the steps move the card by one unit, exactly.
    let (mut scene, folder) = (card(white_glow()), Folder::new());
    let step = |i: usize| json!({ "children": [i + 1], "translation": [if i <= 65_536 { 1.0 / 65_536.0 } else { 0.0 }, 0, 0] });
    let nodes = scene.json["nodes"].as_array_mut().unwrap();
    nodes.splice(1..1, (1..=100_000).map(step));
    folder.write("chain.glb", scene.glb());
    outcome(0, run_capped(&folder, "chain.glb --env none"));
    assert_eq!(pattern(&folder.image("out.exr")), ["....####"; 8].join("/"));

    scene.json["nodes"][100_001]["children"] = json!([1]);
    assert_refused(&scene.glb(), &["/nodes/", "cycle"]);
}
