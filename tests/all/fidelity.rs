//! `trace fidelity`, called as the Khronos Render Fidelity Generator calls it.

use crate::support::*;

/// The generator's root. Its default lighting is red toward +X and blue toward -X, and its model is a small green cube.
fn generator() -> Folder {
    let (folder, mut scene) = (Folder::new(), Gltf::new());
    scene.object(
        &Mesh::cube(),
        glowing([0.0, 1.0, 0.0], 0.18),
        json!({ "translation": [0, 2, 0], "scale": [0.1, 0.1, 0.1] }),
    );
    folder.write("models/cube.glb", scene.glb());
    let texel = |i: usize| if (4..12).contains(&(i % 16)) { [1.0, 0.0, 0.0, 1.0] } else { [0.0, 0.0, 1.0, 1.0] };
    let map = Image::new(16, 8, (0..128).map(texel).collect()).unwrap();
    map.save(folder.write("environments/lightroom_14b.hdr", "")).unwrap();
    folder
}

fn call(folder: &Folder, scenario: Value) -> image::RgbaImage {
    let base =
        json!({ "name": "cube", "model": "../../../models/cube.glb", "dimensions": { "width": 12, "height": 8 } });
    let request = json!({ "scenario": merged(base, scenario), "outputFile": "goldens/cube/trace.png" });
    outcome(0, folder.command("fidelity").arg(request.to_string()).output().unwrap());
    image::open(folder.path("goldens/cube/trace.png")).unwrap().into_rgba8()
}

#[test]
fn a_scenario_is_drawn_at_twice_its_size_through_aces_on_a_clear_background() {
    let folder = generator();
    let image = call(&folder, json!({ "target": { "y": 2 } }));
    assert_eq!((image.dimensions(), image.get_pixel(0, 0).0[3]), ((24, 16), 0));
    let flags = "--size 24x16 --orbit 0,90,1 --look-at 0,2,0 --tonemap aces --background transparent";
    folder.run(0, &format!("models/cube.glb {flags} --env environments/lightroom_14b.hdr -o flags.png"));
    assert!(image == image::open(folder.path("flags.png")).unwrap().into_rgba8());
    // The front face is 0.2 wide and 0.9 away, in a view that is 2 tan(22.5°) high.
    let covered: f64 = image.pixels().map(|pixel| f64::from(pixel.0[3]) / 255.0).sum();
    assert_close([covered], [(0.2 / 0.9 / 0.828_427 * 16.0f64).powi(2)], 0.01);
}

#[test]
fn a_radius_of_zero_takes_its_direction_from_the_angles() {
    let folder = generator();
    let centre = |orbit: Value| {
        let image = call(&folder, json!({ "renderSkybox": true, "verticalFoV": 30, "orbit": orbit }));
        let [r, g, b, alpha] = image.get_pixel(12, 8).0;
        (["red", "green", "blue"][[r, g, b].iter().position(|&c| c == r.max(g).max(b)).unwrap()], alpha)
    };
    assert_eq!(centre(json!({ "theta": 90, "radius": 0 })), ("blue", 255));
    assert_eq!(centre(json!({ "theta": -90, "radius": 0 })), ("red", 255));
    assert_eq!(centre(json!({ "phi": 180, "radius": 0 })), ("green", 255));
}

#[test]
fn a_golden_is_lossless_webp_and_a_request_may_be_in_a_file() {
    let folder = generator();
    let expected = call(&folder, json!({ "target": { "y": 2 } }));
    let scenario = json!({ "model": "../../../models/cube.glb", "dimensions": { "width": 12, "height": 8 }, "target": { "y": 2 } });
    let request = json!({ "scenario": scenario, "outputFile": "goldens/cube/trace-golden.webp" });
    folder.write("request.json", format!("\u{feff}{request:#}"));
    folder.run(0, "fidelity request.json");
    assert!(folder.read("goldens/cube/trace-golden.webp").starts_with(b"RIFF"));
    assert!(image::open(folder.path("goldens/cube/trace-golden.webp")).unwrap().into_rgba8() == expected);
}

#[test]
fn a_file_that_is_no_request_gets_one_to_type() {
    let folder = generator();
    let message = folder.run(2, "fidelity models/cube.glb").1;
    let request: Value = serde_json::from_str(message.split('\'').nth(1).unwrap()).unwrap();
    folder.write("sky.hdr", folder.read("environments/lightroom_14b.hdr"));
    let small = merged(request, json!({ "scenario": { "dimensions": { "width": 2, "height": 2 } } }));
    folder.run(0, &format!("fidelity {small}"));
    assert_contains(message, &["is a model", "\"model\":\"models/cube.glb\""]);
    folder.write("config.json", r#"{"scenarios": []}"#);
    assert_contains(folder.run(2, "fidelity config.json").1, &["config.json", "configuration", "outputFile"]);
    assert_contains(folder.run(2, "fidelity gone.json").1, &["gone.json", "outputFile"]);
}

#[test]
fn a_bad_request_says_what_is_wrong() {
    let folder = generator();
    assert_contains(folder.run(2, r#"fidelity {"scenario":{}}"#).1, &["missing field `model`"]);
    assert_contains(
        folder.run(2, r#"fidelity {"scenario":{"model":"gone.glb"},"outputFile":"a.png"}"#).1,
        &["gone.glb"],
    );
}
