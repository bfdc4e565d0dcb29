//! Walks a JSON document. The fuzzers use this file too.

use serde_json::Value;

/// Adds the pointer of `value`, which is `here`, and those of all that it holds.
pub fn pointers(value: &Value, here: String, found: &mut Vec<String>) {
    match value {
        Value::Array(items) => {
            items.iter().enumerate().for_each(|(i, item)| pointers(item, format!("{here}/{i}"), found))
        }
        Value::Object(members) => members.iter().for_each(|(key, item)| pointers(item, format!("{here}/{key}"), found)),
        _ => {}
    }
    found.push(here);
}
