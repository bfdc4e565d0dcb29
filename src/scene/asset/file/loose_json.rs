//! What JSON's writers let through, and its readers do not.

use std::collections::BTreeSet;

/// As Python, JavaScript and C's `printf` spell them. A word comes before any that it starts with.
const NOT_FINITE: [&str; 5] = ["NaN", "nan(ind)", "nan", "Infinity", "inf"];

/// The text as strict JSON, and what was repaired. Lines keep their numbers.
///
/// In a legacy code page of East Asia, the second byte of a character can be that of a backslash.
pub(super) fn repair_json(mut rest: &str, encoding: Option<&str>) -> (String, BTreeSet<&'static str>) {
    let legacy = encoding == Some("Windows-1252");
    let mut repaired = String::with_capacity(rest.len());
    let mut faults = BTreeSet::new();
    let mut in_string = false;
    while let Some(next) = rest.chars().next() {
        let is_second_byte = legacy && !repaired.ends_with(|last: char| last.is_ascii());
        let (length, repair) = match next {
            '\\' if in_string && is_second_byte => (1, Some(STRAY_BACKSLASH)),
            '\\' if in_string => escape(rest),
            '\t' if in_string => (
                1,
                Some(Repair {
                    replacement: "\\t",
                    warning: "a string in the JSON has a tab that is not escaped; it is kept",
                }),
            ),
            '-' | 'N' | 'n' | 'I' | 'i' if !in_string => number(rest),
            _ => (next.len_utf8(), None),
        };
        in_string ^= next == '"';
        repaired.push_str(repair.map_or(&rest[..length], |repair| repair.replacement));
        faults.extend(repair.map(|repair| repair.warning));
        rest = &rest[length..];
    }
    (repaired, faults)
}

#[derive(Clone, Copy)]
struct Repair {
    replacement: &'static str,
    warning: &'static str,
}

const STRAY_BACKSLASH: Repair =
    Repair { replacement: "\\\\", warning: "a string in the JSON has a backslash that is not escaped; it is kept" };

/// The length of the escape that `text` starts with.
fn escape(text: &str) -> (usize, Option<Repair>) {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    match unit(text) {
        Some(0xd800..0xdc00) if matches!(unit(&text[6..]), Some(0xdc00..0xe000)) => (12, None),
        Some(0xd800..0xe000) => (
            6,
            Some(Repair {
                replacement: "\u{fffd}",
                warning: "a string in the JSON has half of a surrogate pair; it is read as U+FFFD",
            }),
        ),
        Some(_) => (6, None),
        None if text[1..].starts_with(['"', '\\', '/', 'b', 'f', 'n', 'r', 't']) => (2, None),
        None => (1, Some(STRAY_BACKSLASH)),
    }
}

fn number(text: &str) -> (usize, Option<Repair>) {
    let sign = usize::from(text.starts_with('-'));
    match NOT_FINITE.iter().find(|word| text[sign..].starts_with(**word)) {
        Some(word) => (
            sign + word.len(),
            Some(Repair { replacement: "null", warning: "the JSON has NaN or Infinity; they are read as null" }),
        ),
        None => (1, None),
    }
}
