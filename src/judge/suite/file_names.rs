//! The names of the files that belong to a case. They are the same on every system, since users commit the files.

use unicode_normalization::UnicodeNormalization;

/// In bytes. File systems allow 255, and a suffix comes on top.
const LONGEST: usize = 240;

/// So many characters of a name stand before its hash.
const SHOWN: usize = 48;

/// A name as one part of a path, however its accents are composed. Two names may give the same.
pub(super) fn file_name(name: &str) -> String {
    let safe = |c: char| if c.is_control() || r#"/\:*?"<>|"#.contains(c) { '_' } else { c };
    if name.chars().all(|c| c == '.') { name.replace('.', "_") } else { name.nfc().map(safe).collect() }
}

/// The same for all the names that macOS or Windows takes for one.
pub(super) fn folded(file_name: &str) -> String {
    file_name.to_lowercase().to_uppercase().nfd().collect()
}

/// A [`file_name`] that ends in a hash of the name, and so is no other's.
pub(super) fn hashed(name: &str) -> String {
    let start: String = file_name(name).replace('.', "_").chars().take(SHOWN).collect();
    format!("{start}-{}", &blake3::hash(name.as_bytes()).to_hex()[..8])
}

/// A name for a file that no system takes for that of another of `all` the names, or for a device.
pub(super) fn distinct<'a>(name: &str, mut all: impl Iterator<Item = &'a str>) -> String {
    let plain = file_name(name);
    let own = folded(&plain);
    let is_shared = all.any(|other| other != name && folded(&file_name(other)) == own);
    if is_shared || is_device(&own) || plain.len() > LONGEST { hashed(name) } else { plain }
}

/// On Windows, whatever its suffix.
fn is_device(folded: &str) -> bool {
    let stem = folded.split('.').next().unwrap_or_default().trim_end();
    let port = stem.strip_prefix("COM").or(stem.strip_prefix("LPT"));
    ["CON", "PRN", "AUX", "NUL"].contains(&stem) || port.is_some_and(|port| port.parse::<u8>().is_ok_and(|n| n < 10))
}
