//! What a check finds: measured points, and a verdict on them.

use super::reading::{Estimate, Skip};
use crate::base::keyword::keywords;
use crate::judge::digits::figure;
use crate::judge::search::least;

keywords! {
    /// How a check of an audit ended.
    pub enum CheckStatus {
        /// The term is wrong.
        Fail = "fail",
        /// It fails as the file of accepted departures says.
        Accepted = "accepted",
        /// It could not be judged.
        Skipped = "skipped",
        /// The renderer ignores that extension altogether. This is no failure.
        Unsupported = "unsupported",
        /// The term is right.
        #[default]
        Pass = "pass",
    }
}

/// One measurement, and what it should have been.
#[derive(Clone, Debug)]
pub(super) struct Point {
    /// What was measured, as the subject of a sentence. It is unique within its check.
    pub label: String,
    /// Its place along a curve, if the check has one.
    pub x: Option<f64>,
    pub found: Estimate,
    pub expected: f64,
    /// The least and the most that a right renderer may give, and how far beyond those an approximation may go.
    allowed: [f64; 2],
    pub tolerance: f64,
    /// What each known mistake would give.
    mistakes: Vec<(f64, &'static str)>,
}

impl Point {
    pub fn new(label: impl Into<String>, found: Estimate, expected: f64, tolerance: f64) -> Point {
        let label = label.into();
        Point { label, x: None, found, expected, allowed: [expected; 2], tolerance, mistakes: Vec::new() }
    }

    /// With a tolerance that is a share of what is expected.
    pub fn relative(label: impl Into<String>, found: Estimate, expected: f64, share: f64) -> Point {
        Point::new(label, found, expected, share * expected.abs())
    }

    pub fn at(self, x: f64) -> Point {
        Point { x: Some(x), ..self }
    }

    /// Allows another value too, and all between.
    pub fn or(self, other: f64) -> Point {
        Point { allowed: [self.allowed[0].min(other), self.allowed[1].max(other)], ..self }
    }

    pub fn mistake(mut self, gives: f64, description: &'static str) -> Point {
        self.mistakes.push((gives, description));
        self
    }

    /// How far it is beyond what is allowed, over its tolerance and error. Above 1, it is wrong.
    fn excess(&self) -> f64 {
        let beyond = (self.allowed[0] - self.found.value).max(self.found.value - self.allowed[1]);
        beyond / (self.tolerance + self.found.error).max(1e-12)
    }

    pub fn is_wrong(&self) -> bool {
        self.excess() > 1.0
    }

    /// Whether it says anything. One that is lost in rounding or noise would pass whatever the renderer did.
    pub fn is_telling(&self) -> bool {
        self.is_wrong() || self.found.error <= 4.0 * self.tolerance
    }

    fn likely_mistake(&self) -> Option<&'static str> {
        let distance = |&&(gives, _): &&(f64, &str)| (gives - self.found.value).abs();
        let nearest = least(&self.mistakes, distance)?;
        let slack = self.tolerance + self.found.error + 0.1 * (nearest.0 - self.expected).abs();
        (distance(&nearest) <= slack).then_some(nearest.1)
    }

    pub fn describe(&self) -> String {
        format!("{} is {}, and should be {}", self.label, figure(self.found.value), figure(self.expected))
    }
}

#[derive(Clone, Debug)]
pub(super) struct Finding {
    pub status: CheckStatus,
    pub message: String,
    pub value: Option<f64>,
    pub points: Vec<Point>,
}

pub(super) type Verdict = Result<Finding, Skip>;

impl Finding {
    fn new(status: CheckStatus, message: impl Into<String>) -> Finding {
        Finding { status, message: message.into(), value: None, points: Vec::new() }
    }

    pub fn pass(message: impl Into<String>) -> Finding {
        Finding::new(CheckStatus::Pass, message)
    }

    pub fn fail(message: impl Into<String>) -> Finding {
        Finding::new(CheckStatus::Fail, message)
    }

    pub fn unsupported(extension: &str) -> Finding {
        Finding::new(CheckStatus::Unsupported, format!("the renderer ignores {extension}"))
    }

    pub fn skipped(Skip(reason): Skip) -> Finding {
        Finding::new(CheckStatus::Skipped, reason)
    }

    pub fn with_value(self, value: f64) -> Finding {
        Finding { value: Some(value), ..self }
    }

    pub fn with_points(self, points: Vec<Point>) -> Finding {
        Finding { points, ..self }
    }

    /// Passes with the message `if_right`, unless a point is wrong. Then it names the mistake that explains most.
    pub fn of(mut points: Vec<Point>, if_right: &str) -> Verdict {
        points.retain(Point::is_telling);
        if points.is_empty() {
            return Err(Skip("its swatches are too dark or too noisy to read".to_owned()));
        }
        let wrong = || points.iter().filter(|point| point.is_wrong());
        let support = |mistake| wrong().filter(|point| point.likely_mistake() == Some(mistake)).count() as f64;
        let rank = |point: &&Point| -point.likely_mistake().map_or(0.0, support) + 1.0 / point.excess();
        let finding = match least(wrong(), rank) {
            None => Finding::pass(if_right),
            Some(worst) => Finding::fail(match worst.likely_mistake() {
                Some(mistake) => format!("{mistake}: {}", worst.describe()),
                None => worst.describe(),
            }),
        };
        Ok(finding.with_points(points))
    }

    /// If it has failed, puts the likely mistake before its message.
    pub fn blaming(self, mistake: impl std::fmt::Display) -> Finding {
        match self.status {
            CheckStatus::Fail => Finding { message: format!("{mistake}: {}", self.message), ..self },
            _ => self,
        }
    }
}

/// Such as `3.14 times too bright (π)`.
pub(super) fn too_bright(factor: f64) -> String {
    if factor < 1e-4 {
        return "black".to_owned();
    }
    let times = factor.max(1.0 / factor);
    let name = usual_factor(factor).map_or(String::new(), |name| format!(" ({name})"));
    format!("{} times too {}{name}", figure(times), if factor > 1.0 { "bright" } else { "dark" })
}

/// The name of a factor, or of its inverse, that renderers are often off by.
pub(super) fn usual_factor(factor: f64) -> Option<&'static str> {
    use std::f64::consts::PI;
    let usual = [
        (PI, "a factor of π"),
        (2.0 * PI, "a factor of 2π"),
        (4.0 * PI, "a factor of 4π, as between lumens and candela"),
        (683.0, "the lumens in a watt"),
        (683.0 / PI, "the lumens in a watt, over π"),
    ];
    let times = factor.max(1.0 / factor);
    usual.into_iter().find(|(usual, _)| (times / usual - 1.0).abs() < 0.03).map(|(_, name)| name)
}

/// The findings so far. Later checks ask what became of earlier ones.
#[derive(Default)]
pub(super) struct Findings(Vec<(&'static str, Finding)>);

impl Findings {
    /// The first verdict on a check stands.
    pub fn record(&mut self, id: &'static str, verdict: Verdict) {
        self.0.push((id, verdict.unwrap_or_else(Finding::skipped)));
    }

    /// Records [`Finding::of`] the points, if they could be read.
    pub fn judge(&mut self, id: &'static str, points: Result<Vec<Point>, Skip>, if_right: &str) {
        self.record(id, points.and_then(|points| Finding::of(points, if_right)));
    }

    pub fn get(&self, id: &str) -> Option<&Finding> {
        self.0.iter().find(|(own, _)| *own == id).map(|(_, finding)| finding)
    }

    pub fn has(&self, id: &str, status: CheckStatus) -> bool {
        self.get(id).is_some_and(|finding| finding.status == status)
    }

    pub fn passed(&self, id: &str) -> bool {
        self.has(id, CheckStatus::Pass)
    }

    pub fn failed(&self, id: &str) -> bool {
        self.has(id, CheckStatus::Fail)
    }

    /// Of the checks whose ids begin so.
    pub fn none_failed(&self, prefix: &str) -> Result<(), Skip> {
        let failed = self.0.iter().find(|(id, finding)| id.starts_with(prefix) && finding.status == CheckStatus::Fail);
        failed.map_or(Ok(()), |(id, _)| Err(in_the_way(id)))
    }
}

pub(super) fn in_the_way(id: &str) -> Skip {
    Skip(format!("`{id}` is in the way"))
}
