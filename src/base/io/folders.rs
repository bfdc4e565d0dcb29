//! Making folders, and taking turns in them.

use std::fs::File;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::base::error::{Error, Result};

/// With all the folders above it. It may be there already.
pub(crate) fn create_folder(folder: &Path) -> Result<()> {
    std::fs::create_dir_all(folder).map_err(|cause| Error::io("create", folder, cause))
}

pub(crate) fn temporary_folder() -> Result<TempDir> {
    tempfile::tempdir().map_err(|cause| Error::io("create", &std::env::temp_dir(), cause))
}

/// Empty for a bare name.
pub(crate) fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(Path::new(""))
}

/// Whether both exist and are one, by the rules of their file system for links, capitals and accents.
pub(crate) fn is_same_file(a: &Path, b: &Path) -> bool {
    a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}

/// The right to read, change and write back the files of a folder, which one thread of one process has at a time.
///
/// The lock is on a file of its own, since the others are replaced when they are written, and since nobody else can read
/// a locked file on Windows. The system lets go of it if the process dies.
pub(crate) struct FolderLock {
    file: File,
    path: PathBuf,
}

impl FolderLock {
    /// Waits for the folder that `file` is really in.
    pub(crate) fn beside(file: &Path) -> Result<FolderLock> {
        let place = file.canonicalize().unwrap_or_else(|_| file.to_owned());
        let path = folder_of(&place).join(".trace.lock");
        let failed = |cause| Error::io("lock", &path, cause);
        loop {
            let file = File::options().write(true).create(true).truncate(false).open(&path).map_err(failed)?;
            match file.lock() {
                Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
                Err(cause) => return Err(failed(cause)),
                Ok(()) if was_removed(&file, &path).map_err(failed)? => {}
                Ok(()) => return Ok(FolderLock { file, path }),
            }
        }
    }
}

/// Whether the last holder removed the file while we waited for it.
#[cfg(unix)]
fn was_removed(file: &File, path: &Path) -> std::io::Result<bool> {
    use std::os::unix::fs::MetadataExt;
    match path.metadata() {
        Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(true),
        found => Ok(found?.ino() != file.metadata()?.ino()),
    }
}

/// Here we cannot tell, so the file is never removed.
#[cfg(not(unix))]
fn was_removed(_: &File, _: &Path) -> std::io::Result<bool> {
    Ok(false)
}

impl Drop for FolderLock {
    fn drop(&mut self) {
        if cfg!(unix) {
            _ = std::fs::remove_file(&self.path);
        }
        // Closing is not enough: a child that was forked meanwhile has the file open too.
        _ = self.file.unlock();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_change_under_the_lock_is_lost() {
        let folder = temporary_folder().unwrap();
        let tally = &folder.path().join("tally");
        let add_one = || {
            let _lock = FolderLock::beside(tally).unwrap();
            let before = std::fs::read_to_string(tally).unwrap_or_default();
            std::thread::yield_now();
            std::fs::write(tally, before + "|").unwrap();
        };
        std::thread::scope(|scope| (0..8).for_each(|_| _ = scope.spawn(|| (0..25).for_each(|_| add_one()))));
        assert_eq!(std::fs::read(tally).unwrap().len(), 200);
    }
}
