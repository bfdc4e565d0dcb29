//! A report, from its first case to its file.

use super::entries::{self, Entry};
use super::html;
use super::junit::{JunitCase, junit_document};
use super::outcome::{Outcome, Status};

/// The outcomes of a run. Each is written up as it is added, so that its images need not stay in memory.
#[derive(Clone)]
pub struct Report {
    title: String,
    with_pixels: bool,
    entries: Vec<Entry>,
}

impl Report {
    /// An empty report. Only [`Report::html`] shows pixels, and packing them takes time and memory.
    pub fn new(title: &str, with_pixels: bool) -> Report {
        Report { title: crate::base::error::printable(title), with_pixels, entries: Vec::new() }
    }

    /// Adds a case.
    pub fn add(&mut self, outcome: &Outcome) {
        let pixels = outcome.comparison.as_ref().filter(|_| self.with_pixels).map(html::pixels);
        let html = html::case(outcome, &pixels.unwrap_or_default());
        self.entries.push(Entry { status: outcome.status, html, junit: JunitCase::of(outcome) });
    }

    /// How many cases ended so.
    pub fn count(&self, status: Status) -> usize {
        entries::count(&self.entries, status)
    }

    /// Such as `1 failed, 7 passed`.
    pub fn summary(&self) -> String {
        entries::summary(&self.entries)
    }

    /// One page that needs no other file, with the failures first.
    pub fn html(&self) -> String {
        html::document(&self.title, &self.entries)
    }

    /// JUnit XML.
    pub fn junit(&self) -> String {
        junit_document(&self.title, &self.entries.iter().map(|entry| entry.junit.clone()).collect::<Vec<_>>())
    }
}
