//! Accepted differences. A case's baseline is the image that its renderer drew when it was accepted, and the case
//! passes for as long as it matches that or the reference.
//!
//! `SUITE.accepted.json` lists the cases, each with the reference that it was accepted against. The images are in the
//! folder `SUITE.accepted`.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::case::file_name;
use crate::error::{Error, Result};
use crate::imaging::Image;
use crate::io::atomic::write_atomically;
use crate::io::{Budget, decode_text, read_file};
use crate::judge::compare::{Comparison, Criteria};
use crate::judge::report::{Outcome, Status};
use crate::output::{Display, Format};

const VERSION: u64 = 1;

pub(super) struct Baselines {
    index: PathBuf,
    folder: PathBuf,
    cases: serde_json::Map<String, Value>,
}

/// What a reference shows, whatever its noise.
fn identity(reference: &Image) -> String {
    let mut hasher = blake3::Hasher::new();
    match reference.attribute("inputs").zip(reference.attribute("settings")) {
        Some((inputs, settings)) => {
            let flags = settings.split("--").filter(|flag| !flag.starts_with("seed ") && !flag.starts_with("spp "));
            flags.fold(hasher.update(inputs.as_bytes()), |hasher, flag| hasher.update(flag.trim().as_bytes()))
        }
        None => hasher.update(bytemuck::cast_slice(reference.pixels())),
    };
    hasher.finalize().to_hex()[..16].to_owned()
}

impl Baselines {
    /// Those of the suite in a file. It need have none.
    pub fn of(suite: &Path) -> Result<Baselines> {
        let index = suite.with_extension("accepted.json");
        let mut cases = serde_json::Map::new();
        if index.exists() {
            let file: Value =
                serde_json::from_str(&decode_text(&read_file(&index, &Budget::default())?).0).unwrap_or_default();
            cases = match (file["version"].as_u64(), file["cases"].as_object()) {
                (Some(VERSION), Some(cases)) => Ok(cases.clone()),
                (Some(version), Some(_)) => Err(Error::unsupported(format!(
                    "it has version {version}, and this trace reads {VERSION}; use a newer trace"
                ))),
                _ => {
                    Err(Error::invalid("this is not a list of accepted cases; delete it, and --accept writes it again"))
                }
            }
            .map_err(|error| error.at(index.display()))?;
        }
        Ok(Baselines { index, folder: suite.with_extension("accepted"), cases })
    }

    fn file_of(&self, name: &str, format: Format) -> PathBuf {
        self.folder.join(format!("{}.{format}", file_name(name)))
    }

    fn listed_file(&self, name: &str) -> Option<PathBuf> {
        Some(self.file_of(name, self.cases.get(name)?["format"].as_str()?.parse().ok()?))
    }

    /// Lets a case that has failed pass, if its image matches its baseline.
    pub fn excuse(
        &self,
        name: &str,
        reference: &Image,
        image: &Image,
        criteria: &Criteria,
        outcome: &mut Outcome,
    ) -> Result<()> {
        let Some(file) = self.listed_file(name).filter(|_| outcome.status != Status::Passed) else { return Ok(()) };
        if self.cases[name]["reference"] != identity(reference) {
            outcome
                .notes
                .push("its baseline was accepted against another reference; --accept records a new one".into());
            return Ok(());
        }
        let baseline = Image::load(file)
            .map_err(|error| Error::new(error.kind(), format!("{error}; --accept records it again")))?;
        let since = Comparison::with_baseline(reference, &baseline, image, criteria)?;
        let reason = since.reason.replace("the reference", "the baseline");
        if since.differs {
            outcome.notes.push(format!("it has changed since it was accepted: {reason}"));
        } else {
            outcome.stop(Status::Passed, &format!("it differs as was accepted; against its baseline, {reason}"));
            outcome.notes.extend(since.sensitivity.filter(|_| since.max_abs > 0.0).map(|own| own.to_string()));
        }
        Ok(())
    }

    /// Makes the image of a case that has failed its baseline, unless it has a NaN. A case that has passed needs none.
    pub fn accept(&mut self, name: &str, reference: &Image, image: &Image, outcome: &mut Outcome) -> Result<()> {
        if outcome.status == Status::Passed {
            return self.forget(name);
        }
        if image.pixels().as_flattened().iter().all(|value| value.is_finite()) {
            self.record(name, reference, image, &outcome.reason)?;
            outcome.stop(Status::Passed, &format!("its difference is now accepted: {}", outcome.reason));
        }
        Ok(())
    }

    fn record(&mut self, name: &str, reference: &Image, image: &Image, difference: &str) -> Result<()> {
        let format = if image.is_tone_mapped() { Format::Png } else { Format::Exr };
        std::fs::create_dir_all(&self.folder).map_err(|cause| Error::io("create", &self.folder, cause))?;
        // Without its stamp, an image of our own is not taken for a reference.
        let bare = Image { header: Default::default(), ..image.clone() };
        write_atomically(self.file_of(name, format), &bare.encode(format, &Display::default())?)?;
        self.cases.insert(
            name.to_owned(),
            json!({ "reference": identity(reference), "format": format.name(), "difference": difference }),
        );
        self.save()
    }

    fn forget(&mut self, name: &str) -> Result<()> {
        let Some(file) = self.listed_file(name) else { return Ok(()) };
        self.cases.remove(name);
        self.save()?;
        _ = std::fs::remove_file(file);
        Ok(())
    }

    fn save(&self) -> Result<()> {
        write_atomically(&self.index, format!("{:#}\n", json!({ "version": VERSION, "cases": self.cases })).as_bytes())
    }
}
