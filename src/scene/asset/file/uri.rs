//! From a URI to bytes: data URIs, and files beside the scene. No URI ever opens a socket.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use percent_encoding::percent_decode_str;

use super::bytes::Bytes;
use super::finder::{Finder, unescaped};
use super::json::Json;
use crate::base::error::{Error, Result};
use crate::base::io::{Budget, read_file};
use crate::scene::asset::repairs::Repairs;

/// Of a file, in bytes.
const LONGEST_URI: usize = 4096;

const BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true),
);

/// Reads the files of one scene, and remembers which they were.
pub(in crate::scene::asset) struct Files<'a> {
    pub finder: Finder,
    pub budget: &'a Budget,
    pub repairs: &'a Repairs,
    /// Where each file is hashed, while the next is read.
    pub scope: &'a rayon::Scope<'static>,
    pub read: &'a RefCell<Inputs>,
}

/// What a scene was made from.
#[derive(Default)]
pub(in crate::scene::asset) struct Inputs {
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
        self.finder.confine(path)?;
        let bytes = read_file(path, self.budget)?;
        self.read.borrow_mut().paths.push(path.to_owned());
        Ok(self.admit(bytes))
    }

    /// Counts some bytes among the inputs.
    pub fn admit(&self, bytes: Vec<u8>) -> Bytes {
        let bytes = Bytes::new(bytes);
        let hash = Arc::new(OnceLock::new());
        self.read.borrow_mut().hashes.push(hash.clone());
        let shared = bytes.clone();
        self.scope.spawn(move |_| _ = hash.set(blake3::hash(&shared)));
        bytes
    }

    /// What the URI names, or `None` if that is a file which does not exist.
    pub fn find(&self, json: &Json) -> Result<Option<Bytes>> {
        let uri = json.text()?;
        let result = match split_scheme(uri).as_ref().map(|(scheme, rest)| (scheme.as_str(), *rest)) {
            Some(("data", rest)) => self.decode_data(rest).map(|data| Some(Bytes::new(data))),
            _ if uri.len() > LONGEST_URI => Err(Error::limit(format!(
                "the URI passes the limit of {LONGEST_URI} bytes; data must start with \"data:\""
            ))),
            Some(("file", rest)) => {
                let rest = rest.strip_prefix("//localhost").or(rest.strip_prefix("//")).unwrap_or(rest);
                self.find_file(rest, json)
            }
            Some(("http" | "https" | "ftp" | "blob", _)) => Err(remote(uri)),
            Some((_, rest)) if rest.starts_with('/') => Err(remote(uri)),
            _ if uri.is_empty() => Ok(None),
            // Whatever else looks like a scheme is a colon in a file's name.
            _ => self.find_file(uri, json),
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

    /// `path` is the URI without any scheme.
    fn find_file(&self, path: &str, json: &Json) -> Result<Option<Bytes>> {
        // Two slashes start the name of a host, on Windows too.
        if unescaped(path).replace('\\', "/").starts_with("//") {
            return Err(remote(json.text()?));
        }
        let Some(found) = self.finder.find(path)? else { return Ok(None) };
        if let Some(name) = found.respelled {
            self.repairs.note(
                &format!("{} ({})", json.path, name.display()),
                "the URI is not spelled as its file is (letter case, accents, escapes, backslashes or a drive)",
            );
        }
        self.read_path(&found.path).map(Some)
    }
}

fn remote(uri: &str) -> Error {
    let remedy = "download it, and name it by a relative path";
    Error::unsupported(format!("{uri} is not a local file, and trace never uses the network; {remedy}"))
}

/// The scheme in lower case, and the rest. One letter is a drive.
fn split_scheme(uri: &str) -> Option<(String, &str)> {
    let (scheme, rest) = uri.trim_start().split_once(':')?;
    let is_scheme = scheme.len() > 1 && scheme.bytes().all(|c| c.is_ascii_alphanumeric() || b"+-".contains(&c));
    is_scheme.then(|| (scheme.to_ascii_lowercase(), rest))
}

/// The `uri` of a buffer or an image, unless that holds the data itself.
pub(in crate::scene::asset) fn file_name<'a>(owner: &Json<'a>) -> Option<&'a str> {
    owner.value["uri"].as_str().filter(|uri| split_scheme(uri).is_none_or(|(scheme, _)| scheme != "data"))
}
