//! Undoes what word processors, chat programs and web pages do to text that is copied from them, and spells
//! flags as they are typed in a suite or in Python.

use std::path::{Path, PathBuf};

/// The character of a plain keyboard that `c` stands for. `None` is for one that takes no room.
pub(crate) fn plain_char(c: char) -> Option<char> {
    Some(match c {
        '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' => return None,
        '\u{2010}'..='\u{2015}' | '\u{2212}' => '-',
        '‘' | '’' | '‚' | '‛' => '\'',
        '“' | '”' | '„' | '‟' | '«' | '»' => '"',
        // The full-width forms of East Asian keyboards.
        '\u{ff01}'..='\u{ff5e}' => char::from((u32::from(c) - 0xfee0) as u8),
        _ if c.is_whitespace() && !c.is_ascii() => ' ',
        _ => c,
    })
}

/// A value in plain characters, without the spaces or quotes around it. A shell leaves curly quotes in place.
pub(crate) fn plain(text: &str) -> String {
    let text: String = text.chars().filter_map(plain_char).collect();
    let text = text.trim();
    let unquoted = ['"', '\''].into_iter().find_map(|quote| text.strip_prefix(quote)?.strip_suffix(quote));
    unquoted.unwrap_or(text).trim().to_owned()
}

/// Whether `text` is the keyword, in either letter case, and with `_` or a space for `-`.
pub(crate) fn is_keyword(text: &str, keyword: &str) -> bool {
    plain(text).replace(['_', ' '], "-").eq_ignore_ascii_case(&keyword.replace('_', "-"))
}

/// The file that `name` means in `folder`: as it is typed, unless only its plain form is there.
pub(crate) fn locate(folder: &Path, name: &str) -> PathBuf {
    let typed = folder.join(name);
    let in_plain = folder.join(plain(name));
    if !typed.exists() && in_plain.is_file() { in_plain } else { typed }
}

/// A message with each `--flag` in it as `spell` has that name, for a place where flags are typed in another way.
/// A flag stays if that gives `None`, or if it is part of a whole command in backticks.
pub fn respell_flags(message: &str, spell: impl Fn(&str) -> Option<String>) -> String {
    let mut parts = message.split("--");
    let mut respelled = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let length = part.find(|c: char| !c.is_ascii_lowercase() && c != '-').unwrap_or(part.len());
        let (name, rest) = part.split_at(length);
        // Dashes within a word belong to the name of a file or the like.
        let is_flag = !name.is_empty() && (respelled.is_empty() || respelled.ends_with([' ', '(']));
        let is_in_command = respelled.matches('`').count() % 2 == 1;
        match (is_flag && !is_in_command).then(|| spell(name)).flatten() {
            Some(spelling) => respelled += &format!("{spelling}{rest}"),
            None => respelled += &format!("--{part}"),
        }
    }
    respelled
}
