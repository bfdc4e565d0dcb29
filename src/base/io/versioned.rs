//! JSON files that `trace` writes and users keep: a `version`, and one table of entries.

use std::fmt::Display;

use serde_json::{Map, Value};

use super::text::decode_text;
use crate::base::error::{Error, Result};

/// One kind of such file.
pub(crate) struct VersionedJson {
    pub version: u64,
    /// The key of its table.
    pub table: &'static str,
    /// Such as `a list of accepted cases`.
    pub description: &'static str,
    /// The flag that writes it.
    pub flag: &'static str,
}

pub(crate) struct Contents {
    pub entries: Map<String, Value>,
    /// The whole file, without the entries.
    pub rest: Value,
}

impl VersionedJson {
    pub(crate) fn read(&self, bytes: &[u8]) -> Result<Contents> {
        let VersionedJson { version, table, description, .. } = self;
        let mut rest: Value = serde_json::from_str(&decode_text(bytes).0)
            .map_err(|cause| self.damaged(format!("this is not JSON: {cause}")))?;
        match (rest["version"].as_u64(), rest.get_mut(table).map(Value::take)) {
            (Some(found), _) if found != *version => Err(Error::unsupported(format!(
                "the file has version {found}, and this trace reads {version}; use a newer trace"
            ))),
            (Some(_), Some(Value::Object(entries))) => Ok(Contents { entries, rest }),
            _ => Err(self.damaged(format!("this is not {description}, which has `version` and `{table}`"))),
        }
    }

    pub(crate) fn damaged(&self, problem: impl Display) -> Error {
        Error::invalid(format!("{problem}; mend it, or delete it, and {} writes it again", self.flag))
    }
}
