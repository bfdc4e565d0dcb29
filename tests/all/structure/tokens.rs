//! Rust source as words and punctuation, without comments, literals or what only tests compile.

pub fn is_word(token: &str) -> bool {
    token.starts_with(is_word_char)
}

fn is_word_char(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

pub fn of(mut text: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        if let Some(length) = comment_or_literal(text) {
            text = &text[length..];
            continue;
        }
        let length = match first {
            _ if is_word_char(first) => text.find(|c| !is_word_char(c)).unwrap_or(text.len()),
            _ if text.starts_with("::") => 2,
            _ => first.len_utf8(),
        };
        if !first.is_whitespace() {
            tokens.push(&text[..length]);
        }
        text = &text[length..];
    }
    without_test_items(&tokens)
}

/// The length of the one that `text` starts with.
fn comment_or_literal(text: &str) -> Option<usize> {
    let through = |start: usize, end: &str| text[start..].find(end).map_or(text.len(), |at| start + at + end.len());
    if let Some(raw) = text.strip_prefix('r').or(text.strip_prefix("br"))
        && let Some(content) = raw.trim_start_matches('#').strip_prefix('"')
    {
        let hashes = &raw[..raw.len() - content.len() - 1];
        return Some(through(text.len() - content.len(), &format!("\"{hashes}")));
    }
    match text.as_bytes() {
        [b'/', b'/', ..] => Some(through(2, "\n")),
        [b'/', b'*', ..] => Some(through(2, "*/")),
        [b'\'', b'\\', ..] => Some(through(3, "'")),
        // A lifetime has no closing quote.
        [b'\'', ..] if text.chars().nth(2) == Some('\'') => Some(through(1, "'")),
        bytes @ [b'"', ..] => {
            let mut end = 1;
            while bytes[end] != b'"' {
                end += if bytes[end] == b'\\' { 2 } else { 1 };
            }
            Some(end + 1)
        }
        _ => None,
    }
}

fn without_test_items<'a>(mut tokens: &[&'a str]) -> Vec<&'a str> {
    let mut kept = Vec::new();
    while let Some(&first) = tokens.first() {
        match tokens.strip_prefix(&["#", "[", "cfg", "(", "test", ")", "]"]) {
            Some(item) => tokens = &item[item_length(item)..],
            None => {
                kept.push(first);
                tokens = &tokens[1..];
            }
        }
    }
    kept
}

/// Up to and with the semicolon or the brace that ends the first item.
pub fn item_length(tokens: &[&str]) -> usize {
    let mut depth = 0;
    for (index, &token) in tokens.iter().enumerate() {
        match token {
            "{" | "(" | "[" => depth += 1,
            // It was a last field or arm, and this closes what held it.
            "}" | ")" | "]" if depth == 0 => return index,
            "}" | ")" | "]" => depth -= 1,
            _ => {}
        }
        if depth == 0 && matches!(token, ";" | "}") {
            return index + 1;
        }
    }
    tokens.len()
}
