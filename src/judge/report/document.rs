//! A report, from its first case to its file.

use super::entries::{self, Entry};
use super::outcome::{Outcome, Status};
use super::{html, junit};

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
        Report { title: crate::error::printable(title), with_pixels, entries: Vec::new() }
    }

    /// Adds a case.
    pub fn add(&mut self, outcome: &Outcome) {
        let Outcome { status, seconds, .. } = *outcome;
        let pixels = outcome.comparison.as_ref().filter(|_| self.with_pixels).map(html::pixels);
        let html = html::case(outcome, &pixels.unwrap_or_default());
        let xml = junit::case(&self.title, outcome);
        self.entries.push(Entry { status, seconds, html, xml });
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
        junit::document(&self.title, &self.entries)
    }
}
