//! The file of known departures. Each is stored with all that was measured of it, and passes until any of that changes.

use std::collections::BTreeMap;
use std::path::Path;

use serde_json::{Value, json};

use super::catalogue::{ENTRIES, RENDERER};
use super::check::Check;
use super::finding::{CheckStatus, Point};
use crate::error::{Error, Result};
use crate::io::atomic::write_atomically;
use crate::io::{Budget, decode_text, read_file};
use crate::judge::digits::{figure, rounded};

const VERSION: u64 = 1;

/// The departures from glTF that a renderer is known to have.
#[derive(Clone, Debug, Default)]
pub struct Departures {
    /// By id. Each has `measured`: numbers by their labels.
    entries: BTreeMap<String, Value>,
}

impl Departures {
    /// Reads a file that [`Departures::save`] wrote.
    pub fn load(path: impl AsRef<Path>) -> Result<Departures> {
        let path = path.as_ref();
        Departures::from_bytes(&read_file(path, &Budget::default())?).map_err(|error| error.at(path.display()))
    }

    /// As [`Departures::load`], from memory.
    pub fn from_bytes(bytes: &[u8]) -> Result<Departures> {
        let damaged = |problem: String| Error::invalid(format!("{problem}; delete it, and --update writes it again"));
        let file: Value = serde_json::from_str(&decode_text(bytes).0)
            .map_err(|cause| damaged(format!("this is not JSON: {cause}")))?;
        let (Some(version), Some(departures)) = (file["version"].as_u64(), file["departures"].as_object()) else {
            return Err(damaged(
                "this is not a file of accepted departures, which has `version` and `departures`".to_owned(),
            ));
        };
        if version != VERSION {
            return Err(Error::unsupported(format!(
                "the file has version {version}, and this trace reads {VERSION}; use a newer trace"
            )));
        }
        for (id, entry) in departures {
            if !ENTRIES.iter().any(|own| own.id == id) {
                return Err(damaged(format!("/departures/{id} is no check")));
            }
            if !entry["measured"].as_object().is_some_and(|measured| measured.values().all(Value::is_number)) {
                return Err(damaged(format!("/departures/{id}/measured is not a table of numbers")));
            }
        }
        Ok(Departures { entries: departures.clone().into_iter().collect() })
    }

    /// Writes the file, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        write_atomically(path, format!("{:#}\n", json!({ "version": VERSION, "departures": self.entries })).as_bytes())
    }

    /// Lists the checks that fail, and forgets those that are right. One that was not judged stays as it is.
    pub(super) fn update(&mut self, checks: &[Check]) {
        for check in checks.iter().filter(|check| check.id != RENDERER) {
            match check.status {
                CheckStatus::Fail => {
                    let number =
                        |point: &Point| rounded(point.found.value).parse::<f64>().map_or(Value::Null, Value::from);
                    let measured: serde_json::Map<_, _> =
                        check.points.iter().map(|point| (key(point), number(point))).collect();
                    let entry = json!({ "message": check.message, "value": check.value, "measured": measured });
                    self.entries.insert(check.id.to_owned(), entry);
                }
                CheckStatus::Pass | CheckStatus::Unsupported => _ = self.entries.remove(check.id),
                CheckStatus::Accepted | CheckStatus::Skipped => {}
            }
        }
    }

    pub(super) fn apply(&self, check: &mut Check) {
        let Some(entry) = self.entries.get(check.id).filter(|_| check.id != RENDERER) else { return };
        match check.status {
            CheckStatus::Fail => match check.points.iter().find_map(|point| change(point, &entry["measured"])) {
                None => check.status = CheckStatus::Accepted,
                Some(change) => check.message += &format!(" It has changed since it was accepted: {change}."),
            },
            CheckStatus::Pass => check.message += "; it is no longer a departure, and --update forgets it",
            _ => {}
        }
    }
}

fn key(point: &Point) -> String {
    point.label.trim_end_matches(',').to_owned()
}

fn change(point: &Point, measured: &Value) -> Option<String> {
    let now = point.found.value;
    match measured[key(point)].as_f64() {
        Some(then)
            if (now - then).abs() <= (0.02 * then.abs()).max(point.tolerance / 2.0) + 2.0 * point.found.error =>
        {
            None
        }
        Some(then) => Some(format!("{} was {}, and is {}", point.label, figure(then), figure(now))),
        None => point.is_wrong().then(|| point.describe()),
    }
}
