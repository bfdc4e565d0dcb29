//! The cases of a report, each already written up.

use super::junit::JunitCase;
use super::outcome::Status;

#[derive(Clone)]
pub(super) struct Entry {
    pub status: Status,
    pub html: String,
    pub junit: JunitCase,
}

pub(super) fn count(entries: &[Entry], status: Status) -> usize {
    entries.iter().filter(|entry| entry.status == status).count()
}

pub(super) fn summary(entries: &[Entry]) -> String {
    let parts = [(Status::Broken, "could not run"), (Status::Failed, "failed"), (Status::Passed, "passed")];
    let parts = parts.into_iter().filter(|&(status, _)| count(entries, status) > 0);
    parts.map(|(status, word)| format!("{} {word}", count(entries, status))).collect::<Vec<_>>().join(", ")
}
