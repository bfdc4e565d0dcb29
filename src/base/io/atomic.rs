//! A file is written beside its place and then renamed, so a reader sees the old one or the new one, and never a part.

use std::io::Write;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::base::error::{Error, Result};

/// A temporary file beside the real place of `path`, and that place.
pub(crate) fn begin(path: &Path) -> Result<(NamedTempFile, PathBuf)> {
    // A link is written through, and not replaced.
    let place = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let existing = match std::fs::metadata(&place) {
        Err(cause) if cause.kind() != std::io::ErrorKind::NotFound => return Err(Error::io("write", path, cause)),
        found => found.ok(),
    };
    match &existing {
        Some(metadata) if metadata.is_dir() => return Err(Error::io("write", path, "it is a folder")),
        Some(metadata) if !metadata.is_file() => return Err(Error::io("write", path, "it is not a regular file")),
        Some(metadata) if metadata.permissions().readonly() => return Err(Error::io("write", path, "it is read-only")),
        _ => {}
    }
    let folder = place.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    if !folder.is_dir() {
        return Err(Error::io("write", path, format!("there is no folder {}; create it first", folder.display())));
    }
    // Made as any new file is, so that it gets the usual permissions.
    let create = |temporary: &Path| std::fs::File::create_new(temporary);
    let file = tempfile::Builder::new().prefix(".trace-").suffix(".tmp").make_in(folder, create);
    let file = file.map_err(|cause| Error::io("write", path, cause))?;
    if let Some(metadata) = existing {
        file.as_file().set_permissions(metadata.permissions()).ok();
    }
    Ok((file, place))
}

pub(crate) fn finish(mut file: NamedTempFile, place: &Path) -> std::io::Result<()> {
    // macOS cannot flush a network share to its disk, and says so with ENOTSUP.
    let is_unsupported = |cause: &std::io::Error| cfg!(target_os = "macos") && cause.raw_os_error() == Some(45);
    file.as_file().sync_all().or_else(|cause| if is_unsupported(&cause) { Ok(()) } else { Err(cause) })?;
    // On Windows, `persist` would fail on a long path, and on a file that another run is reading.
    std::fs::rename(file.path(), place).map(|()| file.disable_cleanup(true))
}

/// Lets `write` fill a file that then takes the place of `path`. On any failure, a full disk too, that is left as it was.
pub(crate) fn replace(path: &Path, write: impl FnOnce(&mut dyn Write) -> std::io::Result<()>) -> Result<()> {
    let (file, place) = begin(path)?;
    let mut buffered = std::io::BufWriter::new(file.as_file());
    let written = write(&mut buffered).and_then(|()| buffered.flush());
    drop(buffered);
    written.and_then(|()| finish(file, &place)).map_err(|cause| Error::io("write", path, cause))
}

/// Replaces a file with `bytes`, whole or not at all.
pub fn write_atomically(path: impl AsRef<Path>, bytes: &[u8]) -> Result<()> {
    replace(path.as_ref(), |file| file.write_all(bytes))
}

/// Finds out now whether a file could be written, so that no render is lost to a mistyped folder. Nothing is changed.
pub fn check_writable(path: impl AsRef<Path>) -> Result<()> {
    begin(path.as_ref()).map(drop)
}
