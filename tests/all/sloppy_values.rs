//! A value that is invalid, and whose meaning is plain, gives one warning and the picture that was meant.

use crate::support::*;
use crate::twins::*;

/// A lit, textured card, with a morph target and an animation.
fn tidy() -> Gltf {
    let mut scene = card(pbr([0.5; 3], 0.0, 0.5));
    let map = scene.texture(2, &[[255, 0, 0, 255], [0, 255, 0, 255]], json!({}));
    amend(&mut scene, json!({ "emissiveTexture": map, "emissiveFactor": [1, 0.5, 1] }));
    primitive(&mut scene)["targets"] = json!([{ "POSITION": scene.floats(&[[0.5, 0.0, 0.0]; 4]) }]);
    scene.animate(0, of_node(1, "weights"), "STEP", &[0.0, 1.0], &[[0.5], [1.0]]);
    scene.root(json!({ "children": [3] }));
    scene.push("nodes", json!({ "mesh": 0, "translation": [-1.5, 0, 1] }));
    scene
}

/// `None` removes the member.
fn with_member(pointer: &str, value: Option<Value>) -> Gltf {
    let mut scene = tidy();
    let (owner, key) = pointer.rsplit_once('/').unwrap();
    let members = scene.json.pointer_mut(owner).unwrap().as_object_mut().unwrap();
    match value {
        Some(value) => members.insert(key.to_owned(), value),
        None => members.remove(key),
    };
    scene
}

#[track_caller]
fn assert_means(pointer: &str, written: Value, meant: Option<Value>) {
    assert_twin(with_member(pointer, Some(written)).glb(), &with_member(pointer, meant), &[pointer]);
}

#[test]
fn the_morph_target_that_was_refused() {
    let asset = failing("morph-minus-one.glb");
    assert_contains(&asset.warnings()[0], &["/targets/0/NORMAL", "-1"]);
    // The view is 8 wide, and the square 2.
    let rows = pattern(&try_render(&asset, "time=0.5").unwrap());
    assert_eq!(rows.split('/').collect::<Vec<_>>()[2..6], ["........", "....##..", "....##..", "........"]);
}

#[test]
fn minus_one_is_absent() {
    for pointer in [
        "/scene",
        "/nodes/1/skin",
        "/nodes/1/camera",
        "/nodes/3/mesh",
        "/meshes/0/primitives/0/material",
        "/meshes/0/primitives/0/mode",
        "/meshes/0/primitives/0/attributes/NORMAL",
        "/meshes/0/primitives/0/attributes/JOINTS_0",
        "/meshes/0/primitives/0/targets/0/TANGENT",
        "/accessors/0/byteOffset",
        "/bufferViews/0/byteStride",
        "/textures/0/sampler",
        "/samplers/0/wrapS",
        "/animations/0/channels/0/target/node",
    ] {
        assert_means(pointer, json!(-1), None);
    }
}

#[test]
fn other_ways_to_say_absent() {
    for (pointer, written) in [
        ("/nodes/1/skin", json!(u32::MAX)),
        ("/meshes/0/primitives/0/attributes/TANGENT", Value::Null),
        ("/materials/0/normalTexture", json!({ "index": -1, "texCoord": -1 })),
        ("/materials/0/pbrMetallicRoughness/baseColorTexture", json!({})),
        ("/materials/0/alphaMode", json!("")),
        ("/samplers/0/magFilter", json!(0)),
        ("/accessors/0/sparse", json!({ "count": 0, "indices": { "bufferView": -1 } })),
        ("/nodes/1/children", json!([-1, null])),
        ("/nodes/1/extensions", json!({ "KHR_lights_punctual": { "light": -1 } })),
    ] {
        assert_means(pointer, written, None);
    }
}

#[test]
fn values_of_the_wrong_type_length_or_letter_case() {
    for (pointer, written, meant) in [
        ("/materials/0/doubleSided", json!(1), json!(true)),
        ("/accessors/0/normalized", json!("False"), json!(false)),
        ("/materials/0/pbrMetallicRoughness/metallicFactor", json!("0.25"), json!(0.25)),
        ("/nodes/1/scale", json!(["0.5", "1", 1]), json!([0.5, 1, 1])),
        ("/materials/0/pbrMetallicRoughness/baseColorFactor", json!([1, 0, 0]), json!([1, 0, 0, 1])),
        ("/materials/0/emissiveFactor", json!([0, 1, 0, 1]), json!([0, 1, 0])),
        ("/materials/0/alphaMode", json!("Blend"), json!("BLEND")),
        ("/animations/0/samplers/0/interpolation", json!("linear"), json!("LINEAR")),
        ("/nodes/2/children", json!([3, 3]), json!([3])),
    ] {
        assert_means(pointer, written, Some(meant));
    }
    assert_twin(with_member("/cameras/0/type", None).glb(), &tidy(), &["/cameras/0", "type"]);
}

#[test]
fn signed_indices_and_primitive_restarts() {
    let twin = card(white_glow());
    let corners = Mesh::square().indices;
    let mut signed = twin.clone();
    let indices: Vec<[i32; 1]> = corners.iter().map(|&index| [index as i32]).collect();
    primitive(&mut signed)["indices"] = signed.accessor(&indices, 5124).into();
    assert_twin(signed.glb(), &twin, &["/indices", "signed"]);

    let mut strips = twin.clone();
    let mut indices: Vec<[u16; 1]> = corners.iter().map(|&index| [index as u16]).collect();
    indices.insert(3, [u16::MAX]);
    primitive(&mut strips)["mode"] = 5.into();
    primitive(&mut strips)["indices"] = strips.accessor(&indices, 5123).into();
    assert_twin(strips.glb(), &twin, &["restart"]);
}
