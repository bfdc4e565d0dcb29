//! Reading whole files, and telling what a file is when it is not what was expected.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::budget::Budget;
use crate::base::error::{Error, Result};

/// How many bytes tell what a file is.
pub(crate) const HEAD: usize = 16 << 10;

const FILM: &str = "this is a shard or a checkpoint; `trace merge` makes an image of it";

/// A regular file and its length. A pipe or a device is refused unopened, since reading one may never end.
pub(crate) fn open_file(path: &Path) -> Result<(File, usize)> {
    let failed = |cause| Error::io("read", path, cause);
    let metadata = std::fs::metadata(path).map_err(failed)?;
    if !metadata.is_file() {
        let kind = if metadata.is_dir() { "a folder" } else { "a device, pipe or socket" };
        return Err(Error::invalid(format!("{} is {kind}, not a regular file", path.display())));
    }
    Ok((File::open(path).map_err(failed)?, usize::try_from(metadata.len()).unwrap_or(usize::MAX)))
}

/// All of a regular file.
pub(crate) fn read_file(path: &Path, budget: &Budget) -> Result<Vec<u8>> {
    let (file, length) = open_file(path)?;
    let read = |length: usize| {
        let mut bytes = Vec::with_capacity(length);
        (&file).take(length as u64).read_to_end(&mut bytes).map_err(|cause| Error::io("read", path, cause))?;
        Ok(bytes)
    };
    match budget.charge(length, 1, path.display()) {
        Ok(()) => read(length),
        // Raising the limit would not help with a file of the wrong kind.
        Err(error) => Err(match identify(&read(HEAD)?) {
            Some(what) if what != FILM => Error::invalid(what).at(path.display()),
            _ => error,
        }),
    }
}

/// Recognises the files that people most often hand over by mistake, and says what to do.
pub(crate) fn identify(bytes: &[u8]) -> Option<&'static str> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(HEAD)]).to_ascii_lowercase();
    let text = head.trim_start_matches('\u{feff}').trim_start();
    let has_line = |starts: &[&str]| text.lines().any(|line| starts.iter().any(|start| line.starts_with(start)));
    Some(if bytes.is_empty() {
        "this file is empty; export or download it again"
    } else if text.starts_with("version https://git-lfs") {
        "this is a Git LFS pointer, not the file itself; run `git lfs pull`"
    } else if text.starts_with('<')
        && ["<!doctype html", "<html", "<head", "<body"].iter().any(|tag| text.contains(tag))
    {
        "this is an HTML page, not the file itself; download the raw file"
    } else if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"PK\x05\x06") {
        "this is a ZIP archive; unpack it, and name the .gltf or .glb file inside"
    } else if bytes.starts_with(b"\x1f\x8b") {
        "this is a gzip archive; unpack it with gunzip"
    } else if text.starts_with("kaydara fbx") || text.starts_with("; fbx") || has_line(&["fbxheaderextension"]) {
        "this is an FBX file; export it as glTF 2.0, with Blender or FBX2glTF"
    } else if bytes.starts_with(b"TRACEFLM") {
        FILM
    } else if bytes.starts_with(b"BLENDER") {
        "this is a Blender file; export it as glTF 2.0"
    } else if !head.contains('\0') && has_line(&["v ", "v\t", "vn ", "mtllib ", "usemtl "]) {
        "this is a Wavefront OBJ file; export it as glTF 2.0, with Blender or obj2gltf"
    } else {
        return None;
    })
}
