//! A message names only flags that its command has. The flag of another stands in backticks, with that command.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::support::*;

/// The render is the command with no name.
const RENDER: &str = "";
const COMMANDS: [&str; 8] = [RENDER, "info", "compare", "convert", "test", "audit", "fidelity", "merge"];

/// The commands that print the messages of a part of the source as they stand. The first row that fits counts.
/// A suite and a scenario spell a render's flags as their own keys.
const SPEAKERS: &[(&str, &[&str])] = &[
    ("bin/trace/commands/audit", &["audit"]),
    ("bin/trace/commands/compare", &["compare"]),
    ("bin/trace/commands/convert", &["convert"]),
    ("bin/trace/commands/fidelity", &["fidelity"]),
    ("bin/trace/commands/info", &["info"]),
    ("bin/trace/commands/merge", &["merge"]),
    ("bin/trace/commands/test", &["test"]),
    ("bin/trace/threads", &[RENDER, "compare", "test", "audit", "fidelity"]),
    ("bin/trace/commands/render", &[RENDER]),
    ("bin/trace/flags/shared", &[RENDER]),
    ("judge/audit", &["audit"]),
    ("judge/compare", &["compare"]),
    ("judge/suite", &["test"]),
    ("judge/renderer", &["test", "audit"]),
    ("judge/fidelity", &["fidelity"]),
    ("render/film/merge", &["merge"]),
    ("render/film/file", &[RENDER, "merge"]),
    ("image/output", &[RENDER, "convert", "merge"]),
    ("scene/asset", &[RENDER, "info"]),
    ("base/error", &[RENDER, "info"]),
    ("base/io/budget", &[RENDER, "info", "compare", "convert", "fidelity", "merge"]),
    ("bin/trace/memory", &[RENDER, "info", "compare", "convert", "fidelity", "merge"]),
    ("base/io", &COMMANDS),
    ("image/denoise", &[RENDER]),
    ("image", &COMMANDS),
    ("bin", &COMMANDS),
    ("", &[RENDER]),
];

/// These quote a stamp, which is the flags that an image was rendered with, and advise nothing.
const QUOTING: [&str; 5] = [
    "judge/compare/noise/shutter.rs",
    "judge/compare/noise/side.rs",
    "judge/suite/changes.rs",
    "judge/suite/baselines.rs",
    "judge/compare/coverage.rs",
];

/// Each `--name` that begins a word.
fn flags_in(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split(|c: char| !c.is_ascii_alphanumeric() && c != '-');
    words.filter(|word| word.strip_prefix("--").is_some_and(|name| name.starts_with(char::is_alphabetic)))
}

/// The flags of each command, as its help lists them.
struct Help(BTreeMap<&'static str, BTreeSet<String>>);

impl Help {
    fn read() -> Help {
        let flags = |command| {
            let help = Folder::new().run(0, &format!("{command} -h")).0;
            let rows = help.lines().filter(|line| line.starts_with("  -") || line.starts_with("      --"));
            (command, rows.filter_map(|row| flags_in(row).next().map(str::to_owned)).collect())
        };
        Help(COMMANDS.map(flags).into())
    }

    /// The flags in a message that would be refused.
    fn strays<'a>(&self, command: &str, message: &'a str) -> Vec<&'a str> {
        let mut strays = Vec::new();
        for (index, part) in message.split('`').enumerate() {
            let words: Vec<&str> = part.split(' ').collect();
            let meant = match (index % 2 == 1, &words[..]) {
                (true, ["trace", word, ..]) => COMMANDS.into_iter().find(|name| name == word).unwrap_or(RENDER),
                (true, [program, ..]) if !program.starts_with('-') => continue,
                _ => command,
            };
            strays.extend(flags_in(part).filter(|flag| !self.0[meant].contains(*flag)));
        }
        strays
    }
}

fn sources(folder: &Path) -> Vec<std::path::PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

#[test]
fn no_message_in_the_source_names_a_flag_that_its_command_lacks() {
    let help = Help::read();
    assert_eq!(
        help.strays("compare", "give --mask, --aov, `trace SCENE --aov` or `trace info --spp`"),
        ["--aov", "--spp"]
    );
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut faults = BTreeSet::new();
    for path in sources(&root).iter().filter(|path| path.extension().is_some_and(|suffix| suffix == "rs")) {
        let name = path.strip_prefix(&root).unwrap().to_str().unwrap().replace('\\', "/");
        if QUOTING.contains(&name.as_str()) || name.ends_with("tests.rs") {
            continue;
        }
        let (_, speakers) = SPEAKERS.iter().find(|(start, _)| name.starts_with(start)).unwrap();
        let text = std::fs::read_to_string(path).unwrap();
        let code = text.lines().take_while(|line| *line != "mod tests {");
        // The examples of the help are whole commands.
        for line in code.filter(|line| !line.trim_start().starts_with("//") && !line.starts_with("  trace ")) {
            let strays = speakers.iter().flat_map(|command| help.strays(command, line));
            faults.extend(strays.map(|flag| format!("{name}: {flag}")));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

/// The header of a picture of 8 GiB.
const HUGE: &[u8] = b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 23000 +X 23000\n";

#[test]
fn no_command_advises_a_flag_that_it_lacks() {
    let help = Help::read();
    let folder = Folder::with("figure");
    // It has no blocks on the disk.
    std::fs::File::options().write(true).open(folder.write("huge.hdr", HUGE)).unwrap().set_len(9 << 30).unwrap();
    for seed in [0, 1] {
        folder.run(0, &format!("figure.glb --size 8 --spp 1 --seed {seed} -o {seed}.exr"));
        folder.run(0, &format!("figure.glb --size 8 --spp {} --shard {seed}/2 -o {seed}.shard", seed + 1));
    }
    let scenario = |keys: &str| format!(r#"{{"scenario":{{"model":"figure.glb",{keys}}},"outputFile":"out.png"}}"#);
    let case = |keys: &str| format!("[[case]]\nscene = 'figure.glb'\nsize = 8\nspp = 1\n{keys}");
    let suites = [
        ("limit", case("memory-limit = '1K'")),
        ("value", case("fov = 200")),
        ("both", case("orbit = [0, 90]\nlook-from = [0, 0, 1]")),
        ("map", case("env = 'absent.hdr'")),
        ("huge", case("image = 'huge.hdr'")),
    ];
    suites.iter().for_each(|(name, text)| _ = folder.write(name, text));
    for (line, words) in [
        ("compare huge.hdr 0.exr", "memory limit"),
        ("compare 0.exr 1.exr", "--aov variance"),
        ("compare 0.exr 1.exr --layer normal", "--aov normal"),
        ("convert huge.hdr -o out.png", "memory limit"),
        ("convert 0.exr --layer normal -o out.png", "no layer"),
        ("info figure.glb --memory-limit 1K", "--memory-limit"),
        ("merge 0.shard 1.shard -o out.exr", "samples a pixel"),
        ("audit --accept huge.hdr --read .", "memory limit"),
        (&format!("fidelity {}", scenario(r#""verticalFoV":200"#)), "`verticalFoV` must"),
        (&format!("fidelity {}", scenario(r#""lighting":"absent.hdr""#)), "`lighting`: cannot read"),
        (&format!("fidelity {}", scenario(r#""lighting":"huge.hdr""#)), "--memory-limit"),
        ("test limit", "`memory-limit` raises it"),
        ("test value", "`fov` must"),
        ("test both", "`look-from` or `orbit`"),
        ("test map", "`env`: cannot read"),
        ("test huge --update", "memory limit"),
        ("compare 0.exr 1.exr –seed", "–seed"),
    ] {
        let output = folder.command(line).output().unwrap();
        let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert_contains(&said, &[words]);
        let strays = help.strays(line.split(' ').next().unwrap(), &said);
        assert!(strays.is_empty(), "`trace {line}` names {strays:?}: {said}");
    }
}
