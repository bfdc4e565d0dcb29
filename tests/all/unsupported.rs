//! What is sound and is not drawn gets named: in a warning if the rest can be drawn, or else as "not supported".

use gltf_trace::{Error, ErrorKind};

use crate::ktx2_files::Ktx2;
use crate::specimens::parsed;
use crate::support::*;
use crate::twins::*;

#[track_caller]
fn assert_not_supported(error: Error, word: &str) {
    assert_eq!(error.kind(), ErrorKind::Unsupported, "{error}");
    assert_contains(error, &["not supported", word]);
}

fn refusal(scene: &Gltf) -> Error {
    Asset::from_bytes(&scene.glb()).and_then(|asset| try_render(&asset, "")).unwrap_err()
}

/// A fixture, with some of the bytes that follow `marker` replaced.
fn patched(name: &str, marker: &[u8], offset: usize, new: &[u8]) -> Vec<u8> {
    let mut bytes = std::fs::read(fixture(name)).unwrap();
    let at = bytes.windows(marker.len()).position(|window| window == marker).unwrap();
    bytes[at + offset..][..new.len()].copy_from_slice(new);
    bytes
}

#[test]
fn an_external_asset_is_named_and_strict_refuses_it() {
    let folder = Folder::new();
    folder.write("whole.gltf", include_bytes!("../failing/external-asset.gltf"));
    let words = ["/nodes/0/externalAsset", "part.glb", "not supported"];
    assert_contains(folder.run(0, "whole.gltf --size 4 --quiet").1, &words);
    assert_contains(folder.run(2, "whole.gltf --size 4 --strict").1, &words);
}

#[test]
fn the_members_of_a_later_version_are_named_unless_they_change_no_picture() {
    let plain = card(white_glow());
    let later = |node: Value| {
        let mut scene = plain.clone();
        scene.json["asset"] = json!({ "version": "2.1", "thumbnail": 0 });
        scene.json["shapes"] = json!([{ "type": "box" }]);
        scene.json["nodes"][1] = merged(scene.json["nodes"][1].take(), node);
        scene
    };
    assert_twin(later(json!({ "boundingVolume": { "shape": 0 }, "visible": true, "uid": "a" })).glb(), &plain, &[]);
    assert_twin(later(json!({ "visible": false })).glb(), &plain, &["/nodes/1/visible", "not supported"]);
    let mut scene = later(json!({}));
    scene.json["materials"][0]["pbrMetallicRoughness"]["gloss"] = 1.into();
    assert_twin(scene.glb(), &plain, &["/materials/0/pbrMetallicRoughness/gloss"]);
    scene.json["asset"]["version"] = "2.0".into();
    assert_twin(scene.glb(), &plain, &[]);
}

#[test]
fn parts_of_a_mesh_that_are_not_drawn() {
    let plain = card(white_glow());
    let mut scene = plain.clone();
    set_attribute(&mut scene, "COLOR_1", &[[0.5; 3]; 4]);
    assert_twin(scene.glb(), &plain, &["COLOR_1", "not drawn"]);

    let mut scene = plain.clone();
    scene.push("meshes/0/primitives", json!({ "attributes": { "NORMAL": 1 } }));
    assert_twin(scene.glb(), &plain, &["/meshes/0/primitives/1", "no POSITION"]);

    let mut points = plain.clone();
    primitive(&mut points)["mode"] = 0.into();
    let mut splats = points.clone();
    primitive(&mut splats)["extensions"] = json!({ "KHR_gaussian_splatting": { "kernel": "ellipse" } });
    assert_twin(splats.glb(), &points, &["KHR_gaussian_splatting", "drawn as a point"]);
}

#[test]
fn a_draco_point_cloud_is_drawn_as_its_points() {
    let positions = [[-0.5f32, 0.25, 0.0], [0.5, -0.25, 0.0], [0.25, 0.5, 0.5]];
    let mut points = stage();
    let primitive = json!({ "attributes": { "POSITION": points.floats(&positions) }, "mode": 0 });
    let mesh = points.push("meshes", json!({ "primitives": [primitive] }));
    points.root(json!({ "mesh": mesh }));

    // By Draco's bitstream specification: a sequential cloud of version 2.3, with one attribute of three raw floats.
    let stream = [&b"DRACO\x02\x03\0\0\0\0\x03\0\0\0\x01\x01\0\x09\x03\0\0\0"[..], bytemuck::bytes_of(&positions)];
    let mut cloud = points.clone();
    let draco = json!({ "bufferView": cloud.view(&stream.concat()), "attributes": { "POSITION": 0 } });
    cloud.json["meshes"][0]["primitives"][0]["extensions"] = json!({ "KHR_draco_mesh_compression": draco });
    cloud.json["accessors"][0]["bufferView"].take();
    assert_twin(cloud.glb(), &points, &[]);
    assert!(bits(&render(&cloud, "env=studio")) != bits(&render(&stage(), "env=studio")));
}

#[test]
fn a_newer_component_type_matters_only_where_it_is_drawn() {
    for code in [5124, 5130, 5131, 5134, 5135] {
        let mut scene = card(white_glow());
        let accessor = scene.push("accessors", json!({ "componentType": code, "count": 4, "type": "VEC3" }));
        primitive(&mut scene)["attributes"]["_FEATURE"] = accessor.into();
        assert_twin(scene.glb(), &card(white_glow()), &[]);
        primitive(&mut scene)["attributes"]["NORMAL"] = accessor.into();
        assert_not_supported(refusal(&scene), &code.to_string());
    }
}

#[test]
fn newer_containers_and_mesh_codecs() {
    assert_not_supported(Asset::from_bytes(b"glTF\x03\0\0\0\x10\0\0\0\0\0\0\0").unwrap_err(), "GLB version 3");

    let mut scene = parsed("tests/encoded/small-draco.glb");
    let start = scene.buffer.windows(5).position(|magic| magic == b"DRACO").unwrap();
    scene.buffer[start + 5] = 3;
    assert_not_supported(refusal(&scene), "Draco");

    let mut scene = parsed("tests/encoded/small-meshopt-ext.glb");
    let start = &scene.json["bufferViews"][0]["extensions"]["EXT_meshopt_compression"]["byteOffset"];
    scene.buffer[start.as_u64().unwrap_or(0) as usize] |= 2;
    assert_not_supported(refusal(&scene), "meshopt");
}

#[test]
fn basis_universal_in_three_dimensions() {
    const DEPTH: usize = 28;
    let mut scene = parsed("tests/encoded/uastc.glb");
    let start = scene.buffer.windows(7).position(|magic| magic == b"\xabKTX 20").unwrap();
    scene.buffer[start + DEPTH] = 1;
    assert_not_supported(refusal(&scene), "three dimensions");
}

#[test]
fn newer_exr_and_radiance_files() {
    let compression = b"compression\0compression\0";
    for (bytes, word) in [
        (patched("half-zip.exr", compression, 28, &[12]), "compression 12"),
        (patched("half-zip.exr", compression, 28, &[200]), "compression 200"),
        (patched("half-zip.exr", compression, 28, &[11]), "j2k"),
        (patched("half-zip.exr", b"\x76\x2f\x31\x01", 4, &[3]), "version"),
        (patched("half-zip.exr", b"\x76\x2f\x31\x01", 6, &[1]), "flags"),
        (std::fs::read(fixture("headers/deep.exr")).unwrap(), "deep"),
        (b"#?RADIANCE\nNCOMP=4\nFORMAT=Radiance_spectra\n\n-Y 1 +X 1\n\x80\x80\x80\x80\x81".to_vec(), "spectra"),
    ] {
        assert_not_supported(Image::from_bytes(&bytes).unwrap_err(), word);
    }
}

#[test]
fn other_kinds_of_bitmap_as_pictures_and_as_textures() {
    let frame = b"\xff\xc2";
    for (bytes, word) in [
        (patched("progressive.jpg", frame, 1, &[0xca]), "arithmetic"),
        (patched("progressive.jpg", frame, 1, &[0xc3]), "lossless"),
        (patched("progressive.jpg", frame, 4, &[12]), "12 bits"),
        (patched("progressive.jpg", frame, 11, &[0x31]), "sampling"),
        ([&png()[..33], b"\0\0\0\0NEWS\0\0\0\0", &png()[33..]].concat(), "critical chunk"),
        (Ktx2::texel(145, &[0; 16]).bytes(), "BC blocks"),
        (Ktx2::texel(41, &[0; 4]).bytes(), "vkFormat 41"),
        (Ktx2 { supercompression: 0x1_0000, ..Ktx2::texel(43, &[0; 4]) }.bytes(), "supercompression"),
        (b"\0\0\0\x1cftypavif\0\0\0\0".to_vec(), "AVIF"),
        (b"\xabKTX 11\xbb\r\n\x1a\n".to_vec(), "KTX 1"),
    ] {
        assert_not_supported(Image::from_bytes(&bytes).unwrap_err(), word);
        assert_not_supported(refusal(&showing(&bytes)), word);
    }
}
