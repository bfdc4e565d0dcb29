//! Helps with a suite that is not quite TOML: mends what was pasted from a page, and hints at the rest.

use crate::base::typography::plain_char;

/// Where in the text a character is.
#[derive(Clone, Copy)]
enum Place {
    Outside,
    Comment,
    /// In a string that this plain quote ends. If a curly one began it, a curly one ends it too.
    Quoted {
        quote: char,
        is_curly: bool,
    },
    /// In a string of several lines, which three of these end.
    Block(char),
}

/// Makes spaces, dashes and quotes plain wherever they are syntax. Strings keep their content, and lines their numbers.
pub(super) fn mend(text: &str) -> String {
    let mut mended = String::with_capacity(text.len());
    let mut place = Place::Outside;
    let mut rest = text;
    while let Some(c) = rest.chars().next() {
        let is_triple = matches!(c, '"' | '\'') && rest.as_bytes().starts_with(&[c as u8; 3]);
        let mut taken = &rest[..c.len_utf8()];
        let mut is_syntax = false;
        match place {
            Place::Outside if is_triple => {
                taken = &rest[..3];
                place = Place::Block(c);
            }
            Place::Outside => {
                is_syntax = true;
                place = match plain_char(c) {
                    Some('#') => Place::Comment,
                    Some(quote @ ('"' | '\'')) => Place::Quoted { quote, is_curly: quote != c },
                    _ => Place::Outside,
                };
            }
            Place::Comment | Place::Quoted { .. } if c == '\n' => place = Place::Outside,
            Place::Quoted { quote: '"', .. } | Place::Block('"') if c == '\\' => taken = rest.get(..2).unwrap_or(taken),
            Place::Quoted { quote, is_curly } if c == quote || (is_curly && plain_char(c) == Some(quote)) => {
                is_syntax = true;
                place = Place::Outside;
            }
            Place::Block(quote) if is_triple && c == quote => {
                taken = &rest[..3];
                place = Place::Outside;
            }
            _ => {}
        }
        if is_syntax {
            mended.extend(plain_char(c));
        } else {
            mended.push_str(taken);
        }
        rest = &rest[taken.len()..];
    }
    mended
}

/// What to type in place of a line that TOML refuses, if its fault is a usual one.
pub(super) fn hint(line: &str) -> Option<String> {
    if line.contains('\\') {
        return Some("put a path with backslashes in 'single quotes'".to_owned());
    }
    if let Some(odd) = line.chars().find(|&c| plain_char(c) != Some(c)) {
        return Some(format!("it has the typographic character U+{:04X}, so type it again", u32::from(odd)));
    }
    let (key, value) = line.split('#').next()?.split_once('=')?;
    let value = value.trim();
    let is_bare =
        !value.contains(['"', '\'', '[', '{']) && value.parse::<f64>().is_err() && value.parse::<bool>().is_err();
    (is_bare && (1..200).contains(&value.len())).then(|| format!("text needs quotes: {} = \"{value}\"", key.trim()))
}
