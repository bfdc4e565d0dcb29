//! What the names in braces in a renderer's command stand for, for one image.

use std::path::PathBuf;

use serde_json::Value;

use crate::base::error::{Error, Result};

/// A JSON file with a list of settings, one for each image.
pub(super) const JOBS: &str = "jobs";

/// One image that a renderer is asked for.
pub(in crate::judge) struct Job {
    pub values: Value,
    pub output: PathBuf,
    pub settings: PathBuf,
}

impl Job {
    /// An image of an earlier run must not pass for this one's.
    pub fn remove_image(&self) -> Result<()> {
        match std::fs::remove_file(&self.output) {
            Err(cause) if self.output.exists() => Err(Error::io("replace", &self.output, cause)),
            _ => Ok(()),
        }
    }

    /// As an argument: a list has commas between its items, and what is absent is empty.
    pub fn value(&self, name: &str) -> Result<String> {
        fn text(value: &Value) -> String {
            match value {
                Value::Null => String::new(),
                Value::String(text) => text.clone(),
                Value::Array(items) => items.iter().map(text).collect::<Vec<_>>().join(","),
                other => other.to_string(),
            }
        }
        match name {
            "settings" => Ok(self.settings.to_string_lossy().into_owned()),
            _ => {
                self.values.get(name.replace('-', "_")).map(text).ok_or_else(|| Error::usage(format!("no {{{name}}}")))
            }
        }
    }
}
