//! Surfaces that lie in the same place mean the same to the camera, to shadow rays, to light samples and to light paths.

use std::f64::consts::PI;

use crate::support::*;

/// A square at z = 0, facing up or down.
#[derive(Clone)]
struct Sheet {
    material: Value,
    faces_up: bool,
}

fn up(material: Value) -> Sheet {
    Sheet { material, faces_up: true }
}

fn down(material: Value) -> Sheet {
    Sheet { material, faces_up: false }
}

fn blended(material: Value, alpha: f64) -> Value {
    let mut material = merged(material, json!({ "alphaMode": "BLEND" }));
    material["pbrMetallicRoughness"]["baseColorFactor"][3] = alpha.into();
    material
}

fn gauze(alpha: f64) -> Value {
    blended(matte([0.0; 3]), alpha)
}

fn two_sided(material: Value) -> Value {
    merged(material, json!({ "doubleSided": true }))
}

/// A smooth thin wall that reflects nothing.
fn pane(tint: f64) -> Value {
    let wall = thin_glass([tint; 3], 0.0);
    with(wall, "specular", json!({ "specularFactor": 0 }))
}

fn solid(tint: f64, ior: f64, left_after_a_metre: f64) -> Value {
    let color = [left_after_a_metre; 3];
    let volume = json!({ "thicknessFactor": 1, "attenuationColor": color, "attenuationDistance": 1 });
    with(with(pane(tint), "ior", json!({ "ior": ior })), "volume", volume)
}

/// A scene whose camera looks along Z from a height. All of it is turned, so that no plane is exact.
fn seen_from(height: f64, toward: f64) -> Gltf {
    let mut scene = Gltf::new();
    let camera =
        json!({ "type": "orthographic", "orthographic": { "xmag": 0.1, "ymag": 0.1, "znear": 0, "zfar": 99 } });
    scene.camera(camera, aimed([0.3, 0.1, height], [0.3, 0.1, height + toward]));
    scene
}

fn turned(mut scene: Gltf) -> Gltf {
    let children = scene.json["scenes"][0]["nodes"].take();
    scene.json["scenes"][0]["nodes"] = json!([]);
    scene.root(json!({ "children": children, "rotation": turn([0.6, 0.0, 0.8], 37.0) }));
    scene
}

fn add(scene: &mut Gltf, sheets: &[Sheet], half: f64) {
    for Sheet { material, faces_up } in sheets {
        let mesh = if *faces_up { Mesh::square() } else { Mesh::square().inside_out() };
        scene.object(&mesh, material.clone(), json!({ "scale": [half, half, 1] }));
    }
}

/// A small white card a metre under the sheets, with the camera between them.
fn under(sheets: &[Sheet], half: f64) -> Gltf {
    let mut scene = seen_from(-0.5, -1.0);
    scene.object(&Mesh::square(), matte([1.0; 3]), json!({ "translation": [0.3, 0.1, -1], "scale": [0.2, 0.2, 1] }));
    add(&mut scene, sheets, half);
    scene
}

fn brightness(scene: Gltf, flags: &str) -> f64 {
    mean(&render(&turned(scene), &format!("size=4 spp=1024 {flags}")))[0]
}

/// What gets through from above: to the camera, to a sun's shadow rays, and to the paths that find a sky.
#[track_caller]
fn assert_passes(sheets: &[Sheet], to_camera: f64, to_others: f64) {
    let mut looking_up = seen_from(-0.5, 1.0);
    add(&mut looking_up, sheets, 100.0);
    let mut sunlit = under(sheets, 100.0);
    sun(&mut sunlit, [0.0, 0.0, 1.0], PI);
    let found = [
        brightness(looking_up.clone(), "env=1,1,1"),
        brightness(looking_up, "env=1,1,1 backfaces=none"),
        brightness(sunlit, "bounces=1"),
        brightness(under(sheets, 100.0), "env=1,1,1 bounces=1"),
    ];
    assert_close(found, [to_camera, to_others, to_others, to_others], 0.02);
}

#[test]
fn two_blended_faces_back_to_back_are_one_sheet() {
    assert_close(mean(&try_render(&failing("back-to-back-blend.glb"), "").unwrap()), [0.5; 3], 1e-4);
    assert_passes(&[up(gauze(0.5)), down(gauze(0.5))], 0.5, 0.5);
    assert_passes(&[up(gauze(0.25)), down(gauze(0.6))], 0.4, 0.4);
    // The camera does not see the back of a single-sided face.
    assert_passes(&[up(gauze(0.6)), down(gauze(0.25))], 0.75, 0.4);
    assert_passes(&[up(gauze(0.5)), up(gauze(0.5)), down(gauze(0.5))], 0.5, 0.25);
}

#[test]
fn blended_faces_that_the_camera_sees_both_of_count_twice() {
    assert_passes(&[down(gauze(0.5)), down(gauze(0.5))], 0.25, 0.25);
    assert_passes(&[up(two_sided(gauze(0.5))), down(two_sided(gauze(0.5)))], 0.25, 0.25);
}

#[test]
fn of_several_panes_every_ray_crosses_the_same_one() {
    assert_passes(&[down(pane(0.3)), down(pane(0.8))], 0.8, 0.8);
    assert_passes(&[down(pane(0.8)), down(pane(0.3))], 0.3, 0.3);
    assert_passes(&[down(pane(0.3)), up(pane(0.8))], 0.3, 0.3);
    assert_passes(&[down(pane(0.0)), down(pane(0.8))], 0.8, 0.8);
    assert_passes(&[down(blended(pane(0.2), 0.5)), down(pane(0.8))], 0.5, 0.5);
    assert_passes(&[down(gauze(0.5)), down(pane(0.8))], 0.4, 0.4);
}

#[test]
fn a_lamp_gives_as_much_light_as_is_seen_of_it() {
    let lamp = |strength: f64| glowing([1.0; 3], strength);
    let alone = brightness(under(&[down(lamp(1.0))], 0.5), "bounces=1");
    for (sheets, expected) in [
        (vec![down(lamp(1.0)), down(lamp(1.0))], 1.0),
        (vec![down(lamp(3.0)), down(lamp(2.0))], 2.0),
        (vec![down(two_sided(lamp(1.0))), up(two_sided(lamp(5.0)))], 1.0),
        (vec![down(lamp(1.0)), down(matte([0.0; 3]))], 1.0),
        (vec![down(lamp(1.0)), down(gauze(0.75))], 0.25),
        (vec![down(lamp(4.0)), down(blended(lamp(2.0), 0.5))], 3.0),
        (vec![up(two_sided(lamp(1.0))), down(matte([0.0; 3]))], 0.0),
    ] {
        let mut looking_up = seen_from(-0.5, 1.0);
        add(&mut looking_up, &sheets, 0.5);
        let found = [brightness(looking_up, ""), brightness(under(&sheets, 0.5), "bounces=1") / alone];
        assert_close(found, [expected; 2], 0.02);
    }
}

#[test]
fn a_cover_that_appears_while_the_shutter_is_open_hides_its_lamp() {
    let mut scene = under(&[down(glowing([1.0; 3], 1.0)), down(gauze(0.75))], 0.5);
    let open = brightness(under(&[down(glowing([1.0; 3], 1.0))], 0.5), "bounces=1");
    scene.animate(0, of_node(3, "translation"), "STEP", &[0.0, 0.5], &[[9.0, 0.0, 0.0], [0.0; 3]]);
    assert_close([brightness(scene, "bounces=1 shutter=1") / open], [0.625], 0.02);
}

/// Blocks of glass above a sunlit floor. Light paths find that light under the box filter, and chains under the other.
#[track_caller]
fn assert_sunlight(blocks: &[(Value, [f64; 2])], sheets: &[Sheet], expected: f64) {
    let mut scene = under(sheets, 1.0);
    let mut looking_up = seen_from(-0.5, 1.0);
    add(&mut looking_up, sheets, 1.0);
    for (material, [bottom, top]) in blocks {
        let node = json!({ "translation": [0, 0, (bottom + top) / 2.0], "scale": [1, 1, (top - bottom) / 2.0] });
        scene.object(&Mesh::cube(), material.clone(), node.clone());
        looking_up.object(&Mesh::cube(), material.clone(), node);
    }
    sun(&mut scene, [0.0, 0.0, 1.0], PI);
    let found = [
        brightness(looking_up, "env=1,1,1"),
        brightness(scene.clone(), "filter=box bounces=4"),
        brightness(scene, "filter=point spp=256 bounces=4"),
    ];
    assert_close(found, [expected; 3], 0.03);
}

#[test]
fn light_paths_and_chains_cross_touching_volumes_as_the_camera_does() {
    // From below, the boundary between the two is the upper one's.
    assert_sunlight(&[(solid(0.9, 1.5, 1.0), [0.0, 1.0]), (solid(0.6, 1.3, 1.0), [1.0, 2.0])], &[], 0.9 * 0.6 * 0.6);
}

#[test]
fn a_volume_shows_before_the_pane_that_it_stands_on() {
    for sheet in [up(pane(0.3)), down(pane(0.3))] {
        assert_sunlight(&[(solid(1.0, 1.5, 0.5), [0.0, 1.0])], &[sheet], 0.5);
    }
}

#[test]
fn volumes_that_share_a_face_are_entered_and_left_together() {
    assert_sunlight(&[(solid(1.0, 1.5, 0.5), [0.0, 2.0]), (solid(1.0, 1.3, 0.8), [0.0, 1.0])], &[], 0.8 * 0.5);
    assert_sunlight(&[(solid(1.0, 1.5, 0.5), [0.0, 1.0]), (solid(1.0, 1.3, 0.8), [0.0, 1.0])], &[], 0.8);
}

#[test]
fn a_camera_inside_a_volume_that_is_there_twice_leaves_it() {
    let mut scene = seen_from(0.0, 1.0);
    let mesh = scene.mesh(&Mesh::cube(), solid(1.0, 1.5, 0.5));
    scene.root(json!({ "mesh": mesh }));
    scene.root(json!({ "mesh": mesh }));
    scene.object(&Mesh::square().inside_out(), white_glow(), json!({ "translation": [0, 0, 5] }));
    assert_close([brightness(scene, "")], [0.5], 0.01);
}

#[test]
fn a_punctual_light_that_lies_in_a_wall_shines_for_light_paths_too() {
    for faces_up in [true, false] {
        // The wall stands between the card and the light's other side. The card sees the light only in a mirror above.
        let mut scene = under(&[], 1.0);
        let wall = Sheet { material: matte([0.0; 3]), faces_up };
        for (index, side) in [0.013, 0.017].into_iter().enumerate() {
            add(&mut scene, std::slice::from_ref(&wall), side);
            scene.json["nodes"][2 + index]["translation"] = json!([0.001, 0.002, 0.1]);
        }
        scene.object(&Mesh::square().inside_out(), pbr([1.0; 3], 1.0, 0.0), json!({ "translation": [0, 0, 1] }));
        let spot = json!({ "type": "spot", "intensity": 9, "spot": { "innerConeAngle": 1.0, "outerConeAngle": 1.1 } });
        for x in [0.0, 0.003, 0.007] {
            let mut scene = scene.clone();
            scene.light(spot.clone(), aimed([x, 0.0, 0.1], [x, 0.01, 2.0]));
            let expected = 9.0 * 2.9 / (2.9f64 * 2.9 + 0.1).powf(1.5) / PI;
            assert_close([brightness(scene, "filter=box bounces=2")], [expected], 0.03);
        }
    }
}
