//! Nothing in a file can drive a terminal, and a closed pipe is no fault.

use crate::support::*;
use crate::twins::*;

/// Clears the screen, sets the window's title, forges a line, and turns the text round.
const NAME: &str = "\x1b[2J\x1b]0;x\x07\r\nerror: \u{9b}31m\x7f\u{202e}";

#[test]
fn control_characters_in_names_are_escaped_wherever_they_are_shown() {
    let mut scene = showing(&png());
    sun(&mut scene, [0.0, 0.0, 1.0], 1.0);
    scene.animate(0, of_node(1, "scale"), "STEP", &[0.0], &[[1.0; 3]]);
    scene.json["extensions"]["KHR_materials_variants"] = json!({ "variants": [{ "name": NAME }] });
    scene.json["extensions"][NAME] = json!({});
    scene.json["images"][0] = json!({ "uri": format!("./{NAME}") });
    scene.json["asset"]["generator"] = NAME.into();
    for owner in ["/scenes/0", "/cameras/0", "/animations/0", "/extensions/KHR_lights_punctual/lights/0"] {
        scene.json.pointer_mut(owner).unwrap()["name"] = NAME.into();
    }
    let folder = Folder::new();
    folder.write("scene.glb", scene.glb());
    scene.json["materials"][0]["alphaMode"] = NAME.into();
    folder.write("broken.glb", scene.glb());
    for (status, arguments) in [
        (0, "info scene.glb"),
        (0, "info scene.glb --json"),
        (0, "scene.glb --size 4 --spp 1 --time 0 --variant 0"),
        (2, "scene.glb --camera other"),
        (2, "scene.glb --strict"),
        (2, "broken.glb"),
    ] {
        let (stdout, stderr) = folder.run(status, arguments);
        let shown = stdout + &stderr;
        assert_contains(&shown, &["[2J"]);
        assert!(!shown.contains(|c: char| c != '\n' && (c.is_control() || c == '\u{202e}')), "{shown:?}");
        assert!(!shown.contains("\nerror: \\"), "{shown:?}");
    }
    let info: Value = serde_json::from_str(&folder.run(0, "info scene.glb --json").0).unwrap();
    assert_eq!(info["cameras"][0]["name"], NAME);
}

#[test]
fn a_closed_pipe_is_no_panic() {
    let folder = Folder::with("figure");
    let closed = || std::io::pipe().unwrap().1;
    for arguments in
        ["info figure.glb", "info figure.glb --json", "figure.glb --plan", "--help", "man", "completions bash"]
    {
        assert_eq!(outcome(0, folder.command(arguments).stdout(closed()).output().unwrap()).1, "", "{arguments}");
    }
    for (status, arguments) in [(0, "figure.glb --size 4 --spp 1"), (2, "missing.glb"), (2, "--no-such-flag")] {
        outcome(status, folder.command(arguments).stdout(closed()).stderr(closed()).output().unwrap());
    }
    assert!(folder.path("figure.png").is_file());
}
