//! How one case ended.

use crate::base::error::printable;
use crate::judge::compare::Comparison;

/// How a case ended, from the worst to the best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Status {
    /// The case could not be run, for a fault in its scene or its settings.
    Broken,
    /// The images differ, one is missing, or the renderer under test failed.
    Failed,
    /// The images match.
    Passed,
}

impl Status {
    /// `ERROR`, `FAILED` or `ok`.
    pub fn name(self) -> &'static str {
        match self {
            Status::Broken => "ERROR",
            Status::Failed => "FAILED",
            Status::Passed => "ok",
        }
    }
}

/// What came of one case. Its texts are safe to print on a terminal.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// Of the case.
    pub name: String,
    /// How it ended.
    pub status: Status,
    /// Why.
    pub reason: String,
    /// If it got that far.
    pub comparison: Option<Comparison>,
    /// Whether its reference was rendered anew.
    pub updated: bool,
    /// Repairs to its scene, warnings of its images, and what the comparison assumed.
    pub notes: Vec<String>,
    /// What its verdict was set to allow, as flags of `trace compare`.
    pub(crate) criteria: String,
    /// The end of what its command printed.
    pub log: String,
    /// How long it took.
    pub seconds: f64,
}

impl Outcome {
    /// The outcome of a comparison that is no part of a suite.
    pub fn of(name: &str, comparison: Comparison) -> Outcome {
        let mut outcome = Outcome::new(name);
        outcome.conclude(comparison);
        outcome
    }

    /// Whether it was held against a denoised picture. That should be shown, though it passed.
    pub fn has_denoised_reference(&self) -> bool {
        self.comparison.as_ref().is_some_and(|comparison| comparison.reference_is_denoised)
    }

    pub(crate) fn new(name: &str) -> Outcome {
        Outcome {
            name: printable(name),
            status: Status::Broken,
            reason: String::new(),
            comparison: None,
            updated: false,
            notes: Vec::new(),
            criteria: String::new(),
            log: String::new(),
            seconds: 0.0,
        }
    }

    pub(crate) fn conclude(&mut self, comparison: Comparison) {
        self.stop(if comparison.differs { Status::Failed } else { Status::Passed }, &comparison.reason);
        self.notes.extend(comparison.notes.iter().map(|note| printable(note)));
        self.comparison = Some(comparison);
    }

    /// The likely mistakes, what a match could have missed, and the notes.
    pub(crate) fn remarks(&self) -> Vec<String> {
        let mut remarks = Vec::new();
        if let Some(comparison) = &self.comparison {
            remarks.extend(comparison.likely.iter().map(|likely| format!("likely {}: {}", likely.id, likely.message)));
            remarks.extend(comparison.sensitivity.iter().filter(|_| comparison.max_abs > 0.0).map(ToString::to_string));
        }
        remarks.extend(self.notes.iter().cloned());
        remarks
    }

    /// Puts all that it says through `reword`. The log is the renderer's, and stays.
    pub(crate) fn reword(&mut self, reword: impl Fn(&str) -> String) {
        let likely = self.comparison.iter_mut().flat_map(|comparison| &mut comparison.likely);
        for text in likely.map(|likely| &mut likely.message).chain(&mut self.notes).chain([&mut self.reason]) {
            *text = reword(text);
        }
    }

    pub(crate) fn stop(&mut self, status: Status, reason: &str) {
        self.status = status;
        self.reason = printable(reason);
    }
}

/// One line, and under it any notes, and what a failed command printed.
impl std::fmt::Display for Outcome {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let updated = if self.updated { " (reference updated)" } else { "" };
        write!(f, "{:7}{}{updated}: {}", self.status.name(), self.name, self.reason)?;
        if let Some(comparison) = &self.comparison {
            write!(f, " ({})", comparison.describe_flip())?;
        }
        let mut log = self.log.lines().filter(|_| self.status != Status::Passed);
        self.remarks().iter().try_for_each(|note| write!(f, "\n{:7}{note}", ""))?;
        log.try_for_each(|line| write!(f, "\n{:7}| {line}", ""))
    }
}
