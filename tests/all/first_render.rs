//! A first render is never a mystery: automatic exposure, and a note on a picture that shows nothing.

use std::f64::consts::PI;

use crate::support::*;

/// A grey card under a sun. At a strength of 1 its radiance is 0.5.
fn sunlit(strength: f64) -> Gltf {
    let mut scene = card(matte([0.5; 3]));
    sun(&mut scene, [0.0, 0.0, 1.0], PI * strength);
    scene
}

fn run(scene: &Gltf, flags: &str) -> (Folder, String) {
    let folder = Folder::new();
    folder.write("scene.glb", scene.glb());
    let stderr = folder.run(0, &format!("scene.glb --size 16 --spp 2 -o out.png {flags}")).1;
    (folder, stderr)
}

/// The run has one note with these words, and with the flag that it names it has none.
#[track_caller]
fn assert_advice(scene: &Gltf, flags: &str, words: &[&str], remedy: &str) {
    let note = run(scene, &format!("--quiet {flags}")).1;
    assert_contains(&note, &[&["note: the image is", remedy], words].concat());
    assert_eq!(note.lines().count(), 1, "{note}");
    assert_eq!(run(scene, &format!("--quiet {remedy}")).1, "");
}

#[test]
fn automatic_exposure_gives_one_picture_in_any_unit_of_light_and_is_reported() {
    for strength in [1.0 / 683.0, 1.0, 683.0] {
        let (folder, stderr) = run(&sunlit(strength), "--exposure auto --tonemap none -o out.exr");
        // The card comes out at 0.22, a little above middle grey.
        assert_contains(stderr, &[&format!("exposure {:+.2} stops", (0.22 / (0.5 * strength)).log2())]);
        assert_eq!(mean(&folder.image("out.png")).map(|value| value as f32), [from_srgb(129) as f32; 3]);
        assert_close(mean(&folder.image("out.exr")), [0.5 * strength; 3], 1e-5);
    }
}

#[test]
fn a_dark_or_blown_out_image_says_which_flag_helps() {
    assert_advice(&sunlit(1.0 / 683.0), "", &["all but black", "683"], "--exposure auto");
    assert_advice(&sunlit(683.0), "", &["blown out", "683"], "--exposure auto");
    assert_eq!(run(&sunlit(1.0), "--quiet").1, "");
}

#[test]
fn a_small_model_is_judged_apart_from_its_background() {
    for (strength, trouble) in [(1.0 / 683.0, "all but black"), (683.0, "blown out")] {
        let mut scene = sunlit(strength);
        scene.json["nodes"][1]["scale"] = json!([0.25, 0.25, 0.25]);
        for flags in ["", "--background transparent"] {
            assert_advice(&scene, flags, &[trouble], "--exposure auto");
        }
    }
}

#[test]
fn a_blown_out_model_before_a_sound_background_is_noted_also_by_merge() {
    let mut scene = sunlit(683.0);
    scene.json["nodes"][1]["scale"] = json!([0.5, 0.5, 0.5]);
    assert_advice(&scene, "--background 0.2,0.2,0.2", &["blown out"], "--exposure auto");

    let folder = Folder::new();
    folder.write("scene.glb", sunlit(683.0).glb());
    folder.run(0, "scene.glb --size 16 --spp 1 --shard 0/1 -o all.shard");
    assert_contains(folder.run(0, "merge all.shard -o out.png").1, &["blown out", "--exposure auto"]);
    let stops = format!("exposure {:+.2} stops", (0.22f64 / (0.5 * 683.0)).log2());
    assert_contains(folder.run(0, "merge all.shard -o out.png --exposure auto").1, &[&stops]);
}

#[test]
fn a_black_image_says_why() {
    assert_advice(&card(matte([0.5; 3])), "--env none", &["black", "no light"], "--env studio");
    assert_advice(&sunlit(1.0), "--bounces 0", &["black"], "--bounces 1");
    let mut scene = card(matte([0.5; 3]));
    sun(&mut scene, [0.0, 0.0, -1.0], PI);
    assert_advice(&scene, "", &["black", "none of the scene's lights"], "--env studio");
}

#[test]
fn an_empty_image_says_why() {
    let moved = |node: Value| {
        let mut scene = card(matte([0.5; 3]));
        scene.json["nodes"][1] = merged(node, json!({ "mesh": 0 }));
        scene
    };
    assert_advice(&moved(json!({ "translation": [9, 0, 0] })), "", &["empty", "sees nothing"], "--camera auto");
    assert_advice(&moved(json!({ "translation": [0, 0, -500] })), "", &["empty", "zfar"], "--camera auto");
    assert_advice(&moved(json!({ "rotation": [0, 1, 0, 0] })), "", &["empty", "backs"], "--backfaces none");
    assert_contains(run(&stage(), "").1, &["empty", "nothing to draw", "--scene"]);
    let clear = json!({ "alphaMode": "BLEND", "pbrMetallicRoughness": { "baseColorFactor": [1, 1, 1, 0] } });
    assert_contains(run(&card(clear), "").1, &["empty", "alpha"]);
}

#[test]
fn a_lamp_in_an_opaque_mesh_is_named_and_watts_are_not_blamed() {
    let (folder, mut scene) = (Folder::new(), card(matte([1.0; 3])));
    scene.light(json!({ "type": "point", "intensity": 0.001 }), json!({ "name": "Lamp", "translation": [0, 0, 1] }));
    folder.write("dim.glb", scene.glb());
    assert_contains(folder.run(0, "dim.glb --size 32 --spp 4").1, &["watts"]);

    let bulb = json!({ "name": "Bulb", "translation": [0, 0, 1], "scale": [0.1, 0.1, 0.1] });
    scene.object(&Mesh::sphere(8), glowing([1.0; 3], 0.1), bulb);
    folder.write("shut.glb", scene.glb());
    let log = folder.run(0, "shut.glb --size 32 --spp 4").1;
    assert_contains(&log, &["Lamp", "inside the opaque mesh", "Bulb"]);
    assert!(!log.contains("watts"), "{log}");
}

#[test]
fn a_closed_room_with_no_lights_gets_a_note_and_a_black_ball_does_not() {
    let folder = Folder::new();
    for (mesh, color, is_noted) in [(Mesh::cube().inside_out(), 0.8, true), (Mesh::sphere(8), 0.0, false)] {
        let mut scene = Gltf::new();
        scene.object(&mesh, matte([color; 3]), json!({}));
        folder.write("scene.glb", scene.glb());
        let log = folder.run(0, "scene.glb --size 32 --spp 4").1;
        assert_eq!(log.contains("closed room"), is_noted, "{log}");
    }
}
