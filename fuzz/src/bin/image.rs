//! From the bytes of an image in any format to an environment, which reads every tag and attribute on its way, and to a
//! texture.

#![no_main]

use std::sync::LazyLock;

use gltf_trace::{Options, Result};
use gltf_trace_fuzz::{assert_finite, prepare, run};
use libfuzzer_sys::fuzz_target;
use tempfile::TempDir;

const EMPTY: &str = r#"{ "asset": { "version": "2.0" } }"#;

/// A triangle that glows with the image.
const TEXTURED: &str = r#"{
    "asset": { "version": "2.0" },
    "buffers": [{ "byteLength": 36, "uri": "data:;base64,AAAAAAAAAAAAAAAAAACAPwAAAAAAAAAAAAAAAAAAgD8AAAAA" }],
    "bufferViews": [{ "buffer": 0, "byteLength": 36 }],
    "accessors": [
        { "bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3" },
        { "bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC2" }
    ],
    "images": [{ "uri": "map" }],
    "textures": [{ "source": 0 }],
    "materials": [{ "emissiveFactor": [1, 1, 1], "emissiveTexture": { "index": 0 } }],
    "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0, "TEXCOORD_0": 1 }, "material": 0 }] }]
}"#;

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("empty.gltf"), EMPTY).unwrap();
    std::fs::write(folder.path().join("textured.gltf"), TEXTURED).unwrap();
    folder
});

fn draw(scene: &str, environment: &str) -> Result<()> {
    let flags = [("env", environment), ("size", "4"), ("spp", "1"), ("memory-limit", "32M"), ("look-from", "1,2,3")];
    let mut options = Options::parse(flags, FOLDER.path())?;
    let asset = options.open(FOLDER.path().join(scene))?;
    assert_finite(&asset.pose(&options.pose)?.render(&options.settings)?);
    Ok(())
}

fuzz_target!(init: prepare(), |bytes: &[u8]| {
    std::fs::write(FOLDER.path().join("map"), bytes).unwrap();
    run(|| draw("empty.gltf", "map"));
    run(|| draw("textured.gltf", "none"));
});
