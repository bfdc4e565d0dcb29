//! Advice on a flag that is almost right.

use clap::Command;

/// What to type in place of a word that would be a flag, but for a typographic dash or space, capitals, or `_` for `-`.
/// Only the flags of this very `command` count.
pub fn mistyped_flag(word: &str, command: &Command) -> Option<String> {
    let is_dash = |c: char| matches!(c, '-' | '\u{2010}'..='\u{2015}' | '\u{2212}');
    let typed = word.split('=').next().filter(|typed| typed.trim_start().starts_with(is_dash))?;
    let name = typed.split_whitespace().next()?.trim_start_matches(is_dash).to_lowercase();
    let name = name.replace(|c| is_dash(c) || c == '_', "-");
    let flag = command.get_arguments().find_map(|flag| match flag.get_long() {
        Some(long) if long == name => Some(format!("--{name}")),
        _ => flag.get_short().filter(|short| short.to_string() == name).map(|short| format!("-{short}")),
    });
    let flag = flag.filter(|flag| flag != typed)?;
    Some(format!("'{word}' is not a flag; type {flag}, with plain hyphens and spaces"))
}
