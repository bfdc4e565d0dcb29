//! The result of one check.

use super::catalogue::Entry;
use super::finding::{CheckStatus, Finding, Point};
use crate::base::error::printable;

/// What an audit found of one term of glTF. Its texts are safe to print on a terminal.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Check {
    /// Such as `specular.roughness`.
    pub id: &'static str,
    /// How it ended.
    #[serde(serialize_with = "by_name")]
    pub status: CheckStatus,
    /// For a failure: the likely mistake, what was found, and what the specification asks and where.
    pub message: String,
    /// The size of what it measures, if it has one, such as the factor of the lights.
    pub value: Option<f64>,
    #[serde(skip)]
    pub(super) points: Vec<Point>,
}

fn by_name<S: serde::Serializer>(status: &CheckStatus, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(status.name())
}

impl Check {
    pub(super) fn new(entry: &Entry, Finding { status, message, value, points }: Finding) -> Check {
        let message = if status == CheckStatus::Fail { format!("{message}. {}.", entry.rule) } else { message };
        let value =
            value.filter(|value| value.is_finite()).map(|value| format!("{value:.3e}").parse().unwrap_or(value));
        Check { id: entry.id, status, message: printable(&message), value, points }
    }
}

/// One line.
impl std::fmt::Display for Check {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let status = if self.status == CheckStatus::Fail { "FAIL" } else { self.status.name() };
        write!(f, "{status:12}{}: {}", self.id, self.message)
    }
}
