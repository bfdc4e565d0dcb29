//! All the checks of one audit, and their reports.

use std::path::Path;

use base64::Engine;

use super::accepted::Departures;
use super::check::Check;
use super::finding::CheckStatus;
use super::plot::plot;
use super::probes::Probe;
use crate::base::error::Result;
use crate::base::io::FolderLock;
use crate::base::sorting;
use crate::image::Image;
use crate::image::output::{Display, Exposure, Format, Tonemap};
use crate::judge::report::{JunitCase, JunitFault, escaped, junit_document, page};
use crate::settings::Brdf;

const TITLE: &str = "trace audit";

/// The version of what `--json` prints.
const VERSION: u32 = 1;

/// A probe that shows some failures, as the renderer drew it.
#[derive(Clone)]
pub(super) struct Exhibit {
    /// The ids of the checks.
    pub shows: Vec<&'static str>,
    pub probe: Probe,
    pub drawn: Image,
}

impl Exhibit {
    /// Beside it stands the right picture, which is rendered only now.
    fn figures(&self) -> Result<String> {
        let right = self.probe.render(Brdf::Spec, &|_| ())?;
        let mut figures = String::new();
        for (image, caption) in [(&self.drawn, "as the renderer drew it"), (&right, "as it should be")] {
            let png = image.encode(Format::Png, &Display::new(Exposure::default(), Tonemap::None))?;
            let data = base64::engine::general_purpose::STANDARD.encode(png);
            let caption = format!("The probe {}, {caption}", self.probe.name);
            figures += &format!(
                r#"<figure><figcaption>{caption}</figcaption><img alt="{caption}" src="data:image/png;base64,{data}"></figure>"#
            );
        }
        Ok(figures)
    }
}

impl std::fmt::Debug for Exhibit {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Exhibit").field(&self.probe.name).field(&self.shows).finish()
    }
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

    /// Does that to the departures in a file, which need not exist yet, and gives them. Whatever other audits write
    /// there at the same time is kept.
    pub fn record_in_file(&self, path: impl AsRef<Path>) -> Result<Departures> {
        let path = path.as_ref();
        let _lock = FolderLock::beside(path)?;
        let mut departures = if path.exists() { Departures::load(path)? } else { Departures::default() };
        self.record_in(&mut departures);
        departures.save(path)?;
        Ok(departures)
    }

    /// One page that needs no other file, with the failures first.
    pub fn html(&self) -> Result<String> {
        let mut checks: Vec<&Check> = self.checks.iter().collect();
        sorting::sort_by_key(&mut checks, |check| check.status as u8);
        let figures = self.exhibits.iter().map(Exhibit::figures).collect::<Result<Vec<_>>>()?;
        let section = |check: &Check| {
            let shown = self.exhibits.iter().position(|exhibit| exhibit.shows.contains(&check.id));
            AuditResults::section(check, shown.map(|index| figures[index].clone()).unwrap_or_default())
        };
        Ok(page(TITLE, &self.summary(), &checks.into_iter().map(section).collect::<String>()))
    }

    fn section(check: &Check, mut figures: String) -> String {
        if !check.points.is_empty() {
            let legend = r#"<span><i class="right">○ right</i> <i class="found">● measured</i> <i class="wrong">● beyond the limit</i></span>"#;
            figures += &format!("<figure><figcaption>{legend}</figcaption>{}</figure>", plot(&check.points));
        }
        let class = match check.status {
            CheckStatus::Fail => "failed",
            CheckStatus::Pass => "passed",
            _ => "other",
        };
        format!(
            "<details class=\"case check {class}\"{}><summary><b>{}</b><h2>{}</h2><span>{}</span></summary><div class=\"exhibit\">{figures}</div></details>\n",
            if check.status == CheckStatus::Fail { " open" } else { "" },
            check.status,
            check.id,
            escaped(&check.message),
        )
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
