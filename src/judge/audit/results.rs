//! All the checks of one audit, and their reports.

use base64::Engine;

use super::accepted::Departures;
use super::check::Check;
use super::finding::CheckStatus;
use super::plot::plot;
use crate::error::Result;
use crate::imaging::Image;
use crate::judge::report::{JunitCase, JunitFault, escaped, junit_document, page};
use crate::output::{Display, Exposure, Format, Tonemap};
use crate::sorting;

const TITLE: &str = "trace audit";

/// The version of what `--json` prints.
const VERSION: u32 = 1;

/// The probe that shows a failure, as the renderer drew it and as it should be.
#[derive(Clone, Debug)]
pub(super) struct Exhibit {
    pub id: &'static str,
    pub name: String,
    pub drawn: Image,
    pub right: Image,
}

/// What an [`Audit`](crate::Audit) found. It serialises to what `trace audit --json` prints.
#[derive(Clone, Debug, serde::Serialize)]
pub struct AuditResults {
    version: u32,
    checks: Vec<Check>,
    #[serde(skip)]
    exhibits: Vec<Exhibit>,
}

impl AuditResults {
    pub(super) fn new(checks: Vec<Check>, exhibits: Vec<Exhibit>) -> AuditResults {
        AuditResults { version: VERSION, checks, exhibits }
    }

    /// In a fixed order, with what others rest on first.
    pub fn checks(&self) -> &[Check] {
        &self.checks
    }

    /// How many ended so.
    pub fn count(&self, status: CheckStatus) -> usize {
        self.checks.iter().filter(|check| check.status == status).count()
    }

    /// Such as `3 failed, 1 unsupported, 54 passed`.
    pub fn summary(&self) -> String {
        use CheckStatus::*;
        let words = [
            (Fail, "failed"),
            (Accepted, "accepted"),
            (Skipped, "skipped"),
            (Unsupported, "unsupported"),
            (Pass, "passed"),
        ];
        let parts = words.into_iter().filter(|&(status, _)| self.count(status) > 0);
        parts.map(|(status, word)| format!("{} {word}", self.count(status))).collect::<Vec<_>>().join(", ")
    }

    /// Marks each failure that is listed, and has not changed, as accepted.
    pub fn accept(&mut self, departures: &Departures) {
        self.checks.iter_mut().for_each(|check| departures.apply(check));
    }

    /// Makes `departures` list today's failures. A probe that was not drawn cannot be accepted.
    pub fn record_in(&self, departures: &mut Departures) {
        departures.update(&self.checks);
    }

    /// One page that needs no other file, with the failures first.
    pub fn html(&self) -> Result<String> {
        let mut checks: Vec<&Check> = self.checks.iter().collect();
        sorting::sort_by_key(&mut checks, |check| check.status as u8);
        let sections = checks.into_iter().map(|check| self.section(check)).collect::<Result<String>>()?;
        Ok(page(TITLE, &self.summary(), &sections))
    }

    fn section(&self, check: &Check) -> Result<String> {
        let mut figures = String::new();
        if let Some(exhibit) = self.exhibits.iter().find(|exhibit| exhibit.id == check.id) {
            for (image, caption) in [(&exhibit.drawn, "as the renderer drew it"), (&exhibit.right, "as it should be")] {
                let png = image.encode(Format::Png, &Display::new(Exposure::default(), Tonemap::None))?;
                let data = base64::engine::general_purpose::STANDARD.encode(png);
                let caption = format!("The probe {}, {caption}", exhibit.name);
                figures += &format!(
                    r#"<figure><figcaption>{caption}</figcaption><img alt="{caption}" src="data:image/png;base64,{data}"></figure>"#
                );
            }
        }
        if !check.points.is_empty() {
            let legend = r#"<span><i class="right">○ right</i> <i class="found">● measured</i> <i class="wrong">● beyond the limit</i></span>"#;
            figures += &format!("<figure><figcaption>{legend}</figcaption>{}</figure>", plot(&check.points));
        }
        let class = match check.status {
            CheckStatus::Fail => "failed",
            CheckStatus::Pass => "passed",
            _ => "other",
        };
        Ok(format!(
            "<details class=\"case check {class}\"{}><summary><b>{}</b><h2>{}</h2><span>{}</span></summary><div class=\"exhibit\">{figures}</div></details>\n",
            if check.status == CheckStatus::Fail { " open" } else { "" },
            check.status,
            check.id,
            escaped(&check.message),
        ))
    }

    /// JUnit XML. A check that is skipped or unsupported is a skipped test, and an accepted one passes.
    pub fn junit(&self) -> String {
        let case = |check: &Check| JunitCase {
            name: check.id.to_owned(),
            seconds: 0.0,
            fault: match check.status {
                CheckStatus::Fail => Some(JunitFault::Failure),
                CheckStatus::Skipped | CheckStatus::Unsupported => Some(JunitFault::Skipped),
                CheckStatus::Pass | CheckStatus::Accepted => None,
            },
            reason: check.message.clone(),
            output: check.to_string(),
        };
        junit_document(TITLE, &self.checks.iter().map(case).collect::<Vec<_>>())
    }
}
