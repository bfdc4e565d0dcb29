//! JUnit XML, as CI services read it.

use super::entries::{Entry, count};
use super::markup::escaped;
use super::outcome::{Outcome, Status};

pub(super) fn case(suite: &str, outcome: &Outcome) -> String {
    let [suite, name, reason] = [suite, &outcome.name, &outcome.reason].map(escaped);
    let fault = match outcome.status {
        Status::Broken => format!("      <error message=\"{reason}\">{reason}</error>\n"),
        Status::Failed => format!("      <failure message=\"{reason}\">{reason}</failure>\n"),
        Status::Passed => String::new(),
    };
    let metrics = outcome.comparison.iter().flat_map(|comparison| comparison.all_metrics());
    let mut lines: Vec<String> = metrics.map(|(name, value)| format!("{name} {value}")).collect();
    lines.extend(outcome.notes.iter().cloned().chain(outcome.log.lines().map(str::to_owned)));
    format!(
        "    <testcase classname=\"{suite}\" name=\"{name}\" time=\"{:.3}\">\n{fault}      <system-out>{}</system-out>\n    </testcase>\n",
        outcome.seconds,
        escaped(&lines.join("\n"))
    )
}

pub(super) fn document(title: &str, entries: &[Entry]) -> String {
    let totals = format!(
        "name=\"{}\" tests=\"{}\" failures=\"{}\" errors=\"{}\" time=\"{:.3}\"",
        escaped(title),
        entries.len(),
        count(entries, Status::Failed),
        count(entries, Status::Broken),
        entries.iter().map(|entry| entry.seconds).sum::<f64>()
    );
    let cases: String = entries.iter().map(|entry| entry.xml.as_str()).collect();
    let declaration = r#"<?xml version="1.0" encoding="UTF-8"?>"#;
    format!("{declaration}\n<testsuites {totals}>\n  <testsuite {totals}>\n{cases}  </testsuite>\n</testsuites>\n")
}
