//! Finds the library: the one that `TRACE_OIDN` names, or else the system's.

use std::path::{Path, PathBuf};

use super::oidn::Oidn;
use crate::base::error::{Error, Result};
use crate::base::io::Once;

const VARIABLE: &str = "TRACE_OIDN";

const NAMES: &[&str] = if cfg!(windows) {
    &["OpenImageDenoise.dll"]
} else if cfg!(target_os = "macos") {
    &["libOpenImageDenoise.2.dylib", "libOpenImageDenoise.dylib"]
} else {
    &["libOpenImageDenoise.so.2", "libOpenImageDenoise.so"]
};

/// Once it has been found it stays loaded, since it keeps threads of its own.
pub(crate) fn denoiser() -> Result<&'static Oidn> {
    static LOADED: Once<Oidn> = Once::new();
    if let Some(oidn) = LOADED.get() {
        return Ok(oidn);
    }
    let oidn = load().map_err(|problem| {
        Error::unsupported(format!(
            "--denoise needs Open Image Denoise 2, and {problem}. Install it with `conda install -c conda-forge \
             openimagedenoise`, with your system's packages, or from openimagedenoise.org; then set {VARIABLE} to its {}",
            NAMES[0]
        ))
    })?;
    Ok(LOADED.get_or_init(|| oidn))
}

fn load() -> Result<Oidn, String> {
    if let Some(named) = std::env::var_os(VARIABLE).filter(|named| !named.is_empty()).map(PathBuf::from) {
        let file = if named.is_dir() { files_in(&named).next() } else { None };
        return Oidn::load(file.as_ref().unwrap_or(&named))
            .map_err(|cause| format!("{}, which {VARIABLE} names, cannot be used ({cause})", named.display()));
    }
    // A conda environment and Homebrew are not among the places that the system's loader knows.
    let prefixes = [std::env::var_os("CONDA_PREFIX"), cfg!(target_os = "macos").then(|| "/opt/homebrew".into())];
    let installed = prefixes.iter().flatten().flat_map(|prefix| files_in(prefix.as_ref()));
    let mut candidates = NAMES.iter().map(PathBuf::from).chain(installed);
    candidates.find_map(|file| Oidn::load(&file).ok()).ok_or_else(|| "this system has none that works".to_owned())
}

/// The library's files in a folder, or in the installation that starts there.
fn files_in(folder: &Path) -> impl Iterator<Item = PathBuf> {
    let within = move |place: &'static str| NAMES.iter().map(move |name| folder.join(place).join(name));
    ["", "lib", "lib64", "bin", "Library/bin"].into_iter().flat_map(within).filter(|file| file.is_file())
}
