//! What the tests share.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

pub use gltf_trace::{Asset, Image};
use gltf_trace::{Options, Result};
pub use serde_json::{Value, json};

pub use crate::gltf::{Gltf, aimed, glowing, matte, merged, of_node, pbr, pointer, turn, with};
pub use crate::shapes::Mesh;

pub type Rgb = [f64; 3];

/// Options from `name=value` words.
pub fn options(flags: &str) -> Options {
    Options::parse(flags.split_whitespace().map(|flag| flag.split_once('=').unwrap_or((flag, "true"))), "").unwrap()
}

/// Unless the flags say otherwise: 8 pixels wide, one sample at each centre, and no environment.
pub fn try_render(asset: &Asset, flags: &str) -> Result<Image> {
    let mut options = options(&format!("size=8 spp=1 filter=point env=none {flags}"));
    if let Some(path) = &options.environment_file {
        options.settings.environment = gltf_trace::Environment::Map(gltf_trace::EnvironmentMap::load(path)?);
    }
    asset.pose(&options.pose)?.render(&options.settings)
}

pub fn load(scene: &Gltf) -> Asset {
    Asset::from_bytes(&scene.glb()).unwrap()
}

pub fn render(scene: &Gltf, flags: &str) -> Image {
    try_render(&load(scene), flags).unwrap()
}

pub fn our_scene(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("scenes/{name}.glb"))
}

/// One of the small files in `tests/failing/`, which some release drew wrongly.
pub fn failing_file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/failing").join(name)
}

pub fn failing(name: &str) -> Asset {
    Asset::load(failing_file(name)).unwrap()
}

/// An empty scene whose orthographic camera looks down -Z at the square from -1 to 1.
pub fn stage() -> Gltf {
    let mut scene = Gltf::new();
    let camera = json!({ "type": "orthographic", "orthographic": { "xmag": 1, "ymag": 1, "znear": 0, "zfar": 100 } });
    scene.camera(camera, json!({ "translation": [0, 0, 10] }));
    scene
}

/// A stage that a square fills. The square is mesh 0 and node 1.
pub fn card(material: Value) -> Gltf {
    let mut scene = stage();
    scene.object(&Mesh::square(), material, json!({}));
    scene
}

pub fn white_glow() -> Value {
    glowing([1.0; 3], 1.0)
}

/// A wall that lets light through, and has no inside.
pub fn thin_glass(color: Rgb, roughness: f64) -> Value {
    with(pbr(color, 0.0, roughness), "transmission", json!({ "transmissionFactor": 1 }))
}

/// The same material as the surface of a volume.
pub fn filled(wall: Value) -> Value {
    with(wall, "volume", json!({ "thicknessFactor": 1 }))
}

/// Solid, smooth and clear.
pub fn glass() -> Value {
    filled(thin_glass([1.0; 3], 0.0))
}

/// It reflects nothing, but for total reflection.
pub fn unreflecting_glass(ior: f64) -> Value {
    with(with(glass(), "specular", json!({ "specularFactor": 0 })), "ior", json!({ "ior": ior }))
}

/// Shines from the direction `from`.
pub fn sun(scene: &mut Gltf, from: [f64; 3], lux: f64) -> usize {
    scene.light(json!({ "type": "directional", "intensity": lux }), aimed(from, [0.0; 3]))
}

/// A texture of one texel.
pub fn texel(scene: &mut Gltf, texel: [u8; 4]) -> Value {
    scene.texture(1, &[texel], json!({}))
}

/// The first primitive of the first mesh.
pub fn primitive(scene: &mut Gltf) -> &mut Value {
    &mut scene.json["meshes"][0]["primitives"][0]
}

pub fn set_attribute<const N: usize>(scene: &mut Gltf, name: &str, values: &[[f32; N]]) {
    primitive(scene)["attributes"][name] = scene.floats(values).into();
}

/// Lays members over the first material.
pub fn amend(scene: &mut Gltf, extra: Value) {
    scene.json["materials"][0] = merged(scene.json["materials"][0].take(), extra);
}

pub fn rgb(image: &Image, x: u32, y: u32) -> Rgb {
    [0, 1, 2].map(|c| image.pixel(x, y)[c].into())
}

pub fn mean(image: &Image) -> Rgb {
    [0, 1, 2].map(|c| image.pixels().iter().map(|pixel| f64::from(pixel[c])).sum::<f64>() / image.pixels().len() as f64)
}

/// The picture as rows of `#` where red is above a half, joined by `/`.
pub fn pattern(image: &Image) -> String {
    let row = |row: &[[f32; 4]]| row.iter().map(|pixel| if pixel[0] > 0.5 { '#' } else { '.' }).collect::<String>();
    image.pixels().chunks(image.width() as usize).map(row).collect::<Vec<_>>().join("/")
}

/// The values of some channels of a layer, at one pixel.
pub fn layer<const N: usize>(image: &Image, name: &str, channels: [&str; N], x: u32, y: u32) -> [f64; N] {
    channels
        .map(|channel| image.channel(&format!("{name}.{channel}")).unwrap()[(y * image.width() + x) as usize].into())
}

pub fn from_srgb(code: u8) -> f64 {
    let value = f64::from(code) / 255.0;
    if value <= 0.04045 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4) }
}

/// Each number is within a share of what is expected, or of rounding where that is zero.
#[track_caller]
pub fn assert_close<const N: usize>(found: [f64; N], expected: [f64; N], share: f64) {
    let close =
        found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() <= share * expected.abs() + 2e-6);
    assert!(close, "found {found:?}, expected {expected:?} within {share}");
}

#[track_caller]
pub fn assert_contains(text: impl std::fmt::Display, words: &[&str]) {
    let text = text.to_string();
    assert!(words.iter().all(|word| text.contains(word)), "{words:?} are not all in: {text}");
}

pub fn bits(image: &Image) -> Vec<u32> {
    let extra = image.channels().iter().flat_map(|channel| &channel.values);
    image.pixels().as_flattened().iter().chain(extra).map(|value| value.to_bits()).collect()
}

/// A temporary folder to run the binary in.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
        self.path(name)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn image(&self, name: &str) -> Image {
        Image::load(self.path(name)).unwrap()
    }

    /// What the last run with `--stats stats.json` wrote.
    pub fn stats(&self) -> Value {
        serde_json::from_slice(&self.read("stats.json")).unwrap()
    }

    /// How many rays that run cast.
    pub fn rays(&self) -> f64 {
        self.stats()["rays"].as_f64().unwrap()
    }

    /// With one of our scenes in it.
    pub fn with(scene: &str) -> Folder {
        let folder = Folder::new();
        folder.write(&format!("{scene}.glb"), std::fs::read(our_scene(scene)).unwrap());
        folder
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_trace"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command
    }

    /// Runs `trace`, checks its exit status, and returns what it wrote to stdout and to stderr.
    #[track_caller]
    pub fn run(&self, status: i32, arguments: &str) -> (String, String) {
        outcome(status, self.command(arguments).output().unwrap())
    }
}

#[track_caller]
pub fn outcome(status: i32, output: Output) -> (String, String) {
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(output.status.code(), Some(status), "{stdout}{stderr}");
    (stdout, stderr)
}

#[track_caller]
pub fn assert_same(folder: &Folder, a: &str, b: &str) {
    assert!(bits(&folder.image(a)) == bits(&folder.image(b)), "{a} is not {b}");
}
