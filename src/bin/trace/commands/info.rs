//! `trace info`.

use clap::{ArgMatches, Command};
use gltf_trace::{Group, Info, printable};

use crate::outcome::Outcome;
use crate::{console, flags, memory};

pub fn command() -> Command {
    Command::new("info")
        .about("List what a file holds")
        .args([flags::scene(), flags::switch("json", "Print JSON")])
        .args(flags::group(Group::Safety))
}

pub fn run(matches: &ArgMatches) -> Outcome {
    memory::watch(matches)?;
    let asset = flags::options(matches)?.open(flags::required(matches, "file"))?;
    console::warn(asset.warnings());
    let info = asset.info()?;
    console::result(&if matches.get_flag("json") { console::json(&info)? } else { text(&info) })
}

fn text(info: &Info) -> String {
    let named = |index: usize, name: &Option<String>, detail: String| match name {
        Some(name) => format!("{index} \"{name}\"{detail}"),
        None => format!("{index}{detail}"),
    };
    let default = |index| if index == info.default_scene { " (default)" } else { "" }.to_owned();
    let required = |name: &String| {
        if info.extensions_required.contains(name) { format!("{name} (required)") } else { name.clone() }
    };
    let point = |point: [f64; 3]| point.map(|value| (value as f32).to_string()).join(", ");
    let counts = format!(
        "{} triangles, {} points and lines, {} nodes, {} meshes, {} materials, {} images, {} skins",
        info.triangles, info.points_and_lines, info.nodes, info.meshes, info.materials, info.images, info.skins
    );
    let sections: [(&str, Vec<String>); 12] = [
        ("glTF", vec![info.version.clone()]),
        ("generator", info.generator.iter().cloned().collect()),
        ("copyright", info.copyright.iter().cloned().collect()),
        ("metadata", info.xmp.iter().map(|(name, text)| format!("{name}: {text}")).collect()),
        ("scenes", info.scenes.iter().enumerate().map(|(i, name)| named(i, name, default(i))).collect()),
        ("cameras", info.cameras.iter().enumerate().map(|(i, c)| named(i, &c.name, format!(", {}", c.kind))).collect()),
        (
            "animations",
            info.animations
                .iter()
                .enumerate()
                .map(|(i, a)| named(i, &a.name, format!(", {} s", a.duration as f32)))
                .collect(),
        ),
        ("variants", info.variants.iter().enumerate().map(|(i, name)| named(i, name, String::new())).collect()),
        (
            "lights",
            info.lights
                .iter()
                .enumerate()
                .map(|(i, l)| named(i, &l.name, format!(", {}, intensity {}", l.kind, l.intensity)))
                .collect(),
        ),
        ("counts", vec![counts]),
        ("bounds", info.bounds.iter().map(|[low, high]| format!("({}) to ({})", point(*low), point(*high))).collect()),
        ("extensions", info.extensions.iter().map(required).collect()),
    ];
    let lines = sections.iter().flat_map(|(title, lines)| {
        lines
            .iter()
            .enumerate()
            .map(move |(i, line)| format!("{:12}{}\n", if i == 0 { title } else { "" }, printable(line)))
    });
    lines.collect()
}
