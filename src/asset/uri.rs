//! From a URI to bytes: data URIs, and files beside the scene. No URI ever opens a socket.

use std::cell::RefCell;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, OnceLock};

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use percent_encoding::percent_decode_str;
use unicode_normalization::UnicodeNormalization;

use super::bytes::Bytes;
use super::json::Json;
use super::repairs::Repairs;
use crate::error::{Error, Result};
use crate::input::{Budget, decode_text, read_file};

const BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true),
);

/// Reads the files of one scene, and remembers which they were.
pub(super) struct Files<'a> {
    /// Where relative URIs start. A scene that came as bytes may have no such place.
    pub folder: Option<PathBuf>,
    /// The canonical form of the folder that every file must lie in.
    pub root: Option<PathBuf>,
    pub budget: &'a Budget,
    pub repairs: &'a Repairs,
    /// Where each file is hashed, while the next is read.
    pub scope: &'a rayon::Scope<'static>,
    pub read: &'a RefCell<Inputs>,
}

/// What a scene was made from.
#[derive(Default)]
pub(super) struct Inputs {
    pub paths: Vec<PathBuf>,
    hashes: Vec<Arc<OnceLock<blake3::Hash>>>,
}

impl Inputs {
    /// Of every file, in the order of reading. It is whole once the scope of [`Files`] has ended.
    pub fn hash(&self) -> blake3::Hash {
        let each = self.hashes.iter().filter_map(|hash| hash.get());
        blake3::hash(&each.flat_map(|hash| *hash.as_bytes()).collect::<Vec<u8>>())
    }
}

impl Files<'_> {
    pub fn read_path(&self, path: &Path) -> Result<Bytes> {
        self.confine(path)?;
        let bytes = read_file(path, self.budget)?;
        self.read.borrow_mut().paths.push(path.to_owned());
        Ok(self.admit(bytes))
    }

    /// Counts some bytes among the inputs.
    pub fn admit(&self, bytes: Vec<u8>) -> Bytes {
        let (bytes, hash) = (Bytes::new(bytes), Arc::new(OnceLock::new()));
        self.read.borrow_mut().hashes.push(hash.clone());
        let shared = bytes.clone();
        self.scope.spawn(move |_| _ = hash.set(blake3::hash(&shared)));
        bytes
    }

    /// What the URI names, or `None` if that is a file which does not exist.
    pub fn find(&self, json: &Json) -> Result<Option<Bytes>> {
        let uri = json.text()?;
        let scheme = uri.split_once(':').filter(|(scheme, _)| {
            scheme.len() > 1 && scheme.bytes().all(|c| c.is_ascii_alphanumeric() || b"+-".contains(&c))
        });
        let remote = || {
            let remedy = "download it, and name it by a relative path";
            Error::unsupported(format!("{uri} is not a local file, and trace never uses the network; {remedy}"))
        };
        let result = match scheme.map(|(scheme, rest)| (scheme.to_ascii_lowercase(), rest)) {
            Some((scheme, rest)) if scheme == "data" => self.decode_data(rest).map(|data| Some(Bytes::new(data))),
            Some((scheme, rest)) if scheme == "file" => self.find_file(rest.strip_prefix("//").unwrap_or(rest), json),
            None if uri.is_empty() => Ok(None),
            None if !uri.starts_with("//") => self.find_file(uri, json),
            // What looks like a scheme may be a colon in a file's name.
            Some((_, rest)) if !rest.starts_with('/') => {
                self.find_file(uri, json).and_then(|found| found.map(Some).ok_or_else(remote))
            }
            _ => Err(remote()),
        };
        result.map_err(|error| error.at(&json.path))
    }

    pub fn require(&self, json: &Json) -> Result<Bytes> {
        let missing = || json.invalid(format!("the file {} is missing; keep it beside the scene", json.value));
        self.find(json)?.ok_or_else(missing)
    }

    fn decode_data(&self, uri: &str) -> Result<Vec<u8>> {
        let (media_type, data) = uri.split_once(',').ok_or_else(|| Error::invalid("the data URI has no comma"))?;
        self.budget.charge(data.len(), 1, "the data URI")?;
        let data = percent_decode_str(data);
        if !media_type.trim_end().to_ascii_lowercase().ends_with("base64") {
            return Ok(data.collect());
        }
        let standard = |c| match c {
            b'-' => b'+',
            b'_' => b'/',
            c => c,
        };
        let text: Vec<u8> = data.filter(|c| !c.is_ascii_whitespace()).map(standard).collect();
        BASE64.decode(text).map_err(|cause| Error::invalid(format!("the data URI is not valid base64: {cause}")))
    }

    fn find_file(&self, uri: &str, json: &Json) -> Result<Option<Bytes>> {
        let folder = self.folder.as_ref().ok_or_else(|| {
            Error::usage(format!(
                "the scene came as bytes, so {uri} cannot be found; set the root folder in LoadOptions"
            ))
        })?;
        let unescape = |uri| decode_text(&percent_decode_str(uri).collect::<Vec<u8>>()).0.into_owned();
        let proper = unescape(uri);
        let spellings = [proper.clone(), uri.to_owned(), unescape(uri.split(['?', '#']).next().unwrap_or(uri))];
        let spellings = spellings.map(|name| name.replace('\\', "/"));
        self.confine(&folder.join(&spellings[0]))?;
        let exact = spellings.iter().map(|name| folder.join(name)).find(|path| path.exists());
        let Some(path) = exact.or_else(|| spellings.iter().find_map(|name| find_alike(folder, Path::new(name)))) else {
            return Ok(None);
        };
        if path != folder.join(&proper) {
            self.repairs.note(
                &json.path,
                "the URI is not spelled as its file is (letter case, accents, escapes or backslashes)",
            );
        }
        self.read_path(&path).map(Some)
    }

    /// Refuses a path outside the root, whether or not anything is there.
    fn confine(&self, path: &Path) -> Result<()> {
        let Some(root) = &self.root else { return Ok(()) };
        let mut real = PathBuf::new();
        for part in std::path::absolute(path).map_err(|cause| Error::io("find", path, cause))?.components() {
            match part {
                Component::ParentDir => drop(real.pop()),
                _ => real.push(part),
            }
            // Links are followed as far as the path exists.
            real = real.canonicalize().unwrap_or(real);
        }
        if real.starts_with(root) {
            return Ok(());
        }
        Err(Error::invalid(format!("{} is outside the folder {} that --root allows", path.display(), root.display())))
    }
}

/// Finds a file as Windows and macOS would: whatever the letter case, and however accents are composed.
fn find_alike(folder: &Path, name: &Path) -> Option<PathBuf> {
    let fold = |name: &std::ffi::OsStr| name.to_string_lossy().nfc().collect::<String>().to_lowercase();
    name.components().try_fold(folder.to_owned(), |path, part| {
        if path.join(part).exists() {
            return Some(path.join(part));
        }
        let entries = std::fs::read_dir(path.join(".")).ok()?.filter_map(|entry| Some(entry.ok()?.file_name()));
        Some(path.join(entries.filter(|entry| fold(entry) == fold(part.as_os_str())).min()?))
    })
}
