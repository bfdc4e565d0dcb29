//! Files that say "2.0", and hold what glTF 1.0 or a draft of 2.0 had. Each is held against its twin in 2.0.

use glam::{Mat4, Vec3};

use crate::bad_input::assert_refused;
use crate::poses::{marker, position};
use crate::support::*;
use crate::twins::*;

fn rename(object: &mut Value, old: &str, new: &str) {
    object[new] = object.as_object_mut().unwrap().remove(old).unwrap();
}

/// A card whose upper and lower corners follow different joints, which are nodes 2 and 3.
fn skinned() -> Gltf {
    let mut scene = card(white_glow());
    let still = scene.root(json!({ "scale": [0.5, 0.5, 0.5] }));
    let moved = scene.root(json!({ "translation": [0.5, 0, 0], "scale": [0.25, 0.5, 0.5] }));
    scene.json["skins"] = json!([{ "joints": [moved, still] }]);
    scene.json["nodes"][1]["skin"] = 0.into();
    set_attribute(&mut scene, "JOINTS_0", &[0.0, 0.0, 1.0, 1.0].map(|joint| [joint, 0.0, 0.0, 0.0]));
    set_attribute(&mut scene, "WEIGHTS_0", &[[1.0, 0.0, 0.0, 0.0]; 4]);
    scene
}

#[test]
fn an_accessor_has_its_own_stride() {
    let asset = failing("draft-stride.gltf");
    assert_eq!(mean(&try_render(&asset, "").unwrap()), [1.0; 3]);

    let corners = [[-1.0, -1.0, 0.0], [1.0, -1.0, 0.0], [0.0, 1.0, 0.0f32]];
    let mut twin = card(white_glow());
    *primitive(&mut twin) = json!({ "attributes": { "POSITION": twin.floats(&corners) }, "material": 0 });
    let strided = |of_accessor: usize, of_view: usize| {
        let mut scene = card(white_glow());
        let view = scene.view(bytemuck::cast_slice(&corners.map(|corner| [corner, [9.0; 3]])));
        scene.json["bufferViews"][view]["byteStride"] = of_view.into();
        let accessor =
            json!({ "bufferView": view, "byteStride": of_accessor, "componentType": 5126, "count": 3, "type": "VEC3" });
        *primitive(&mut scene) =
            json!({ "attributes": { "POSITION": scene.push("accessors", accessor) }, "material": 0 });
        scene.glb()
    };
    assert_twin(strided(24, 0), &twin, &["/byteStride", "draft"]);
    assert_twin(strided(12, 24), &twin, &["/byteStride", "the view's is used"]);
    assert_twin(strided(24, 24), &twin, &[]);
    assert_twin(strided(0, 24), &twin, &[]);
    assert_refused(&strided(8, 0), &["/accessors/", "byteStride of 8"]);
    assert_refused(&strided(48, 0), &["/accessors/", "needs 108 bytes"]);
}

#[test]
fn attributes_are_in_the_singular_or_have_no_set() {
    for [joints, weights] in [["JOINT", "WEIGHT"], ["JOINT_0", "WEIGHT_0"], ["JOINTS", "WEIGHTS"]] {
        let mut scene = skinned();
        rename(&mut primitive(&mut scene)["attributes"], "JOINTS_0", joints);
        rename(&mut primitive(&mut scene)["attributes"], "WEIGHTS_0", weights);
        assert_twin(scene.glb(), &skinned(), &["/meshes/0/primitives/0/attributes/", "JOINT and WEIGHT"]);
    }
    let painted = || {
        let mut scene = showing(&png());
        amend(&mut scene, json!({ "pbrMetallicRoughness": { "baseColorFactor": [1, 1, 1, 1] } }));
        set_attribute(&mut scene, "COLOR_0", &[[1.0, 0.5, 0.0]; 4]);
        scene
    };
    for name in ["TEXCOORD", "COLOR"] {
        let mut scene = painted();
        rename(&mut primitive(&mut scene)["attributes"], &format!("{name}_0"), name);
        assert_twin(scene.glb(), &painted(), &[&format!("/attributes/{name}"), "draft"]);
    }
}

#[test]
fn the_bind_shape_comes_before_the_inverse_bind_matrix() {
    let mut scene = marker([1.0, 0.0, 0.0]);
    let joint = scene.root(json!({ "rotation": turn([0.0, 0.0, 1.0], 90.0) }));
    let inverse_bind = scene.floats(&[Mat4::from_scale(Vec3::splat(2.0)).to_cols_array()]);
    let bind_shape = Mat4::from_translation(Vec3::new(3.0, 0.0, 1.0)).to_cols_array();
    scene.json["skins"] =
        json!([{ "joints": [joint], "inverseBindMatrices": inverse_bind, "bindShapeMatrix": bind_shape }]);
    scene.json["nodes"][0]["skin"] = 0.into();
    set_attribute(&mut scene, "JOINTS_0", &[[0.0; 4]]);
    set_attribute(&mut scene, "WEIGHTS_0", &[[1.0, 0.0, 0.0, 0.0]]);
    assert_close(position(&scene, ""), [0.0, 8.0, 2.0], 1e-6);
    assert_contains(&load(&scene).warnings()[0], &["/skins/0/bindShapeMatrix", "draft"]);
}

#[test]
fn joints_go_by_name() {
    let mut scene = skinned();
    scene.json["nodes"][2]["jointName"] = "hip".into();
    scene.json["nodes"][3]["jointName"] = "knee".into();
    scene.json["skins"] = json!([{ "jointNames": ["knee", "hip"] }]);
    assert_twin(scene.glb(), &skinned(), &["/skins/0/jointNames", "draft"]);
    scene.root(json!({ "jointName": "hip" }));
    assert_contains(&load(&scene).warnings()[1], &["several nodes", "skeletons"]);
    scene.json["skins"][0]["jointNames"][0] = "toe".into();
    assert_refused(&scene.glb(), &["/skins/0/jointNames", "toe"]);
}

#[test]
fn a_node_has_a_list_of_meshes() {
    let two = || {
        let mut scene = skinned();
        scene.mesh(&Mesh::square().placed(0.25, Vec3::new(-0.75, 0.5, 1.0)), glowing([1.0, 0.0, 0.0], 1.0));
        scene
    };
    let mut twin = two();
    twin.root(json!({ "mesh": 0, "skin": 0 }));
    twin.json["nodes"][1] = json!({ "mesh": 1, "scale": [0.9, 0.9, 0.9] });
    let mut scene = two();
    scene.json["nodes"][1] = json!({ "meshes": [1, 0], "skin": 0, "scale": [0.9, 0.9, 0.9] });
    assert_twin(scene.glb(), &twin, &["/nodes/1/meshes", "draft"]);
}

#[test]
fn an_animation_names_its_node_by_id() {
    let shrinking = |key: &str| {
        let mut scene = card(white_glow());
        scene.animate(0, json!({ key: 1, "path": "scale" }), "STEP", &[0.0], &[[0.5; 3]]);
        scene
    };
    assert_twin(shrinking("id").glb(), &shrinking("node"), &["/animations/0/channels/0/target", "`id`"]);
}

#[test]
fn a_material_is_flat() {
    let made_of = |material: Value| {
        let mut scene = showing(&png());
        set_attribute(&mut scene, "TEXCOORD_1", &[[0.3, 0.6]; 4]);
        scene.json["materials"][0] = material;
        scene
    };
    let twin = made_of(json!({
        "pbrMetallicRoughness": { "baseColorTexture": { "index": 0, "texCoord": 1 }, "metallicFactor": 0.25 },
        "normalTexture": { "index": 0, "scale": 0.5 },
        "emissiveTexture": { "index": 0 },
        "emissiveFactor": [0.5, 0, 0],
    }));
    let mut scene = made_of(json!({
        "baseColorTexture": 0, "baseColorTexCoord": 1, "metallicFactor": 0.25,
        "normalTexture": 0, "normalScale": 0.5,
        "emmissionTexture": 0, "emmissionStrength": [0.5, 0, 0],
    }));
    assert_twin(scene.glb(), &twin, &["/materials/0", "draft"]);
    amend(&mut scene, json!({ "metallicRoughnessTexture": 0 }));
    assert_contains(&load(&scene).warnings()[1], &["metalness", "blue"]);
}

#[test]
fn what_is_not_read_is_named() {
    let twin = showing(&png());
    let lamp = json!({ "type": "point", "linearAttenuation": 1 });
    for (owner, extra, words) in [
        (
            "/materials/0",
            json!({ "technique": 0, "values": { "diffuse": [1, 0, 0, 1] } }),
            &["/materials/0", "technique"],
        ),
        ("/textures/0", json!({ "format": 6409 }), &["/textures/0", "format"]),
        ("/textures/0", json!({ "type": 33635 }), &["/textures/0", "type"]),
        ("", json!({ "extensions": { "KHR_materials_common": { "lights": [lamp] } } }), &["/lights", "ignored"]),
        ("", json!({ "extensions": { "KHR_lights": { "lights": [lamp] } } }), &["/lights/0", "attenuation"]),
    ] {
        let mut scene = showing(&png());
        let owner = scene.json.pointer_mut(owner).unwrap();
        *owner = merged(owner.take(), extra);
        assert_twin(scene.glb(), &twin, words);
    }
}

#[test]
fn what_changes_nothing_gets_no_warning() {
    let mut scene = skinned();
    scene.json["asset"] = json!({ "version": "2.0", "premultipliedAlpha": true, "profile": { "api": "WebGL" } });
    scene.json["glExtensionsUsed"] = json!(["OES_element_index_uint"]);
    scene.json["skins"][0]["bindShapeMatrix"] = json!(Mat4::IDENTITY.to_cols_array());
    texel(&mut scene, [255; 4]);
    let texture = json!({ "format": 6407, "internalFormat": 6408, "target": 3553, "type": 5121 });
    scene.json["textures"][0] = merged(scene.json["textures"][0].take(), texture);
    assert_twin(scene.glb(), &skinned(), &[]);
}
