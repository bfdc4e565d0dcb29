//! Finds the file that a URI means, however it is spelled, and keeps within the root.

use std::cell::RefCell;
use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::path::{Component, Path, PathBuf};

use percent_encoding::percent_decode_str;
use unicode_normalization::UnicodeNormalization;

use crate::base::error::{Error, Result};
use crate::base::io::decode_legacy;
use crate::base::sorting;

/// The most links that lead nowhere on one path. Past that, they go round in a circle.
const MOST_LINKS: usize = 40;

pub(in crate::scene::asset) struct Finder {
    /// Where relative URIs start. A scene that came as bytes may have no such place.
    folder: Option<PathBuf>,
    /// The canonical form of the folder that every file must lie in.
    root: Option<PathBuf>,
    /// The names in each folder that has been searched, by their [`folded`] forms.
    listings: RefCell<HashMap<PathBuf, HashMap<String, OsString>>>,
}

pub(in crate::scene::asset) struct Found {
    pub path: PathBuf,
    /// What the file is really called, if the URI does not say that.
    pub respelled: Option<PathBuf>,
}

impl Finder {
    pub fn new(folder: Option<PathBuf>, root: Option<PathBuf>) -> Finder {
        Finder { folder, root, listings: RefCell::default() }
    }

    /// `uri` has no scheme. `None` if there is no such file.
    pub fn find(&self, uri: &str) -> Result<Option<Found>> {
        let folder = self.folder.as_ref().ok_or_else(|| {
            Error::usage(format!(
                "the scene came as bytes, so {uri} cannot be found; set the root folder in LoadOptions"
            ))
        })?;
        let proper = unescaped(uri);
        let without_query = unescaped(uri.split(['?', '#']).next().unwrap_or(uri));
        // Of a path on its author's own drive, only the last part can be of any use.
        let has_drive = matches!(proper.trim_start_matches('/').as_bytes(), [_, b':', b'/' | b'\\', ..]);
        let last = proper.rsplit(['/', '\\']).next().filter(|_| has_drive).unwrap_or_default().to_owned();
        // `file:///C:/a.png` has a slash before its drive.
        let proper = if cfg!(windows) && has_drive { proper.trim_start_matches('/').to_owned() } else { proper };
        let spellings = [proper.clone(), uri.to_owned(), without_query, unescaped(&uri.replace('+', " ")), last];
        // On Windows no file has `?` in its name, and `\??\` leads to devices and to other hosts.
        let is_possible = |name: &&String| !(name.is_empty() || (cfg!(windows) && name.contains('?')));
        let spellings = || spellings.iter().filter(is_possible).map(|name| PathBuf::from(name.replace('\\', "/")));
        for name in spellings().chain(spellings().map(|name| self.alike(folder, &name))) {
            let path = folder.join(&name);
            self.confine(&path)?;
            let respelled = Some(name).filter(|name| name != Path::new(&proper));
            // A guess that comes to a folder, as `maps/#1.png` does without its fragment, is a wrong one.
            if path.exists() && !(respelled.is_some() && path.is_dir()) {
                return Ok(Some(Found { path, respelled }));
            }
        }
        Ok(None)
    }

    /// Refuses a path outside the root, whether or not anything is there.
    pub fn confine(&self, path: &Path) -> Result<()> {
        let Some(root) = &self.root else { return Ok(()) };
        let real = std::path::absolute(path).and_then(|path| resolved(PathBuf::new(), &path, &mut 0));
        if real.map_err(|cause| Error::io("find", path, cause))?.starts_with(root) {
            return Ok(());
        }
        Err(Error::invalid(format!("{} is outside the folder {} that --root allows", path.display(), root.display())))
    }

    /// The name, with each part that can be found spelled as it is on the disk.
    fn alike(&self, folder: &Path, name: &Path) -> PathBuf {
        name.iter().fold(PathBuf::new(), |found, part| {
            let parent = folder.join(&found).join(".");
            if parent.join(part).exists() {
                return found.join(part);
            }
            let mut listings = self.listings.borrow_mut();
            let listing = listings.entry(parent).or_insert_with_key(|parent| list(parent));
            found.join(listing.get(&folded(part)).map_or(part, OsString::as_os_str))
        })
    }
}

pub(super) fn unescaped(uri: &str) -> String {
    decode_legacy(&percent_decode_str(uri).collect::<Vec<u8>>())
}

/// A name as Windows and macOS compare them: whatever the letter case, and however accents are composed.
fn folded(name: &OsStr) -> String {
    decode_legacy(name.as_encoded_bytes()).nfc().collect::<String>().to_lowercase()
}

/// Of names that fold alike, the least is kept.
fn list(folder: &Path) -> HashMap<String, OsString> {
    let mut names: Vec<_> = std::fs::read_dir(folder).into_iter().flatten().flatten().map(|e| e.file_name()).collect();
    sorting::sort(&mut names);
    names.into_iter().rev().map(|name| (folded(&name), name)).collect()
}

/// Where `path` leads from `real`, by every link on the way, even one to nothing.
fn resolved(mut real: PathBuf, path: &Path, links: &mut usize) -> std::io::Result<PathBuf> {
    for part in path.components() {
        match part {
            Component::ParentDir => drop(real.pop()),
            _ => real.push(part),
        }
        if !real.has_root() {
            // A bare `C:` stands for the current folder of that drive.
            continue;
        } else if let Ok(canonical) = real.canonicalize() {
            real = canonical;
        } else if let Ok(target) = real.read_link() {
            *links += 1;
            if *links > MOST_LINKS {
                return Err(std::io::Error::other("its links go round in a circle"));
            }
            real.pop();
            real = resolved(real, &target, links)?;
        }
    }
    Ok(real)
}
