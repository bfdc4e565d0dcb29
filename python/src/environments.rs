//! The environment maps that an asset was last rendered under, so that each is decoded once.

use std::collections::VecDeque;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use gltf_trace::{EnvironmentMap, Options};

/// So many maps are kept. One of 8192 by 4096 pixels takes 700 MB.
const KEPT: usize = 4;

/// A file is known by its bytes, since it can be written twice within one tick of the clock that stamps it.
#[derive(PartialEq)]
struct Source {
    path: PathBuf,
    hash: blake3::Hash,
}

impl Source {
    /// `None` for what the library will refuse, with a better message than could be given here.
    fn of(path: &Path, memory_limit: u64) -> Option<Source> {
        path.metadata().ok().filter(|file| file.is_file() && file.len() <= memory_limit)?;
        let hash = blake3::Hasher::new().update_reader(File::open(path).ok()?).ok()?.finalize();
        Some(Source { path: path.to_owned(), hash })
    }
}

struct Entry {
    source: Source,
    map: EnvironmentMap,
}

/// The newest comes first. Nobody waits for the lock, which a `fork` can leave held for ever: the map is then decoded anew.
#[derive(Default)]
pub struct Environments(Mutex<VecDeque<Entry>>);

impl Environments {
    /// The map of the file that the options name, if they name one.
    pub fn load(&self, options: &Options) -> gltf_trace::Result<Option<EnvironmentMap>> {
        let identify = || Source::of(options.environment_file.as_ref()?, options.load.memory_limit);
        let Some(source) = identify() else { return options.load_environment() };
        if let Some(map) = self.kept(&source) {
            return Ok(Some(map));
        }
        let Some(map) = options.load_environment()? else { return Ok(None) };
        let is_unchanged = identify().as_ref() == Some(&source);
        if is_unchanged && let Ok(mut entries) = self.0.try_lock() {
            entries.retain(|entry| entry.source.path != source.path);
            entries.push_front(Entry { source, map: map.clone() });
            entries.truncate(KEPT);
        }
        Ok(Some(map))
    }

    fn kept(&self, source: &Source) -> Option<EnvironmentMap> {
        self.0.try_lock().ok()?.iter().find(|entry| entry.source == *source).map(|entry| entry.map.clone())
    }
}
