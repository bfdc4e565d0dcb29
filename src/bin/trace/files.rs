//! Makes sure that a run writes over nothing that it reads, or has just written.

use std::collections::HashSet;
use std::io::Read;
use std::path::{Path, PathBuf};

use gltf_trace::Format;

use crate::outcome::Outcome;

/// The files that a run reads.
pub struct Inputs(HashSet<PathBuf>);

/// One name for a file, however it is reached, and whether or not it is there yet.
fn place(path: &Path) -> PathBuf {
    let in_folder = || Some(Path::new(".").join(path).parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(in_folder).unwrap_or_else(|| path.to_owned())
}

impl Inputs {
    pub fn new(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Inputs {
        Inputs(paths.into_iter().map(|path| place(path.as_ref())).collect())
    }

    pub fn has(&self, path: &Path) -> bool {
        self.0.contains(&place(path))
    }

    pub fn spare_from(&self, outputs: impl IntoIterator<Item = impl AsRef<Path>>) -> Outcome<()> {
        outputs.into_iter().find(|path| self.has(path.as_ref())).map_or(Ok(()), |path| {
            Err(format!("{} is an input, and would be overwritten; write elsewhere", path.as_ref().display()).into())
        })
    }
}

/// Refuses a `path` that is also one of the `others`.
pub fn keep_apart(path: Option<&PathBuf>, others: impl IntoIterator<Item = impl AsRef<Path>>) -> Outcome<()> {
    path.filter(|path| Inputs::new(others).has(path)).map_or(Ok(()), |path| {
        Err(format!("two outputs would be written to {}; give each its own name", path.display()).into())
    })
}

/// Refuses to write a shard over a picture, as `-o out.exr` would if it were left over from a plain render.
pub fn spare_picture(shard: &Path) -> Outcome<()> {
    const PICTURES: [&[u8]; 5] = [b"\x76\x2f\x31\x01", b"#?", b"\x89PNG", b"\xff\xd8", b"RIFF"];
    let mut head = Vec::new();
    if shard.is_file() {
        let read = std::fs::File::open(shard).and_then(|file| file.take(8).read_to_end(&mut head));
        read.map_err(|cause| format!("cannot read {}: {cause}", shard.display()))?;
    }
    let is_named_so = Format::of(shard).is_ok() && !head.is_empty() && head != b"TRACEFLM";
    if is_named_so || PICTURES.iter().any(|start| head.starts_with(start)) {
        return Err(
            format!("{} is an image, and a shard would replace it; {}", shard.display(), shard_advice(shard)).into()
        );
    }
    Ok(())
}

pub fn shard_advice(shard: &Path) -> String {
    format!("write to {}, and `trace merge` makes the image", shard.with_extension("shard").display())
}
