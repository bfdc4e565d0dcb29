//! Hierarchies, animation, morphing and skinning, read back from where things end up.

use glam::{DQuat, DVec3};

use crate::support::*;

/// The box around the posed scene, as its least corner and then its greatest.
pub fn bounds(scene: &Gltf, flags: &str) -> [f64; 6] {
    load(scene).pose(&options(flags).pose).unwrap().bounds().unwrap().as_flattened().try_into().unwrap()
}

/// Node 0 holds one point.
pub fn marker(position: [f32; 3]) -> Gltf {
    let mut scene = Gltf::new();
    let mesh = json!({ "primitives": [{ "attributes": { "POSITION": scene.floats(&[position]) }, "mode": 0 }] });
    let mesh = scene.push("meshes", mesh);
    scene.root(json!({ "mesh": mesh }));
    scene
}

pub fn position(scene: &Gltf, flags: &str) -> [f64; 3] {
    bounds(scene, flags)[..3].try_into().unwrap()
}

#[test]
fn scale_then_rotation_then_translation_then_the_parent() {
    let mut scene = marker([1.0, 1.0, 0.0]);
    scene.json["nodes"][0] =
        json!({ "mesh": 0, "translation": [0, 0, 5], "rotation": turn([0.0, 0.0, 1.0], 90.0), "scale": [2, 3, 1] });
    assert_close(position(&scene, ""), [-3.0, 2.0, 5.0], 1e-6);
    let parent =
        scene.push("nodes", json!({ "children": [0], "matrix": [0, 0, -2, 0, 0, 1, 0, 0, 1, 0, 0, 0, 10, 20, 30, 1] }));
    scene.json["scenes"][0]["nodes"] = json!([parent]);
    assert_close(position(&scene, ""), [15.0, 22.0, 36.0], 1e-6);
}

#[test]
fn a_mirror_keeps_the_front_and_normals_follow_the_inverse_transpose() {
    let mut scene = card(white_glow());
    set_attribute(&mut scene, "NORMAL", &[[0.6, 0.0, 0.8]; 4]);
    scene.json["nodes"][1]["scale"] = json!([-2, 1, 1]);
    let image = render(&scene, "aov=normal");
    assert_eq!(mean(&image), [1.0; 3]);
    assert_close(layer(&image, "normal", ["X", "Y", "Z"], 2, 2), DVec3::new(-0.3, 0.0, 0.8).normalize().into(), 1e-6);
    scene.json["nodes"][1]["scale"] = json!([1, 1, -1]);
    assert_eq!(mean(&render(&scene, "")), [0.0; 3]);
}

#[test]
fn scenes_by_default_name_and_index() {
    let mut scene = marker([0.0; 3]);
    let other = scene.push("nodes", json!({ "mesh": 0, "translation": [7, 0, 0] }));
    scene.push("scenes", json!({ "name": "other", "nodes": [other] }));
    assert_eq!(["", "scene=other", "scene=1"].map(|flags| position(&scene, flags)[0]), [0.0, 7.0, 7.0]);
    scene.json["scene"] = 1.into();
    assert_eq!(["", "scene=0"].map(|flags| position(&scene, flags)[0]), [7.0, 0.0]);
}

#[test]
fn step_and_linear_clamp_and_loop() {
    let moving = |interpolation| {
        let mut scene = marker([0.0; 3]);
        scene.json["nodes"][0]["translation"] = json!([-5, 0, 0]);
        scene.animate(
            0,
            of_node(0, "translation"),
            interpolation,
            &[0.1, 1.1, 4.0],
            &[[1.0, 0.0, 0.0], [3.0, 0.0, 0.0], [32.0, 0.0, 0.0]],
        );
        ["", "time=-1", "time=0.35", "time=1.1", "time=2.1", "time=9", "time=4.35 loop"]
            .map(|flags| position(&scene, flags)[0])
    };
    assert_close(moving("STEP"), [-5.0, 1.0, 1.0, 3.0, 3.0, 32.0, 1.0], 0.0);
    assert_close(moving("LINEAR"), [-5.0, 1.0, 1.5, 3.0, 13.0, 32.0, 1.5], 1e-6);
}

#[test]
fn rotations_take_the_short_way_at_an_even_pace() {
    for sign in [1.0, -1.0] {
        let mut scene = marker([1.0, 0.0, 0.0]);
        let keys = [[0.0, 0.0, 0.0, 1.0], turn([0.0, 0.0, 1.0], 160.0).map(|value| value as f32 * sign)];
        scene.animate(0, of_node(0, "rotation"), "LINEAR", &[0.0, 1.0], &keys);
        assert_close(position(&scene, "time=0.25"), [40f64.to_radians().cos(), 40f64.to_radians().sin(), 0.0], 1e-6);
    }
}

#[test]
fn a_cubic_spline_reproduces_a_cubic_and_normalizes_rotations() {
    // Each key has an in-tangent, a value and an out-tangent. These are of t³, and those that play no part are wild.
    let mut scene = marker([1.0, 0.0, 0.0]);
    scene.animate(
        0,
        of_node(0, "scale"),
        "CUBICSPLINE",
        &[1.0, 3.0],
        &[99.0, 1.0, 3.0, 27.0, 27.0, 99.0].map(|value| [value; 3]),
    );
    assert_close(position(&scene, "time=1.5"), [3.375, 0.0, 0.0], 1e-6);

    let mut scene = marker([1.0, 0.0, 0.0]);
    let keys = [[0.0; 4], [0.0, 0.0, 0.0, 1.0], [0.0, 0.0, 2.0, 0.0], [0.0; 4], [0.0, 0.0, 1.0, 0.0], [0.0; 4]];
    scene.animate(0, of_node(0, "rotation"), "CUBICSPLINE", &[0.0, 1.0], &keys);
    assert_close(
        position(&scene, "time=0.5"),
        (DQuat::from_xyzw(0.0, 0.0, 0.75, 0.5).normalize() * DVec3::X).into(),
        1e-6,
    );
}

#[test]
fn by_default_an_animation_plays_unless_an_earlier_one_moves_the_same_thing() {
    let mut scene = marker([0.0, 1.0, 0.0]);
    scene.animate(0, of_node(0, "translation"), "STEP", &[0.0], &[[1.0, 0.0, 0.0]]);
    scene.animate(1, of_node(0, "translation"), "STEP", &[0.0], &[[2.0, 0.0, 0.0]]);
    scene.animate(2, of_node(0, "scale"), "STEP", &[0.0], &[[3.0; 3]]);
    scene.json["animations"][1]["name"] = "run".into();
    let found = ["", "animation=run", "animation=all", "animation=1 animation=0"]
        .map(|flags| position(&scene, &format!("time=0 {flags}")));
    assert_eq!(found, [[1.0, 3.0, 0.0], [2.0, 1.0, 0.0], [2.0, 3.0, 0.0], [1.0, 1.0, 0.0]]);
}

#[test]
fn cameras_and_lights_are_animated() {
    let mut scene = card(matte([1.0; 3]));
    let light = sun(&mut scene, [0.0, 0.0, 1.0], std::f64::consts::PI * 1.2);
    scene.animate(0, of_node(0, "translation"), "LINEAR", &[0.0, 2.0], &[[0.0, 0.0, 10.0], [2.0, 0.0, 10.0]]);
    let turned = turn([0.0, 1.0, 0.0], 120.0).map(|value| value as f32);
    scene.animate(0, of_node(light, "rotation"), "LINEAR", &[0.0, 2.0], &[[0.0, 0.0, 0.0, 1.0], turned]);
    let image = render(&scene, "size=2 time=1");
    assert_close([rgb(&image, 0, 0)[0], rgb(&image, 1, 0)[0]], [0.6, 0.0], 1e-5);
}

#[test]
fn morph_weights_come_from_the_mesh_the_node_or_an_animation() {
    let mut scene = marker([1.0, 1.0, 1.0]);
    primitive(&mut scene)["targets"] =
        json!([{ "POSITION": scene.floats(&[[2.0, 0.0, 0.0]]) }, {}, { "POSITION": scene.floats(&[[0.0, 4.0, 0.0]]) }]);
    assert_eq!(position(&scene, ""), [1.0, 1.0, 1.0]);
    scene.json["meshes"][0]["weights"] = json!([0.5, 1, 0.25]);
    assert_eq!(position(&scene, ""), [2.0, 2.0, 1.0]);
    scene.json["nodes"][0]["weights"] = json!([-1, 0, 2]);
    assert_eq!(position(&scene, ""), [-1.0, 9.0, 1.0]);
    scene.animate(0, of_node(0, "weights"), "LINEAR", &[0.0, 1.0], &[[0.0], [0.0], [1.0], [3.0], [0.0], [-2.0]]);
    assert_eq!(position(&scene, "time=0.5"), [4.0, -1.0, 1.0]);
}

#[test]
fn every_attribute_morphs() {
    let mut scene = card(pbr([1.0; 3], 0.0, 1.0));
    set_attribute(&mut scene, "COLOR_0", &[[0.5, 0.5, 0.5]; 4]);
    set_attribute(&mut scene, "TANGENT", &[[1.0, 0.0, 0.0, 1.0]; 4]);
    let deltas = json!({
        "NORMAL": scene.floats(&[[0.0, 1.5, 0.0]; 4]),
        "TANGENT": scene.floats(&[[-2.0, 1.6, -1.2]; 4]),
        "TEXCOORD_0": scene.floats(&[[1.0, 2.0]; 4]),
        "COLOR_0": scene.floats(&[[0.5, 4.0, -4.0]; 4]),
    });
    (primitive(&mut scene)["targets"], scene.json["meshes"][0]["weights"]) = (json!([deltas]), json!([0.5]));
    let image = render(&scene, "size=1 aov=all");
    assert_close(layer(&image, "normal", ["X", "Y", "Z"], 0, 0), [0.0, 0.6, 0.8], 1e-6);
    assert_close(layer(&image, "uv", ["U", "V"], 0, 0), [1.0, 1.5], 1e-6);
    assert_close(layer(&image, "albedo", ["R", "G", "B"], 0, 0), [0.75, 1.0, 0.0], 1e-6);
    // At a huge scale, the mapped normal is the tangent.
    let map = merged(texel(&mut scene, [255, 128, 255, 255]), json!({ "scale": 1e6 }));
    amend(&mut scene, json!({ "normalTexture": map }));
    let normal = DVec3::from(layer(&render(&scene, "size=1 aov=normal"), "normal", ["X", "Y", "Z"], 0, 0));
    assert!(normal.distance(DVec3::new(0.0, 0.8, -0.6)) < 0.005, "{normal}");
}

#[test]
fn skinning_follows_morphing_uses_every_set_and_ignores_the_node() {
    let mut scene = marker([1.0, 0.0, 0.0]);
    let joints = [
        json!({ "translation": [0, 10, 0] }),
        json!({ "rotation": turn([0.0, 0.0, 1.0], 90.0) }),
        json!({ "scale": [3, 3, 3] }),
    ];
    let joints = joints.map(|joint| scene.root(joint));
    let unbind = [0.0, 0.0, -1.0].map(|x| glam::Mat4::from_translation(glam::Vec3::X * x).to_cols_array());
    scene.json["skins"] = json!([{ "joints": joints, "inverseBindMatrices": scene.floats(&unbind) }]);
    scene.json["nodes"][0] = json!({ "mesh": 0, "skin": 0, "translation": [100, 0, 0], "weights": [1] });
    primitive(&mut scene)["targets"] = json!([{ "POSITION": scene.floats(&[[1.0, 0.0, 0.0]]) }]);
    primitive(&mut scene)["attributes"]["JOINTS_0"] = scene.accessor(&[[0u8, 0, 1, 0]], 5121).into();
    primitive(&mut scene)["attributes"]["JOINTS_1"] = scene.accessor(&[[0u16, 2, 0, 0]], 5123).into();
    set_attribute(&mut scene, "WEIGHTS_0", &[[0.5, 0.0, 0.25, 0.0]]);
    set_attribute(&mut scene, "WEIGHTS_1", &[[0.0, 0.25, 0.0, 0.0]]);
    // The morphed point is (2, 0, 0). The joints take it to (2, 10, 0), (0, 2, 0) and (3, 0, 0).
    assert_close(position(&scene, ""), [1.75, 5.5, 0.0], 1e-6);
}

#[test]
fn a_joint_turns_normals_and_a_mirrored_one_keeps_the_front() {
    let mut scene = card(white_glow());
    let joint = scene.root(json!({ "rotation": turn([0.0, 1.0, 0.0], 30.0), "scale": [-2, 1, 1] }));
    (scene.json["skins"], scene.json["nodes"][1]["skin"]) = (json!([{ "joints": [joint] }]), json!(0));
    primitive(&mut scene)["attributes"]["JOINTS_0"] = scene.accessor(&[[0u8; 4]; 4], 5121).into();
    set_attribute(&mut scene, "WEIGHTS_0", &[[1.0, 0.0, 0.0, 0.0]; 4]);
    let image = render(&scene, "aov=normal");
    assert_eq!(mean(&image), [1.0; 3]);
    assert_close(layer(&image, "normal", ["X", "Y", "Z"], 2, 2), [0.5, 0.0, 0.75f64.sqrt()], 1e-6);
}

/// A card that follows one joint.
fn on_a_joint(joint: Value) -> Gltf {
    let mut scene = card(white_glow());
    scene.json["skins"] = json!([{ "joints": [scene.root(joint)] }]);
    scene.json["nodes"][1]["skin"] = 0.into();
    set_attribute(&mut scene, "JOINTS_0", &[[0.0; 4]; 4]);
    set_attribute(&mut scene, "WEIGHTS_0", &[[1.0, 0.0, 0.0, 0.0]; 4]);
    scene
}

fn instance(scene: &mut Gltf, attributes: Value) {
    scene.json["nodes"][1]["extensions"] = json!({ "EXT_mesh_gpu_instancing": { "attributes": attributes } });
}

#[test]
fn instances_move_a_skinned_mesh_as_a_whole() {
    let asset = failing("skinned-instances.gltf");
    assert_eq!(mean(&try_render(&asset, "").unwrap()), [0.1875; 3]);

    let mut scene = on_a_joint(json!({ "translation": [5, 0, 0] }));
    scene.json["nodes"][1]["rotation"] = json!(turn([1.0, 0.0, 0.0], 40.0));
    let attributes = json!({
        "TRANSLATION": scene.floats(&[[0.0, 0.0, 0.0], [0.0, 0.0, 3.0]]),
        "ROTATION": scene.floats(&[0.0, 90.0].map(|degrees| turn([0.0, 0.0, 1.0], degrees).map(|value| value as f32))),
    });
    instance(&mut scene, attributes);
    // The joint takes the card to (5, 0, 0), and the second instance takes that to (0, 5, 3).
    assert_close(bounds(&scene, ""), [-1.0, -1.0, 0.0, 6.0, 6.0, 3.0], 1e-6);
}

#[test]
fn a_skinned_triangle_winds_by_its_joints_and_its_instance_and_not_by_its_node() {
    // A mirror in X leaves the front toward the camera, if the winding turns with it.
    for mirrors in 0..8 {
        let scale = |bit: u32| [if mirrors >> bit & 1 == 1 { -1.0 } else { 1.0 }, 1.0, 1.0];
        let mut scene = on_a_joint(json!({ "scale": scale(0) }));
        scene.json["nodes"][1]["scale"] = json!(scale(1));
        let attributes = json!({ "SCALE": scene.floats(&[scale(2)]) });
        instance(&mut scene, attributes);
        assert_eq!(mean(&render(&scene, "")), [1.0; 3], "{mirrors:03b}");
    }
}

#[test]
fn between_joints_a_triangle_winds_as_most_of_its_corners_do() {
    for (mirrored_corners, shows_its_front) in [(0, true), (1, true), (2, false), (3, false)] {
        let mut scene = on_a_joint(json!({}));
        // A mirror in the triangle's own plane moves no corner.
        let mirror = scene.root(json!({ "scale": [1, 1, -1] }));
        scene.json["skins"][0]["joints"] = json!([2, mirror]);
        *primitive(&mut scene) = json!({ "attributes": {}, "material": 0 });
        set_attribute(&mut scene, "POSITION", &[[-9.0, -9.0, 0.0], [9.0, -9.0, 0.0], [0.0, 9.0, 0.0]]);
        set_attribute(&mut scene, "JOINTS_0", &[0, 1, 2].map(|corner| [f32::from(corner < mirrored_corners); 4]));
        set_attribute(&mut scene, "WEIGHTS_0", &[[1.0, 0.0, 0.0, 0.0]; 3]);
        assert_eq!(mean(&render(&scene, "")), [f64::from(shows_its_front); 3]);
    }
}

#[test]
fn channels_that_move_nothing_get_one_warning() {
    let mut scene = card(white_glow());
    for node in [0, 1] {
        scene.animate(0, of_node(node, "weights"), "STEP", &[0.0], &[[1.0]]);
    }
    crate::twins::assert_twin(scene.glb(), &card(white_glow()), &["/nodes/0/weights", "1 more", "ignored"]);
}
