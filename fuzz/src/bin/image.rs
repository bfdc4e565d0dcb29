//! From the bytes of an image in any format to an environment, which reads every tag and attribute on its way.

#![no_main]

use std::sync::LazyLock;

use gltf_trace::{Options, Result};
use gltf_trace_fuzz::{assert_finite, prepare, run};
use libfuzzer_sys::fuzz_target;
use tempfile::TempDir;

const EMPTY: &str = r#"{ "asset": { "version": "2.0" } }"#;

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("empty.gltf"), EMPTY).unwrap();
    folder
});

fn environment(bytes: &[u8]) -> Result<()> {
    std::fs::write(FOLDER.path().join("map"), bytes).unwrap();
    let flags = [("env", "map"), ("size", "4"), ("spp", "1"), ("memory-limit", "32M"), ("look-from", "1,2,3")];
    let mut options = Options::parse(flags, FOLDER.path())?;
    let asset = options.open(FOLDER.path().join("empty.gltf"))?;
    assert_finite(&asset.pose(&options.pose)?.render(&options.settings)?);
    Ok(())
}

fuzz_target!(init: prepare(), |bytes: &[u8]| run(|| environment(bytes)));
