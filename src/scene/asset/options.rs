//! The options of loading.

use std::path::PathBuf;

use crate::base::io::DEFAULT_MEMORY_LIMIT;

/// How far a file is trusted.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LoadOptions {
    /// Makes every repair, and every ignored extension, an error.
    pub strict: bool,
    /// The folder that the scene's files must lie in. For a scene given as bytes, relative URIs start here.
    pub root: Option<PathBuf>,
    /// The bytes that loading and rendering may hold. The default is 8 GiB.
    pub memory_limit: u64,
}

impl Default for LoadOptions {
    fn default() -> Self {
        LoadOptions { strict: false, root: None, memory_limit: DEFAULT_MEMORY_LIMIT }
    }
}
