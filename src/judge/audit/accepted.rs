//! The file of known departures. Each is stored with all that was measured of it, and passes until any of that changes.

use std::collections::BTreeMap;
use std::path::Path;

use serde_json::{Value, json};

use super::catalogue::{ENTRIES, RENDERER};
use super::check::Check;
use super::finding::{CheckStatus, Point};
use crate::base::error::Result;
use crate::base::io::atomic::write_atomically;
use crate::base::io::{Budget, VersionedJson, read_file};
use crate::judge::digits::{figure, rounded};

const FILE: VersionedJson =
    VersionedJson { version: 1, table: "departures", description: "a file of accepted departures", flag: "--update" };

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
        let departures = FILE.read(bytes)?.entries;
        for (id, entry) in &departures {
            if !ENTRIES.iter().any(|own| own.id == id) {
                return Err(FILE.damaged(format!("/departures/{id} is no check")));
            }
            if !entry["measured"].as_object().is_some_and(|measured| measured.values().all(Value::is_number)) {
                return Err(FILE.damaged(format!("/departures/{id}/measured is not a table of numbers")));
            }
        }
        Ok(Departures { entries: departures.into_iter().collect() })
    }

    /// Writes the file, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        write_atomically(
            path,
            format!("{:#}\n", json!({ "version": FILE.version, FILE.table: self.entries })).as_bytes(),
        )
    }

    /// Lists the checks that fail, and forgets those that are right. One that was not judged stays as it is.
    ///
    /// Without one of its probes, a check may judge a part of its term only. Then nothing is forgotten.
    pub(super) fn update(&mut self, checks: &[Check]) {
        let is_whole = !checks.iter().any(|check| check.id == RENDERER && check.status == CheckStatus::Fail);
        for check in checks.iter().filter(|check| check.id != RENDERER) {
            match check.status {
                CheckStatus::Fail => {
                    let earlier = self.entries.get(check.id).filter(|_| !is_whole);
                    let mut measured = earlier.and_then(|own| own["measured"].as_object().cloned()).unwrap_or_default();
                    measured.extend(check.points.iter().filter_map(|point| Some((key(point), number(point)?))));
                    let entry = json!({ "message": check.message, "value": check.value, "measured": measured });
                    self.entries.insert(check.id.to_owned(), entry);
                }
                CheckStatus::Pass | CheckStatus::Unsupported if is_whole => _ = self.entries.remove(check.id),
                _ => {}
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

/// `None` unless it is finite: JSON has no other numbers.
fn number(point: &Point) -> Option<Value> {
    serde_json::Number::from_f64(rounded(point.found.value).parse().ok()?).map(Value::Number)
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
