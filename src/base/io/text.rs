//! Text in the encodings that editors really write.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes JSON or TOML, and names the encoding if it is not UTF-8.
pub(crate) fn decode_text(bytes: &[u8]) -> (Cow<'_, str>, Option<&'static str>) {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        // Both formats begin with an ASCII character, whose other byte in UTF-16 is zero.
        [1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    match encoding.decode_without_bom_handling(&bytes[mark..]) {
        (_, true) if encoding == UTF_8 => (decode_legacy(&bytes[mark..]).into(), Some("Windows-1252")),
        (text, _) => (text, (encoding != UTF_8).then_some("UTF-16")),
    }
}

/// Windows-1252, but for what is valid as UTF-8: an exporter that copies names byte for byte mixes the two.
pub(crate) fn decode_legacy(bytes: &[u8]) -> String {
    let parts = bytes
        .utf8_chunks()
        .flat_map(|chunk| [Cow::Borrowed(chunk.valid()), WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0]);
    parts.collect()
}
