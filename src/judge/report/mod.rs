//! Outcomes, written up for people as HTML and for CI services as JUnit XML.

mod html;
mod junit;
mod markup;
mod outcome;

pub use outcome::{Outcome, Status};

/// The outcomes of a run. Each is written up as it is added, so that its images need not stay in memory.
#[derive(Clone)]
pub struct Report {
    title: String,
    with_pixels: bool,
    entries: Vec<Entry>,
}

#[derive(Clone)]
struct Entry {
    status: Status,
    seconds: f64,
    html: String,
    xml: String,
}

impl Report {
    /// An empty report. Only [`Report::html`] shows pixels, and packing them takes time and memory.
    pub fn new(title: &str, with_pixels: bool) -> Report {
        Report { title: crate::error::printable(title), with_pixels, entries: Vec::new() }
    }

    /// Adds a case.
    pub fn add(&mut self, outcome: &Outcome) {
        let Outcome { status, seconds, .. } = *outcome;
        let (html, xml) = (html::case(outcome, self.with_pixels), junit::case(&self.title, outcome));
        self.entries.push(Entry { status, seconds, html, xml });
    }

    /// How many cases ended so.
    pub fn count(&self, status: Status) -> usize {
        self.entries.iter().filter(|entry| entry.status == status).count()
    }

    /// Such as `1 failed, 7 passed`.
    pub fn summary(&self) -> String {
        let parts = [(Status::Broken, "could not run"), (Status::Failed, "failed"), (Status::Passed, "passed")];
        let parts = parts.into_iter().filter(|&(status, _)| self.count(status) > 0);
        parts.map(|(status, word)| format!("{} {word}", self.count(status))).collect::<Vec<_>>().join(", ")
    }

    /// One page that needs no other file, with the failures first.
    pub fn html(&self) -> String {
        html::document(self)
    }

    /// JUnit XML.
    pub fn junit(&self) -> String {
        junit::document(self)
    }
}
