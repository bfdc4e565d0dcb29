//! [`Asset`]: the public handle to a loaded file.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::document::Document;
use super::load::{Loaded, Source, load};
use super::options::LoadOptions;
use crate::base::error::{Result, Warning};
use crate::base::io::Budget;

/// A glTF file, read and checked. Clones are cheap, and share decoded textures.
#[derive(Clone)]
pub struct Asset(pub(crate) Arc<Loaded>);

impl Asset {
    /// Reads a `.gltf` or `.glb` file, and the files that it names.
    pub fn load(path: impl AsRef<Path>) -> Result<Asset> {
        Asset::load_with(path, &LoadOptions::default())
    }

    /// As [`Asset::load`], with options.
    pub fn load_with(path: impl AsRef<Path>, options: &LoadOptions) -> Result<Asset> {
        Asset::load_within(path.as_ref(), options, Budget::new(options.memory_limit))
    }

    pub(crate) fn load_within(path: &Path, options: &LoadOptions, budget: Budget) -> Result<Asset> {
        Ok(Asset(Arc::new(load(Source::Path(path), options, budget)?)))
    }

    /// Reads a self-contained GLB or glTF from memory. It can reach no file.
    pub fn from_bytes(bytes: &[u8]) -> Result<Asset> {
        Asset::from_bytes_with(bytes, &LoadOptions::default())
    }

    /// As [`Asset::from_bytes`], with options. Outside files are found in [`LoadOptions::root`].
    pub fn from_bytes_with(bytes: &[u8], options: &LoadOptions) -> Result<Asset> {
        Ok(Asset(Arc::new(load(Source::Bytes(bytes), options, Budget::new(options.memory_limit))?)))
    }

    /// What was repaired or ignored in the file.
    pub fn warnings(&self) -> &[Warning] {
        &self.0.warnings
    }

    /// Every file that was read, the scene's own first.
    pub fn files(&self) -> &[PathBuf] {
        &self.0.files
    }

    pub(crate) fn document(&self) -> &Document {
        &self.0.document
    }
}

impl std::fmt::Debug for Asset {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Asset").field(&self.0.name).finish()
    }
}
