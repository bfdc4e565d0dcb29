//! From the bytes of a scene, or of an environment map, to a tiny picture whose pixels are finite.

#![no_main]

use std::sync::LazyLock;

use gltf_trace::{Asset, Options, Renderer, Result};
use gltf_trace_fuzz::mutate::{Parts, either_part};
use gltf_trace_fuzz::{assert_finite, prepare, run};
use libfuzzer_sys::{fuzz_mutator, fuzz_target};
use tempfile::TempDir;

/// The scene's `--root` is an empty folder in here, so it can read no file.
static FOLDER: LazyLock<TempDir> = LazyLock::new(|| {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("root")).unwrap();
    folder
});

/// An input's length chooses among these.
const FLAGS: [&str; 4] = [
    "env=1,1,1 time=0.4 animation=all",
    "camera=auto time=0.7 loop=true aov=all backfaces=none",
    "env=studio brdf=physical time=9 background=transparent",
    "camera=auto transport=raster filter=gaussian",
];

const MIRROR: &str = r#"{
    "asset": { "version": "2.0" },
    "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0 } }] }],
    "accessors": [{ "bufferView": 0, "componentType": 5121, "count": 3, "type": "VEC3" }],
    "bufferViews": [{ "buffer": 0, "byteLength": 9 }],
    "buffers": [{ "byteLength": 9, "uri": "data:;base64,AAAAAQAAAAEA" }]
}"#;

fn options(flags: &str) -> Options {
    let all = format!("size=4x4 spp=2 bounces=4 memory-limit=32M root=root {flags}");
    Options::parse(all.split(' ').filter_map(|flag| flag.split_once('=')), FOLDER.path()).unwrap()
}

fn draw(asset: &Asset, options: &Options) -> Result<()> {
    let scene = asset.pose(&options.pose)?;
    let renderer = Renderer::new(&scene, &options.settings)?;
    let image = renderer.render()?;
    assert_finite(&image);
    assert!(image.auto_exposure().is_finite());
    std::hint::black_box((scene.describe(), renderer.lighting()));
    Ok(())
}

fn scene(bytes: &[u8]) -> Result<()> {
    let options = options(FLAGS[bytes.len() / 4 % FLAGS.len()]);
    let asset = Asset::from_bytes_with(bytes, &options.load)?;
    assert!(asset.files().is_empty(), "it read {:?}", asset.files());
    asset.info()?;
    draw(&asset, &options)
}

fn environment(bytes: &[u8]) -> Result<()> {
    let (mut options, mirror) = (options("env=map"), FOLDER.path().join("mirror.gltf"));
    std::fs::write(FOLDER.path().join("map"), bytes).unwrap();
    std::fs::write(&mirror, MIRROR).unwrap();
    options.load.root = None;
    draw(&options.open(mirror)?, &options)?;
    // It is now known to be small. Only this reads its stamp.
    gltf_trace::Image::from_bytes(bytes).map(drop)
}

fn split(bytes: &[u8]) -> Option<Parts> {
    let Some(rest) = bytes.strip_prefix(b"glTF") else {
        return Some(Parts { json: serde_json::from_slice(bytes).ok()?, binary: Vec::new() });
    };
    let length = u32::from_le_bytes(*rest.get(8..)?.first_chunk()?);
    let (text, rest) = rest.get(16..)?.split_at_checked(length as usize)?;
    Some(Parts { json: serde_json::from_slice(text).ok()?, binary: rest.get(8..).unwrap_or_default().to_vec() })
}

fn join(Parts { json, binary }: &Parts) -> Vec<u8> {
    let mut text = json.to_string().into_bytes();
    text.resize(text.len().next_multiple_of(4), b' ');
    let [whole, first, second] =
        [28 + text.len() + binary.len(), text.len(), binary.len()].map(|length| (length as u32).to_le_bytes());
    [&b"glTF\x02\0\0\0"[..], &whole, &first, b"JSON", &text, &second, b"BIN\0", binary].concat()
}

fuzz_mutator!(|data: &mut [u8], size: usize, most: usize, seed: u32| {
    either_part((data, size, most, seed), split, join)
});

fuzz_target!(init: prepare(), |bytes: &[u8]| {
    let is_map = bytes.starts_with(b"#") || bytes.starts_with(b"\x76\x2f\x31\x01");
    run(|| if is_map { environment(bytes) } else { scene(bytes) })
});
