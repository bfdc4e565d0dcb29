//! Under `{jobs}`, a case that the renderer fails on takes no other with it.
#![cfg(unix)]

use crate::support::*;

/// It copies `right.png` for each job, in the order that `$ORDER` gives, and runs `$FAULT` for those named `bad`.
const RENDERER: &str = r#"
values() { sed -n "s/^ *\"$1\": \"\(.*\)\",*$/\1/p" "$2"; }
values name "$1" > names; values output "$1" > outputs
paste names outputs | ${ORDER:-cat} > list
eval "$FIRST"
while read name output; do
  case $name in bad*) eval "$FAULT" ;; esac
  cp right.png "$output"
done < list
eval "$LAST"
"#;

fn suite(names: &[&str], timeout: f64) -> Folder {
    let folder = Folder::new();
    folder.write("red.glb", card(glowing([1.0, 0.0, 0.0], 0.5)).glb());
    folder.write("renderer", RENDERER);
    folder.run(0, "red.glb --size 4 --env none --spp 1 -o right.png");
    let defaults = "scene = 'red.glb'\nsize = 4\nenv = 'none'\nspp = 1\nreference = 'right.png'";
    let cases: String = names.iter().map(|name| format!("[[case]]\nname = '{name}'\n")).collect();
    let command = format!("command = ['sh', 'renderer', '{{jobs}}']\ntimeout = {timeout}");
    folder.write("suite.toml", format!("[defaults]\n{defaults}\n{command}\n{cases}"));
    folder
}

#[track_caller]
fn failures(folder: &Folder, variables: &[(&str, &str)]) -> Vec<String> {
    let output = folder.command("test suite.toml").envs(variables.iter().copied()).output().unwrap();
    let log = String::from_utf8(output.stdout).unwrap();
    assert!(log.contains(" passed\n") && !log.contains("ERROR"), "{log}");
    log.lines().filter_map(|line| Some(line.strip_prefix("FAILED ")?.split_once(':')?.0.to_owned())).collect()
}

#[test]
fn a_crash_fails_its_own_case_however_the_renderer_works() {
    let names = ["bad1", "bad2", "bad3", "bad4", "a", "b", "bad5", "c", "d"];
    let bad: Vec<&str> = names.into_iter().filter(|name| name.starts_with("bad")).collect();
    let folder = suite(&names, 600.0);
    let backwards = ("ORDER", "sed -n 1!G;h;$p");
    for variables in [
        &[("FAULT", "kill -s KILL $$")][..],
        &[("FAULT", "exit 1"), backwards],
        &[("FAULT", "exit 0")],
        &[("FAULT", "continue")],
        &[("FAULT", "head -c 20 right.png > $output; exit 1")],
        &[("FAULT", "cp right.png $output; exit 1")],
        &[("FIRST", "grep -q bad names && exit 1")],
        &[("LAST", "! grep -q bad names")],
    ] {
        assert_eq!(failures(&folder, variables), bad, "{variables:?}");
    }
}

#[test]
fn a_renderer_that_dies_of_too_many_jobs_fails_no_case() {
    let folder = suite(&["a", "b", "c", "d", "e", "f", "g"], 600.0);
    assert!(failures(&folder, &[("FIRST", "[ $(wc -l < names) -le 3 ] || exit 1")]).is_empty());
}

#[test]
fn a_hang_fails_its_own_case() {
    let folder = suite(&["a", "bad", "b"], 1.0);
    assert_eq!(failures(&folder, &[("FAULT", "exec sleep 600")]), ["bad"]);
}

#[test]
fn a_later_case_that_cannot_be_staged_stops_no_other() {
    let folder =
        suite(&["a", "gone'\nscene = 'gone.glb", "wide'\naperture = 1e5\nfov = 40\ncamera = 'auto", "b"], 600.0);
    let log = folder.run(2, "test suite.toml").0;
    assert_contains(log, &["ok     a:", "ERROR  gone: cannot read", "ok     b:", "2 passed"]);
}

/// No file may grow past 512 KiB here, and the renderer prints 8 MiB.
#[test]
fn a_log_takes_no_room_on_the_disk_and_its_end_is_kept() {
    let folder = suite(&["bad"], 600.0);
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", "ulimit -f 1024; exec \"$0\" test suite.toml", env!("CARGO_BIN_EXE_trace")]);
    shell.env("FAULT", "yes chatter | head -c 8388608 && echo last words >&2; exit 1");
    let log = outcome(1, shell.current_dir(folder.path("")).output().unwrap()).0;
    assert!(log.contains("| last words") && log.len() < 16 << 10, "{log}");
}

#[test]
fn a_process_that_the_renderer_leaves_behind_does_not_hold_up_the_suite() {
    let folder = suite(&["a"], 600.0);
    // It ends when the test's folder is removed.
    assert!(failures(&folder, &[("LAST", "while [ -e renderer ]; do sleep 0.1; done &")]).is_empty());
}
