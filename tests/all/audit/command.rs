//! `trace audit`, with renderers that are commands.
#![cfg(unix)]

use std::os::unix::fs::PermissionsExt;

use crate::support::*;

/// `trace` behind a script, which first runs the line in `$BUG`.
fn folder() -> Folder {
    let folder = Folder::new();
    let script = format!(
        "#!/bin/sh\nname=$1 scene=$2 output=$3 size=$4 time=$5 more=\neval \"$BUG\"\nexec '{}' \"$scene\" -o \"$output\" \
         --size $size ${{time:+--time $time}} --transport raster --filter point --spp 1 --env none --tonemap none -q $more\n",
        env!("CARGO_BIN_EXE_trace")
    );
    std::fs::set_permissions(folder.write("viewer", script), PermissionsExt::from_mode(0o755)).unwrap();
    folder
}

const VIEWER: &str = "-- ./viewer {name} {scene} {output} {size} {time}";

#[track_caller]
fn run(folder: &Folder, status: i32, bug: &str, flags: &str) -> (String, String) {
    outcome(status, folder.command(&format!("audit {flags} {VIEWER}")).env("BUG", bug).output().unwrap())
}

fn checks(stdout: &str) -> std::collections::BTreeMap<String, Value> {
    let json: Value = serde_json::from_str(stdout).unwrap();
    assert_eq!(json["version"], 1);
    json["checks"]
        .as_array()
        .unwrap()
        .iter()
        .map(|check| (check["id"].as_str().unwrap().to_owned(), check.clone()))
        .collect()
}

#[test]
fn an_accepted_departure_passes_until_it_changes() {
    let folder = folder();
    let flags = "--only camera --json --accept known.json";
    assert_contains(run(&folder, 2, "", flags).1, &["known.json", "--update"]);
    let wide = r#"[ $name = perspective ] && more="--fov 22""#;
    let failed = checks(&run(&folder, 1, wide, "--only camera --json --report r.html --junit j.xml").0);
    assert_close([failed["camera.fov"]["value"].as_f64().unwrap()], [11f64.to_radians().tan() * 408.0 / 72.0], 0.005);
    assert!(failed["image.flip"]["value"].is_null() && !failed.contains_key("diffuse"));
    assert_contains(String::from_utf8(folder.read("j.xml")).unwrap(), &[r#"failures="1""#, r#"name="camera.fov""#]);

    run(&folder, 0, wide, &format!("{flags} --update"));
    assert_eq!(checks(&run(&folder, 0, wide, flags).0)["camera.fov"]["status"], "accepted");
    assert_contains(run(&folder, 1, &wide.replace("22", "24"), flags).0, &["changed since it was accepted"]);
    assert_eq!(checks(&run(&folder, 0, "", flags).0)["camera.fov"]["status"], "pass");

    folder.write("known.json", r#"{"version": 2, "departures": {}}"#);
    assert_contains(run(&folder, 2, "", flags).1, &["known.json", "version 2"]);
}

#[test]
fn a_probe_that_is_not_drawn_is_named_and_the_other_checks_go_on() {
    let folder = folder();
    let bugs = [
        ("echo oh no; exit 3", "oh no"),
        ("sleep 60", "--timeout"),
        ("exit 0", "wrote no image"),
        ("size=20x20", "20x20"),
    ];
    for (bug, words) in bugs {
        let bug = format!("if [ $name = poses ]; then {bug}; fi");
        let timeout = if bug.contains("sleep") { 3 } else { 60 };
        let found = checks(&run(&folder, 1, &bug, &format!("--only pose.skin --json --timeout {timeout}")).0);
        assert_contains(&found["renderer"]["message"], &["'poses'", words]);
        assert_eq!([&found["pose.skin"]["status"], &found["camera.fov"]["status"]], ["skipped", "pass"]);
    }
    assert_contains(run(&folder, 2, "exit 1", "").1, &["no probe came back"]);
    assert_contains(folder.run(2, "audit -- ./absent {output}").1, &["absent"]);
    assert_contains(folder.run(2, "audit -- ./viewer {jobs} {scene}").1, &["{scene}", "once"]);
    assert_contains(run(&folder, 2, "", "--only nothing").1, &["'nothing'", "--list"]);
}

#[test]
fn probes_can_be_written_drawn_by_hand_and_read() {
    let folder = folder();
    folder.run(0, "audit --write probes");
    let jobs: Value = serde_json::from_slice(&folder.read("probes/jobs.json")).unwrap();
    for job in jobs.as_array().unwrap() {
        let name = job["name"].as_str().unwrap();
        folder.run(0, &format!("probes/{name}.glb --strict --size 4 --spp 1 -q -o strict.exr"));
        assert!(!String::from_utf8_lossy(&folder.read(&format!("probes/{name}.glb"))).contains("extensionsRequired"));
    }
    assert_contains(folder.run(2, "audit --read probes").1, &["perspective.png"]);
    for name in ["perspective", "orthographic"] {
        folder.run(0, &format!("probes/{name}.glb --size 192x144 --spp 4 -q -o probes/{name}.png"));
    }
    assert_contains(folder.run(0, "audit --read probes --only image").0, &["4 passed"]);
}

#[test]
fn an_update_keeps_what_another_audit_wrote_meanwhile() {
    let folder = folder();
    let flags = "--only camera --accept known.json --update";
    folder.write("theirs.json", r#"{"version": 1, "departures": {"metal": {"measured": {"the tint": 2}}}}"#);
    run(&folder, 0, r#"[ $name = perspective ] && more="--fov 22" && cp theirs.json known.json"#, flags);
    assert_contains(String::from_utf8(folder.read("known.json")).unwrap(), &["camera.fov", "the tint"]);

    // Nor is a departure forgotten by a run that lacks a probe.
    run(&folder, 1, "[ $name = orthographic ] && exit 1", flags);
    assert_contains(String::from_utf8(folder.read("known.json")).unwrap(), &["camera.fov"]);
    run(&folder, 0, "", flags);
    assert!(!String::from_utf8(folder.read("known.json")).unwrap().contains("camera.fov"));
}

#[test]
fn an_audit_gives_up_only_on_a_renderer_that_draws_nothing() {
    let folder = folder();
    folder.run(2, "audit --only output -- sh -c echo>>runs;false {jobs}");
    assert_eq!(folder.read("runs").len(), 6);

    folder.run(0, "audit --only pose --write probes");
    let jobs: Value = serde_json::from_slice(&folder.read("probes/jobs.json")).unwrap();
    assert_eq!(jobs.as_array().unwrap().len(), 3);
    with_batch_viewer(&folder);
    let mut command = folder.command("audit --only pose --json -- ./batch {jobs}");
    let found = checks(&outcome(1, command.env("DIES_AT", jobs[1]["name"].as_str().unwrap()).output().unwrap()).0);
    assert_eq!(found["renderer"]["message"].as_str().unwrap().matches("the probe '").count(), 1);
}

/// A renderer for `{jobs}`, which logs each of its runs. It dies at the job that `$DIES_AT` names.
fn with_batch_viewer(folder: &Folder) {
    let script = r#"#!/bin/sh
echo run >> runs
values() { sed -n "s/^ *\"$1\": \"\(.*\)\",*$/\1/p" "$2"; }
values name "$1" > names; values scene "$1" > scenes; values output "$1" > outputs; values size "$1" > sizes
paste names scenes outputs sizes | while read name scene output size; do
  [ "$name" = "$DIES_AT" ] && exit 1
  ./viewer $name $scene $output $size
done
"#;
    std::fs::set_permissions(folder.write("batch", script), PermissionsExt::from_mode(0o755)).unwrap();
}

#[test]
fn a_command_with_jobs_runs_once_and_again_only_after_a_crash() {
    let folder = folder();
    with_batch_viewer(&folder);
    folder.run(0, "audit --only camera -- ./batch {jobs}");
    assert_eq!(folder.read("runs"), b"run\n");
    let mut command = folder.command("audit --only camera --json -- ./batch {jobs}");
    let found = checks(&outcome(1, command.env("DIES_AT", "perspective").output().unwrap()).0);
    assert_eq!([&found["camera.fov"]["status"], &found["camera.orthographic"]["status"]], ["skipped", "pass"]);
    assert_eq!(folder.read("runs"), b"run\nrun\nrun\n");
}

#[test]
fn a_suite_takes_jobs_too() {
    let folder = folder();
    with_batch_viewer(&folder);
    folder.write("card.glb", card(glowing([0.5; 3], 1.0)).glb());
    let defaults =
        "[defaults]\nscene = 'card.glb'\nenv = 'none'\ntonemap = 'none'\nspp = 1\ncommand = ['./batch', '{jobs}']\n";
    folder.write("suite.toml", format!("{defaults}[[case]]\nname = 'a'\nsize = 8\n[[case]]\nname = 'b'\nsize = 12\n"));
    assert_contains(folder.run(0, "test suite.toml --update").0, &["b (reference updated)", "2 passed"]);
    assert_eq!(folder.read("runs"), b"run\n");
}
