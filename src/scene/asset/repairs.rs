//! What was repaired on the way in. Each kind of repair gives one warning, however often it is made.

use std::cell::RefCell;
use std::collections::HashMap;

use crate::base::correction::Correction;
use crate::base::error::Warning;
use crate::base::sorting;

/// Where and how often one kind of repair was made.
struct Tally {
    /// How many other kinds came before it.
    rank: usize,
    first_place: String,
    repeats: usize,
}

#[derive(Default)]
pub(crate) struct Repairs {
    /// By what was done.
    kinds: RefCell<HashMap<String, Tally>>,
    corrections: RefCell<Vec<Correction>>,
}

impl Repairs {
    pub(crate) fn note(&self, place: &str, what: impl Into<String>) {
        let mut kinds = self.kinds.borrow_mut();
        let rank = kinds.len();
        kinds.entry(what.into()).and_modify(|kind| kind.repeats += 1).or_insert_with(|| Tally {
            rank,
            first_place: place.to_owned(),
            repeats: 0,
        });
    }

    /// Records that the file has something which an earlier release passed over, and so drew wrongly.
    pub(super) fn corrected(&self, what: Correction) {
        let mut corrections = self.corrections.borrow_mut();
        if !corrections.contains(&what) {
            corrections.push(what);
        }
    }

    pub(super) fn corrections(&self) -> Vec<Correction> {
        self.corrections.borrow().clone()
    }

    pub(crate) fn into_warnings(self, file: &str) -> Vec<Warning> {
        let mut kinds: Vec<_> = self.kinds.into_inner().into_iter().collect();
        sorting::sort_by_key(&mut kinds, |(_, kind)| kind.rank);
        let warning = |(what, tally): (String, Tally)| match (tally.first_place.as_str(), tally.repeats) {
            ("", _) => Warning::new(format!("{file}: {what}")),
            (place, 0) => Warning::new(format!("{file}: {place}: {what}")),
            (place, more) => Warning::new(format!("{file}: {place} (and {more} more): {what}")),
        };
        kinds.into_iter().map(warning).collect()
    }
}
