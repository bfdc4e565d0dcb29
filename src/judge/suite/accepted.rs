//! The files that hold a suite's baselines.
//!
//! `SUITE.accepted.json` lists the cases, each with the reference that it was accepted against. The images are in the
//! folder `SUITE.accepted`. Other runs may change both at any time, so each change reads the list again, under a lock.

use std::path::{Path, PathBuf};

use serde_json::{Map, Value, json};
use unicode_normalization::UnicodeNormalization;

use super::case::Case;
use super::file_names::{distinct, file_name, folded, hashed};
use crate::base::error::Result;
use crate::base::io::atomic::write_atomically;
use crate::base::io::{Budget, FolderLock, VersionedJson, create_folder, is_same_file, read_file};
use crate::image::output::Format;

const LIST: VersionedJson =
    VersionedJson { version: 1, table: "cases", description: "a list of accepted cases", flag: "--accept" };

/// A suite that has a file, and so may have baselines beside that.
#[derive(Clone, Copy)]
pub(super) struct Owner<'a> {
    pub file: &'a Path,
    pub cases: &'a [Case],
}

impl Owner<'_> {
    fn suffix(&self) -> String {
        self.file.extension().unwrap_or_default().to_string_lossy().into_owned()
    }

    fn has_case(&self, name: &str) -> bool {
        self.cases.iter().any(|case| case.name == name)
    }
}

/// The list as it was when it was read.
pub(super) struct Accepted<'a> {
    owner: Owner<'a>,
    path: PathBuf,
    /// That of the file of the suite that it belongs to. Older lists do not say.
    suffix: Option<String>,
    /// By the names of their cases.
    entries: Map<String, Value>,
}

/// Whether a folder holds the baselines of some suite.
pub(super) fn holds_baselines(folder: &Path) -> bool {
    let is_named_so = |folder: &PathBuf| folder.extension().is_some_and(|suffix| suffix == "accepted");
    folder.canonicalize().ok().filter(is_named_so).is_some_and(|folder| folder.with_extension("accepted.json").exists())
}

impl<'a> Accepted<'a> {
    /// A suite need have none. Of two whose files differ only in their suffixes, the second gets a list of its own.
    pub fn of(owner: Owner<'a>) -> Result<Accepted<'a>> {
        let name = owner.file.file_name().unwrap_or_default().to_string_lossy();
        let apart = owner.file.with_file_name(format!("{}.accepted.json", hashed(&name)));
        if !apart.exists() {
            let usual = Accepted::read(owner, owner.file.with_extension("accepted.json"))?;
            let named = usual.suffix.as_ref().map(|suffix| owner.file.with_extension(file_name(suffix)));
            if !named.is_some_and(|named| named.is_file() && !is_same_file(&named, owner.file)) {
                return Ok(usual);
            }
        }
        Accepted::read(owner, apart)
    }

    fn read(owner: Owner<'a>, path: PathBuf) -> Result<Accepted<'a>> {
        if !path.exists() {
            return Ok(Accepted { owner, path, suffix: None, entries: Map::new() });
        }
        let list = LIST.read(&read_file(&path, &Budget::default())?).map_err(|error| error.at(path.display()))?;
        Ok(Accepted { owner, path, suffix: list.rest["suffix"].as_str().map(str::to_owned), entries: list.entries })
    }

    /// The list and its images, as far as they exist.
    pub fn files(&self) -> Vec<PathBuf> {
        let images = self.entries.keys().filter_map(|key| self.image_file(key));
        images.chain([self.path.clone()]).filter(|file| file.exists()).collect()
    }

    /// What a case is listed under. An editor may have composed the accents of its name in another way since.
    fn key(&self, case: &str) -> Option<&String> {
        let is_respelled = |key: &&String| key.nfc().eq(case.nfc()) && !self.owner.has_case(key);
        self.entries.get_key_value(case).map(|(key, _)| key).or_else(|| self.entries.keys().find(is_respelled))
    }

    /// What was recorded of a case, and the file of its image.
    pub fn find(&self, case: &str) -> Option<(&Value, PathBuf)> {
        let key = self.key(case)?;
        Some((&self.entries[key], self.image_file(key)?))
    }

    fn folder(&self) -> PathBuf {
        self.path.with_extension("")
    }

    fn image_file(&self, key: &str) -> Option<PathBuf> {
        let entry = &self.entries[key];
        let format: Format = entry["format"].as_str()?.parse().ok()?;
        Some(self.folder().join(format!("{}.{format}", file_name(entry["file"].as_str().unwrap_or(key)))))
    }

    /// Lists a case with its `entry`, an object, in place of any that it had.
    pub fn record(owner: Owner, case: &str, mut entry: Value, format: Format, image: &[u8]) -> Result<()> {
        Accepted::change(owner, case, |list| {
            let names = owner.cases.iter().map(|case| case.name.as_str());
            let stem = distinct(case, names.chain(list.entries.keys().map(String::as_str)));
            create_folder(&list.folder())?;
            write_atomically(list.folder().join(format!("{stem}.{format}")), image)?;
            entry["format"] = format.name().into();
            if stem != file_name(case) {
                entry["file"] = stem.into();
            }
            list.entries.insert(case.to_owned(), entry);
            Ok(())
        })
    }

    pub fn forget(owner: Owner, case: &str) -> Result<()> {
        if Accepted::of(owner)?.key(case).is_none() { Ok(()) } else { Accepted::change(owner, case, |_| Ok(())) }
    }

    /// Takes a case off the list, lets `then` have that, and writes it.
    fn change(owner: Owner, case: &str, then: impl FnOnce(&mut Accepted) -> Result<()>) -> Result<()> {
        let _lock = FolderLock::beside(&owner.file.with_extension("accepted.json"))?;
        let mut list = Accepted::of(owner)?;
        let old_image = list.find(case).map(|(_, image)| image);
        if let Some(key) = list.key(case).cloned() {
            list.entries.remove(&key);
        }
        then(&mut list)?;
        list.save()?;
        // In an older list, two cases may have one file.
        if let Some(image) = old_image.filter(|image| !list.may_use(image)) {
            _ = std::fs::remove_file(image);
        }
        Ok(())
    }

    fn may_use(&self, image: &Path) -> bool {
        let fold = |file: &Path| folded(&file.to_string_lossy());
        self.entries.keys().filter_map(|key| self.image_file(key)).any(|file| fold(&file) == fold(image))
    }

    fn save(&self) -> Result<()> {
        let mut file = json!({ "version": LIST.version, LIST.table: self.entries });
        // An older list that has cases of another suite stays open to both.
        if self.suffix.is_some() || self.entries.keys().all(|key| self.owner.has_case(key)) {
            file["suffix"] = self.owner.suffix().into();
        }
        write_atomically(&self.path, format!("{file:#}\n").as_bytes())
    }
}
