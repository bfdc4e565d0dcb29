//! Keeps text as text, in HTML and in XML.

/// Safe between tags and in a quoted attribute. What XML does not allow at all is spelled out.
pub(in crate::judge) fn escaped(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' => safe += "&amp;",
            '<' => safe += "&lt;",
            '>' => safe += "&gt;",
            '"' => safe += "&quot;",
            '\'' => safe += "&#39;",
            '\n' => safe += "&#10;",
            '\u{fffe}' | '\u{ffff}' => safe.extend(c.escape_default()),
            _ if c.is_control() => safe.extend(c.escape_default()),
            _ => safe.push(c),
        }
    }
    safe
}
