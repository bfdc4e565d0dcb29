//! The stamp that `trace` leaves in an image that is not an EXR: one line of ASCII near the start of the file.
//!
//! ```text
//! trace job=HASH exposure=auto tonemap=aces samples=64;stops=1.5;inputs=HASH;settings=--seed 0;
//! ```
//!
//! Any field may be absent. The first three end in a space, and the others in `;`, for which their values have `|`.

use std::collections::BTreeMap;

/// The stamp lies within this many bytes of a file's start.
pub(crate) const HEAD: usize = 1 << 16;

const STARTS: [&str; 3] = ["trace job=", "trace exposure=", "trace denoised="];
const WORDS: [&str; 3] = ["job", "exposure", "tonemap"];
const FIELDS: [&str; 6] = ["samples", "stop", "stops", "inputs", "settings", "denoised"];

/// The stamp of those attributes that it has a place for.
pub(crate) fn write(attributes: &BTreeMap<String, String>) -> String {
    let is_safe = |value: &&String| value.len() < 4096 && value.bytes().all(is_printable);
    let value = |key: &str| attributes.get(key).filter(is_safe);
    let words = WORDS.iter().filter_map(|key| Some(format!("{key}={} ", value(key)?)));
    let fields = FIELDS.iter().filter_map(|key| Some(format!("{key}={};", value(key)?.replace(';', "|"))));
    words.chain(fields).fold("trace ".to_owned(), |stamp, part| stamp + &part)
}

/// The attributes in a file's stamp. It has none if another program wrote it.
pub(crate) fn read(file: &[u8]) -> BTreeMap<String, String> {
    let head = &file[..file.len().min(HEAD)];
    let is_start = |&at: &usize| STARTS.iter().any(|start| head[at..].starts_with(start.as_bytes()));
    let mut attributes = BTreeMap::new();
    let Some(start) = (0..head.len()).find(is_start) else { return attributes };
    let line: String = head[start..].iter().copied().take_while(|&byte| is_printable(byte)).map(char::from).collect();
    // What follows the stamp may look like text too, so a field counts only with its end.
    let mut rest = &line["trace ".len()..];
    for (key, end) in WORDS.map(|key| (key, ' ')).into_iter().chain(FIELDS.map(|key| (key, ';'))) {
        if let Some((value, after)) = rest.strip_prefix(&format!("{key}=")).and_then(|field| field.split_once(end)) {
            attributes.insert(key.to_owned(), value.replace('|', ";"));
            rest = after;
        }
    }
    attributes
}

fn is_printable(byte: u8) -> bool {
    (b' '..=b'~').contains(&byte)
}
