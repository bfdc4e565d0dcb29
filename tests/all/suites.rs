//! `trace test`. The page that it writes is tested in a browser, by `tests/browser`.

mod baselines;
mod crashes;
mod stale;
mod stored;

use crate::support::*;

const TWO_CASES: &str = r#"
[defaults]
size = [16, 8]
spp = 4.0
env = "none"

[[case]]
name = "café"
scene = "red.glb"

[[case]]
scene = 'models\blue.glb'
"#;

fn with_suite(text: &str) -> Folder {
    let folder = Folder::new();
    folder.write("tests/red.glb", card(glowing([1.0, 0.0, 0.0], 0.5)).glb());
    folder.write("tests/models/blue.glb", card(glowing([0.0, 0.0, 1.0], 0.5)).glb());
    folder.write("tests/suite.toml", text);
    folder
}

fn test(folder: &Folder, status: i32, flags: &str) -> String {
    let (stdout, stderr) = folder.run(status, &format!("test tests/suite.toml {flags}"));
    stdout + &stderr
}

#[test]
fn a_missing_reference_fails_and_an_update_renders_only_what_changed() {
    let folder = with_suite(TWO_CASES);
    assert_contains(test(&folder, 1, ""), &["references/café.exr is missing", "--update", "2 failed"]);
    assert_eq!(test(&folder, 0, "--update").matches("updated").count(), 2);
    assert_eq!(folder.image("tests/references/blue.exr").pixel(8, 4), [0.0, 0.0, 0.5, 1.0]);
    assert!(!test(&folder, 0, "--update").contains("updated"));

    folder.write("tests/models/blue.glb", card(glowing([0.0, 0.0, 1.0], 0.6)).glb());
    assert_contains(
        test(&folder, 1, ""),
        &["ok     café", "FAILED blue", "+20.0%", "other inputs", "1 failed, 1 passed"],
    );
    assert_contains(test(&folder, 0, "--update"), &["café: ", "blue (reference updated)"]);
    folder.write("tests/suite.toml", format!("{TWO_CASES}spp = 5\n"));
    assert_contains(test(&folder, 0, "--update"), &["café: ", "blue (reference updated)"]);
    folder.write("tests/suite.toml", format!("{TWO_CASES}spp = 5\ntolerance = 0.1\n"));
    assert!(!test(&folder, 0, "--update").contains("updated"));
}

#[test]
fn another_target_error_renders_the_reference_again() {
    let folder = Folder::with("cornell");
    let update = |error: f64| {
        folder.write(
            "tests/suite.toml",
            format!("[[case]]\nscene = '../cornell.glb'\nsize = 16\ntarget-error = {error}"),
        );
        test(&folder, 0, "--update").contains("updated")
    };
    assert_eq!([0.2, 0.2, 0.02, 0.02].map(update), [true, false, true, false]);
    // So does damage.
    let reference = folder.read("tests/references/cornell.exr");
    folder.write("tests/references/cornell.exr", &reference[..reference.len() - 50]);
    assert!(update(0.02));
}

#[test]
fn an_update_leaves_a_reference_that_trace_did_not_render() {
    let folder = with_suite(&format!("{TWO_CASES}reference = 'theirs.png'"));
    image::RgbImage::new(16, 8).save(folder.path("tests/theirs.png")).unwrap();
    let theirs = folder.read("tests/theirs.png");
    assert_contains(test(&folder, 1, "--update"), &["did not render", "theirs.png"]);
    assert!(folder.read("tests/theirs.png") == theirs);
}

#[test]
fn a_layer_matches_a_reference_of_more_samples() {
    let folder = Folder::with("figure");
    let cases = "[[case]]\nname = 'a'\nlayer = 'normal'\n[[case]]\nname = 'b'\nlayer = 'direct'";
    let defaults = "scene = '../figure.glb'\nsize = 32\nspp = 16\nreference-spp = 64";
    folder.write("tests/suite.toml", format!("[defaults]\n{defaults}\n{cases}"));
    assert_contains(test(&folder, 0, "--update"), &["2 passed"]);
}

#[test]
fn filters_choose_cases_by_name() {
    let folder = with_suite(TWO_CASES);
    assert_eq!(test(&folder, 0, "--list"), "café\nblue\n");
    assert_contains(test(&folder, 0, "lu --update"), &["blue", "1 passed"]);
    assert_contains(test(&folder, 1, "--filter caf"), &["café", "1 failed"]);
    assert_contains(test(&folder, 2, "green"), &["suite.toml", "green"]);
    assert_contains(test(&folder, 2, "–update"), &["type --update"]);
}

#[test]
fn a_suite_is_read_however_an_editor_saved_it() {
    let folder = with_suite(TWO_CASES);
    test(&folder, 0, "--update");
    let crlf = TWO_CASES.replace('\n', "\r\n");
    let wide = |bytes: fn(u16) -> [u8; 2]| format!("\u{feff}{crlf}").encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let windows_1252 = crlf.chars().map(|c| c as u8).collect();
    for bytes in [format!("\u{feff}{crlf}").into_bytes(), wide(u16::to_le_bytes), wide(u16::to_be_bytes), windows_1252]
    {
        folder.write("tests/SUITE.TOML", bytes);
        assert_contains(folder.run(0, "test tests/SUITE.TOML").0, &["café", "2 passed"]);
    }
    folder.write("tests/SUITE.TOML", TWO_CASES.replace('é', "e\u{301}"));
    assert_contains(folder.run(0, "test tests/SUITE.TOML").0, &["2 passed"]);
}

#[test]
fn a_suite_is_read_as_a_web_page_or_a_word_processor_left_it() {
    let plain = "[[case]]\nname = 'a – b'\nscene = 'red.glb'\nsize = 8\nenv = 'studio'\nenv-rotation = -30\ncamera = 'auto'\n\
                 background = 'transparent'\ntonemap = 'aces'\nbrdf = 'spec-separable'\nloop = true\ntolerance = '5%'";
    let pasted = "[[case]] # it’s pasted\nname\u{a0}=\u{a0}“a – b”\n\u{a0}\u{a0}Scene = \"red.glb\u{a0}\"\nsize\u{200b} = 8\n\
                  env = \"STUDIO\"\nenv–rotation = −30\ncamera = ‘Auto’\nbackground = 'Transparent '\ntonemap = 'ACES'\n\
                  brdf = 'Spec_Separable'\nloop = 'True'\ntolerance = '5\u{202f}%'\nanimation = 'ALL'";
    let folder = with_suite(plain);
    test(&folder, 0, "--update");
    folder.write("tests/suite.toml", pasted);
    assert_contains(test(&folder, 0, "--update"), &["ok     a – b: the pixels are equal (FLIP 0"]);
}

#[test]
fn a_fault_in_a_suite_is_named_with_its_line() {
    let deep = format!("x = {}", "[".repeat(100_000));
    for (text, words) in [
        ("[[case]]\nscene = 'red.glb'\nsp = 4", ["line 3", "sp"]),
        ("[defaults]\nspp = 2.5\n[[case]]\nscene = 'red.glb'", ["line 2", "whole number"]),
        ("[[case]]\nscene = 'red.glb'\n\n[[case]]\nscene = 'red.glb'", ["line 4", "two cases"]),
        ("[[case]]\nscene = 'red.glb'\ncommand = 'viewer {output}'", ["line 3", "no shell"]),
        ("[[case]]\nscene = 'red.glb'\ncommand = ['viewer', '{output}', '{eye}']", ["{eye}", "look-from"]),
        ("[[case]]\nscene = 'red.glb'\ncommand = []", ["line 3", "{output}"]),
        ("[[case]]\nscene = \"models\\x.glb\"", ["line 2", "single quotes"]),
        ("[[case]]\nname = 'a'", ["line 1", "scene or an image"]),
        ("[[case]]\nscene = 'red.glb'\ntolerance = 5%", ["line 3", "tolerance = \"5%\""]),
        ("[[case]]\nscene = 'red.glb'\ntolerance = 1", ["line 3", "type 1% or 0.01"]),
        ("[[case]]\nscene = 'red.glb'\nspp = 1\nSPP = 2", ["line 4", "twice"]),
        ("[[Case]]\nscene = 'red.glb'", ["line 1", "begin each case with [[case]]"]),
        ("spp = 4", ["line 1", "[defaults]"]),
        (&format!("[defaults]\nscene = '{}'{}", "a".repeat(50_000), "\n[[case]]".repeat(1000)), ["32 MiB", "split"]),
        ("", ["no cases", "[[case]]"]),
        ("version = 2\n[[future]]", ["version 2", "newer"]),
        ("version https://git-lfs.github.com/spec/v1", ["LFS", "pull"]),
        (&deep, ["line 1", "TOML"]),
    ] {
        let message = test(&with_suite(text), 2, "");
        assert_contains(&message, &words);
        assert_contains(&message, &["suite.toml"]);
    }
}

#[test]
fn a_case_that_cannot_run_stops_no_other_and_junit_has_them_all() {
    let cases = "[[case]]\nname = '<b>&\"'\nscene = 'gone.glb'\n[[case]]\nname = \"shot\\u001b\"\nscene = 'red.glb'\nimage = 'shot.png'";
    let folder = with_suite(&format!("{TWO_CASES}{cases}"));
    let log = test(&folder, 2, "--update --junit out.xml --report out.html");
    assert_contains(&log, &["gone.glb", "shot.png", "1 could not run, 1 failed, 2 passed"]);
    let [xml, html] = ["out.xml", "out.html"].map(|name| String::from_utf8(folder.read(name)).unwrap());
    assert_contains(&xml, &[r#"tests="4" failures="1" errors="1""#, r#"name="&lt;b&gt;&amp;&quot;""#]);
    assert!([log, xml, html].iter().all(|text| !text.contains('\u{1b}')));

    folder.run(0, "tests/red.glb --size 16x8 --env none -o tests/shot.png");
    test(&folder, 0, "shot");
    folder.run(0, "tests/red.glb --size 16 --env none -o tests/shot.png");
    assert_contains(test(&folder, 1, "shot"), &["16x8", "16x16"]);
}

/// `trace` stands in for the user's renderer. It draws the same picture only if it is told the right camera and time.
#[test]
fn a_command_is_given_the_resolved_camera_time_and_lighting() {
    let folder = Folder::with("figure");
    let suite = |more: &str| {
        let words = "{scene} -o {output} --size {size} --look-from {look-from} --look-at {look_at} --fov {fov} --spp 64 \
                     --env {env-file} --env-rotation {env-rotation} --seed 1 --aov variance --quiet";
        let words: Vec<&str> =
            [env!("CARGO_BIN_EXE_trace")].into_iter().chain(words.split(' ')).chain(more.split(' ')).collect();
        let case = "scene = '../figure.glb'\nsize = 40\ntime = 3.5\nloop = true\nenv-rotation = 70\noutput = 'exr'";
        folder.write("tests/suite.toml", format!("[[case]]\n{case}\ntolerance = 0.005\ncommand = {words:?}"));
    };
    suite("--time {time}");
    test(&folder, 0, "--update --keep kept");
    assert_contains(folder.image("kept/figure.exr").attribute("settings").unwrap(), &["--time 1.5", "--seed 1"]);
    suite("--time 1");
    test(&folder, 1, "");
    suite("--time soon");
    assert_contains(test(&folder, 1, ""), &["failed (exit status: 2)", "| error: --time: 'soon'"]);
}

#[cfg(unix)]
#[test]
fn a_command_has_no_shell_and_may_not_hang_or_write_nothing() {
    let run = |status: i32, keys: &str| {
        let folder = with_suite(&format!("[[case]]\nname = 'a b; $(c)'\nscene = 'red.glb'\nsize = 8\n{keys}"));
        (test(&folder, status, "--update"), folder)
    };
    assert_contains(run(1, "command = ['echo', '{{{name}}}', '{output}']").0, &["wrote no image", "| {a b; $(c)} "]);
    assert_contains(
        run(1, "command = ['sh', '-c', 'exec sleep 60', '{output}']\ntimeout = 0.1").0,
        &["stopped after 0.1 s"],
    );
    // The pipe ends only once the renderer's own child, which holds it open, has been killed too.
    let script = "(echo started; exec sleep 600) > pipe & wait";
    let folder = with_suite(&format!(
        "[[case]]\nscene = 'red.glb'\nsize = 8\ntimeout = 1\ncommand = ['sh', '-c', '{script}', '{{output}}']"
    ));
    let (pipe, (sender, receiver)) = (folder.path("tests/pipe"), std::sync::mpsc::channel());
    assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    std::thread::spawn(move || sender.send(std::fs::read_to_string(pipe).unwrap()));
    test(&folder, 1, "--update");
    assert_eq!(receiver.recv_timeout(std::time::Duration::from_secs(30)).unwrap(), "started\n");
    assert_contains(run(2, "command = ['./no-such-viewer', '{output}']").0, &["cannot run", "no-such-viewer"]);

    let (_, folder) = run(1, "command = ['cp', '{settings}', 'copy.json']\nbackground = [0.1, 0, 0]");
    let settings: Value = serde_json::from_slice(&folder.read("tests/copy.json")).unwrap();
    let expected = json!({
        "version": 1, "width": 8, "projection": "orthographic", "half_size": [1.0, 1.0], "zfar": 100.0, "time": null,
        "camera_matrix": [1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 10.0, 1.0],
        "env": "studio", "background": [0.1, 0.0, 0.0], "tonemap": "neutral",
    });
    expected.as_object().unwrap().iter().for_each(|(key, value)| assert_eq!(&settings[key], value, "{key}"));
}

#[test]
fn the_assertion_panics_on_a_case_that_fails() {
    let folder = with_suite(TWO_CASES);
    let panic = std::panic::catch_unwind(|| gltf_trace::assert_suite(folder.path("tests/suite.toml")));
    let message = panic.unwrap_err().downcast::<String>().unwrap();
    assert_contains(&message, &["café", "blue", "missing"]);
    std::fs::remove_file(message.rsplit_once("report: ").unwrap().1).unwrap();
}
