//! The library's messages, for someone who types keywords and not flags.

use std::fmt::Display;

use gltf_trace::Criteria;
use pyo3::prelude::*;

/// The flags of `trace audit` that the library's messages name.
const AUDIT_FLAGS: [&str; 3] = ["only", "output", "update"];

/// The message with `--memory-limit` spelled `` `memory_limit` ``, and so for each flag that is a keyword.
pub fn respelled(message: impl Display) -> String {
    let message = message.to_string();
    let mut parts = message.split("--");
    let mut respelled = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let length = part.find(|c: char| !c.is_ascii_lowercase() && c != '-').unwrap_or(part.len());
        let (name, rest) = part.split_at(length);
        // Dashes within a word belong to the name of a file or the like.
        let starts_a_word = respelled.is_empty() || respelled.ends_with([' ', '(']);
        if starts_a_word && is_keyword(name) {
            respelled += &format!("`{}`{rest}", name.replace('-', "_"));
        } else if starts_a_word && name == "list" {
            respelled += &format!("`trace audit --list`{rest}");
        } else {
            respelled += &format!("--{part}");
        }
    }
    respelled
}

pub fn all_respelled(messages: impl IntoIterator<Item = impl Display>) -> Vec<String> {
    messages.into_iter().map(respelled).collect()
}

fn is_keyword(name: &str) -> bool {
    let is_setting = gltf_trace_command::setting_flags().all.iter().any(|flag| flag.get_id() == name);
    is_setting || Criteria::NAMES.contains(&name) || AUDIT_FLAGS.contains(&name)
}

/// For a message such as `'agz' is not one of: aces, agx`, the choice that was likely meant.
pub fn meant_choice(message: &str) -> Option<String> {
    let (start, choices) = message.rsplit_once("' is not one of: ")?;
    let (_, word) = start.split_once('\'')?;
    nearest(word, choices.split(", ").map(str::to_owned).collect())
}

/// The choice that is most like the word, if any is much like it.
#[pyfunction]
pub fn nearest(word: &str, choices: Vec<String>) -> Option<String> {
    const LEAST_LIKENESS: f64 = 0.7;
    let likeness = |choice: &String| strsim::jaro_winkler(&word.to_lowercase(), &choice.to_lowercase());
    let best = choices.into_iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)))?;
    (likeness(&best) > LEAST_LIKENESS).then_some(best)
}
