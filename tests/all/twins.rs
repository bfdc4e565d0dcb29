//! Holds a file that bends the specification against its clean twin.

use std::path::{Path, PathBuf};

use base64::Engine;
use gltf_trace::{LoadOptions, Result};

use crate::support::*;

/// Enough light and samples for any difference in geometry, texels or normals to show.
const FLAGS: &str = "size=12 spp=2 env=studio time=0.75";

fn draw(path: &Path, strict: bool) -> Result<(Image, Vec<String>)> {
    let mut trust = LoadOptions::default();
    trust.strict = strict;
    let asset = Asset::load_with(path, &trust)?;
    let scene = asset.pose(&options(FLAGS).pose)?;
    let warnings = asset.warnings().iter().chain(scene.warnings()).map(ToString::to_string).collect();
    Ok((try_render(&asset, FLAGS)?, warnings))
}

/// The file gives the picture of `twin`, bit for bit. If there are `words`, it gives one warning, which has them and
/// which `--strict` makes an error; if there are none, it gives no warning.
#[track_caller]
pub fn assert_file_is_twin(path: &Path, twin: &Gltf, words: &[&str]) {
    let clean = load(twin);
    assert_eq!(clean.warnings(), [], "the twin is not clean");
    let (image, warnings) = draw(path, false).unwrap();
    assert!(bits(&image) == bits(&try_render(&clean, FLAGS).unwrap()), "not the twin's picture; {warnings:?}");
    assert_eq!(warnings.len(), usize::from(!words.is_empty()), "{warnings:?}");
    match warnings.first() {
        None => assert!(draw(path, true).is_ok()),
        Some(warning) => {
            assert_contains(warning, &[words, &[path.to_str().unwrap()]].concat());
            assert_contains(draw(path, true).unwrap_err(), &[warning, "--strict"]);
        }
    }
}

#[track_caller]
pub fn assert_twin(bytes: impl AsRef<[u8]>, twin: &Gltf, words: &[&str]) {
    assert_file_is_twin(&Folder::new().write("scene.gltf", bytes), twin, words);
}

/// A card that glows with an image file, texel by texel.
pub fn showing(image: &[u8]) -> Gltf {
    let mut scene = card(merged(white_glow(), json!({ "emissiveTexture": { "index": 0 } })));
    scene.json["textures"] = json!([{ "source": scene.image_file(image), "sampler": 0 }]);
    scene.json["samplers"] = json!([{ "magFilter": 9728 }]);
    scene
}

/// A file of `tests/images`.
pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/images").join(name)
}

pub fn png() -> Vec<u8> {
    std::fs::read(fixture("interlaced.png")).unwrap()
}

pub fn base64(bytes: &[u8]) -> String {
    base64::engine::general_purpose::STANDARD.encode(bytes)
}

/// The JSON of a `.gltf` file with its buffer inside.
pub fn embedded(scene: &Gltf) -> Value {
    scene.document(Some(&format!("data:application/octet-stream;base64,{}", base64(&scene.buffer))))
}

/// The JSON of [`showing`], with the image at `uri`.
pub fn linking(uri: &str) -> String {
    let mut document = embedded(&showing(&[0]));
    document["images"] = json!([{ "uri": uri }]);
    document.to_string()
}
