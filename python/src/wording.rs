//! The library's messages, for someone who types keywords and not flags.

use std::fmt::Display;

use gltf_trace::{Criteria, Setting, respell_flags};
use pyo3::prelude::*;
use serde_json::Value;

/// The flags of `trace audit` that the library's messages name.
const AUDIT_FLAGS: [&str; 3] = ["only", "output", "update"];

/// The message with `--memory-limit` spelled `` `memory_limit` ``, and so for each flag that is a keyword.
pub fn respelled(message: impl Display) -> String {
    let message = message.to_string();
    let parts: Vec<String> = message.split('`').map(|part| as_call(part).unwrap_or_else(|| part.to_owned())).collect();
    respell_flags(&parts.join("`"), |flag| match flag {
        "list" => Some("`trace audit --list`".to_owned()),
        _ => is_keyword(flag).then(|| format!("`{}`", flag.replace('-', "_"))),
    })
}

/// `render(aov="variance")` for `trace SCENE --aov variance`. `None` for any other text than a command with one flag.
fn as_call(command: &str) -> Option<String> {
    let (function, flag, value) = match command.split(' ').collect::<Vec<_>>()[..] {
        ["trace", "SCENE", flag, value] => ("render", flag, value),
        ["trace", "compare", flag, value] => ("compare", flag, value),
        _ => return None,
    };
    let keyword = flag.strip_prefix("--").filter(|name| is_keyword(name))?.replace('-', "_");
    let is_word = value.starts_with(|c: char| c.is_ascii_lowercase());
    Some(if is_word { format!("{function}({keyword}={value:?})") } else { format!("{function}({keyword}={value})") })
}

/// A result as JSON, with each text in it respelled.
pub fn respelled_json(mut result: Value) -> String {
    fn respell(value: &mut Value) {
        match value {
            Value::String(text) => *text = respelled(&text),
            Value::Array(items) => items.iter_mut().for_each(respell),
            Value::Object(members) => members.values_mut().for_each(respell),
            _ => {}
        }
    }
    respell(&mut result);
    result.to_string()
}

pub fn all_respelled(messages: impl IntoIterator<Item = impl Display>) -> Vec<String> {
    messages.into_iter().map(respelled).collect()
}

fn is_keyword(name: &str) -> bool {
    Setting::named(name).is_some() || Criteria::NAMES.contains(&name) || AUDIT_FLAGS.contains(&name)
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
