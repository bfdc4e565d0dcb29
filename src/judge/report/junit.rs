//! JUnit XML, as CI services read it.

use super::markup::escaped;
use super::outcome::{Outcome, Status};

#[derive(Clone, Copy, PartialEq)]
pub(in crate::judge) enum JunitFault {
    Error,
    Failure,
    Skipped,
}

#[derive(Clone)]
pub(in crate::judge) struct JunitCase {
    pub name: String,
    pub seconds: f64,
    pub fault: Option<JunitFault>,
    pub reason: String,
    pub output: String,
}

impl JunitCase {
    pub(super) fn of(outcome: &Outcome) -> JunitCase {
        let fault = match outcome.status {
            Status::Broken => Some(JunitFault::Error),
            Status::Failed => Some(JunitFault::Failure),
            Status::Passed => None,
        };
        let metrics = outcome.comparison.iter().flat_map(|comparison| comparison.all_metrics());
        let mut lines: Vec<String> = metrics.map(|(name, value)| format!("{name} {value}")).collect();
        lines.extend(outcome.remarks().into_iter().chain(outcome.log.lines().map(str::to_owned)));
        JunitCase {
            name: outcome.name.clone(),
            seconds: outcome.seconds,
            fault,
            reason: outcome.reason.clone(),
            output: lines.join("\n"),
        }
    }

    fn xml(&self, suite: &str) -> String {
        let [suite, name, reason, output] = [suite, &self.name, &self.reason, &self.output].map(escaped);
        let fault = match self.fault {
            Some(JunitFault::Error) => format!("      <error message=\"{reason}\">{reason}</error>\n"),
            Some(JunitFault::Failure) => format!("      <failure message=\"{reason}\">{reason}</failure>\n"),
            Some(JunitFault::Skipped) => format!("      <skipped message=\"{reason}\"/>\n"),
            None => String::new(),
        };
        format!(
            "    <testcase classname=\"{suite}\" name=\"{name}\" time=\"{:.3}\">\n{fault}      <system-out>{output}</system-out>\n    </testcase>\n",
            self.seconds
        )
    }
}

pub(in crate::judge) fn junit_document(title: &str, cases: &[JunitCase]) -> String {
    let count = |fault| cases.iter().filter(|case| case.fault == Some(fault)).count();
    let totals = format!(
        "name=\"{}\" tests=\"{}\" failures=\"{}\" errors=\"{}\" time=\"{:.3}\"",
        escaped(title),
        cases.len(),
        count(JunitFault::Failure),
        count(JunitFault::Error),
        cases.iter().map(|case| case.seconds).sum::<f64>()
    );
    let cases: String = cases.iter().map(|case| case.xml(title)).collect();
    let declaration = r#"<?xml version="1.0" encoding="UTF-8"?>"#;
    format!("{declaration}\n<testsuites {totals}>\n  <testsuite {totals}>\n{cases}  </testsuite>\n</testsuites>\n")
}
