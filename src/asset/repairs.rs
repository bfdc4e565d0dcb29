//! What was mended on the way in. Each kind of repair gives one warning, however often it is made.

use std::cell::RefCell;
use std::collections::HashMap;
use std::ops::RangeInclusive;

use super::json::Json;
use crate::error::{Result, Warning};

/// Larger than any physical quantity in a scene, and small enough that products of it stay finite.
pub(super) const HUGE: f32 = 1e18;

#[derive(Default)]
pub(crate) struct Repairs {
    /// By what was done: its rank, where it was first done, and how often after that.
    kinds: RefCell<HashMap<String, (usize, String, usize)>>,
    corrections: RefCell<Vec<&'static str>>,
}

impl Repairs {
    pub(crate) fn note(&self, place: &str, what: impl Into<String>) {
        let mut kinds = self.kinds.borrow_mut();
        let rank = kinds.len();
        kinds.entry(what.into()).and_modify(|kind| kind.2 += 1).or_insert_with(|| (rank, place.to_owned(), 0));
    }

    /// Records that the file has something which release 71f1aa9 passed over, and so drew wrongly.
    pub(super) fn corrected(&self, what: &'static str) {
        let mut corrections = self.corrections.borrow_mut();
        if !corrections.contains(&what) {
            corrections.push(what);
        }
    }

    pub(super) fn corrections(&self) -> Vec<&'static str> {
        self.corrections.borrow().clone()
    }

    pub(crate) fn into_warnings(self, file: &str) -> Vec<Warning> {
        let mut kinds: Vec<_> = self.kinds.into_inner().into_iter().collect();
        kinds.sort_by_key(|(_, kind)| kind.0);
        let warning = |(what, (_, place, more)): (String, (usize, String, usize))| match (place.as_str(), more) {
            ("", _) => Warning::new(format!("{file}: {what}")),
            (_, 0) => Warning::new(format!("{file}: {place}: {what}")),
            _ => Warning::new(format!("{file}: {place} (and {more} more): {what}")),
        };
        kinds.into_iter().map(warning).collect()
    }

    /// A number, brought into its range.
    pub(super) fn factor(&self, json: Json, default: f32, range: RangeInclusive<f32>) -> Result<f32> {
        Ok(self.clamp(&json, json.number_or(default.into())?, &range))
    }

    /// Several numbers, each brought into the range.
    pub(super) fn factors<const N: usize>(
        &self,
        json: Json,
        default: f32,
        range: RangeInclusive<f32>,
    ) -> Result<[f32; N]> {
        Ok(json.numbers_or([default.into(); N])?.map(|value| self.clamp(&json, value, &range)))
    }

    fn clamp(&self, json: &Json, value: f64, range: &RangeInclusive<f32>) -> f32 {
        let clamped = (value as f32).clamp(*range.start(), *range.end());
        if (clamped - value as f32).abs() > 1e-5 {
            self.note(&json.path, "a value is outside the range that glTF allows; it was clamped");
        }
        clamped
    }
}
