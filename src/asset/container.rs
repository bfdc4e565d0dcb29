//! From the bytes of a `.gltf` or `.glb` file to JSON, and the check of its version.

use std::ops::Range;

use serde_json::Value;

use super::json::Json;
use super::loose_json::mend_json;
use super::repairs::Repairs;
use crate::error::{Error, Result};
use crate::io::{Budget, decode_text, identify};

const CONVERT: &str = "this is a glTF 1.0 file; convert it to glTF 2.0 with `npx gltf-pipeline -i OLD -o NEW.glb`";

/// The JSON, and where in `bytes` a GLB's binary chunk lies.
pub(super) fn open(bytes: &[u8], budget: &Budget, repairs: &Repairs) -> Result<(Value, Option<Range<usize>>)> {
    let (json, binary) = if bytes.starts_with(b"glTF") { split_glb(bytes, repairs)? } else { (0..bytes.len(), None) };
    let json = &bytes[json];
    // Before any decoding, since the wrong file may be a large one. Byte-order marks and UTF-16's zeros are passed over.
    if json.iter().find(|byte| !b" \t\r\n\0\xef\xbb\xbf\xfe\xff".contains(byte)) != Some(&b'{') {
        let unknown = "this is not a glTF file: it is neither a JSON object nor a GLB container";
        return Err(Error::invalid(identify(bytes).unwrap_or(unknown)));
    }
    let budget = budget.branch();
    if std::str::from_utf8(json).is_err() || json.get(..2).is_some_and(|start| start.contains(&0)) {
        budget.charge(json.len(), 8, "the text, as UTF-8,")?;
    }
    let (text, encoding) = decode_text(json);
    let text = text.trim_end_matches(['\0', ' ', '\t', '\r', '\n']);
    if let Some(encoding) = encoding {
        repairs.note("", format!("the text is not UTF-8; it was read as {encoding}"));
    }
    // Parsed JSON is far larger than its text: an object takes a tree node, and any other value a slot.
    let size = |byte| match byte {
        b'{' => 640,
        b'[' => 128,
        b',' | b':' => 48,
        _ => 1,
    };
    budget.charge(text.bytes().map(size).sum(), 1, "the JSON")?;
    let mended = |cause: serde_json::Error| {
        if !cause.is_syntax() || budget.charge(text.len(), 2, "the JSON").is_err() {
            return Err(cause);
        }
        let (text, faults) = mend_json(text, encoding == Some("Windows-1252"));
        let document = serde_json::from_str(&text)?;
        faults.into_iter().for_each(|fault| repairs.note("", fault));
        Ok(document)
    };
    let document =
        serde_json::from_str(text).or_else(mended).map_err(|cause: serde_json::Error| match cause.to_string() {
            text if text.starts_with("recursion limit") => {
                Error::limit(format!("the JSON passes the depth limit of 128: {text}"))
            }
            text if cause.is_eof() => {
                Error::invalid(format!("the JSON is truncated ({text}); export or download it again"))
            }
            text => Error::invalid(format!("the JSON is malformed: {text}")),
        })?;
    check_version(&Json::root(&document), repairs)?;
    Ok((document, binary))
}

fn split_glb(bytes: &[u8], repairs: &Repairs) -> Result<(Range<usize>, Option<Range<usize>>)> {
    let word = |at: usize| Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize);
    let truncated = |part: &str, needed: usize| {
        let found = bytes.len();
        Error::invalid(format!(
            "the GLB is truncated: its {part} needs {needed} bytes, and the file has {found}; download it again"
        ))
    };
    let (Some(version), Some(length)) = (word(4), word(8)) else { return Err(truncated("header", 12)) };
    match version {
        2 => {}
        1 => return Err(Error::unsupported(CONVERT)),
        _ => return Err(Error::unsupported(format!("GLB version {version} is unknown; trace reads version 2"))),
    }
    let (mut json, mut binary, mut at) = (None, None, 12);
    // Whatever follows the two chunks that we know is padding or an extension's, and is passed over.
    while let (Some(size), Some(_), true) = (word(at), word(at + 4), binary.is_none() || json.is_none()) {
        let (kind, chunk) = (&bytes[at + 4..at + 8], at + 8..at + 8 + size);
        let slot = match kind {
            b"JSON" => Some((&mut json, "JSON chunk")),
            b"BIN\0" => Some((&mut binary, "binary chunk")),
            _ => None,
        };
        if let Some((slot, name)) = slot {
            if chunk.end > bytes.len() {
                return Err(truncated(name, chunk.end));
            }
            slot.get_or_insert(chunk.clone());
        }
        // A chunk's length should include its padding. Where it does not, the next chunk still starts aligned.
        let padded = chunk.end.next_multiple_of(4);
        at = if bytes.get(padded + 4..padded + 8) == Some(b"BIN\0") { padded } else { chunk.end };
    }
    if length > bytes.len() {
        if binary.is_none() {
            return Err(truncated("content", length));
        }
        repairs.note("", "the GLB header's length is more than the file's; every chunk is whole, so it was ignored");
    }
    Ok((json.ok_or_else(|| Error::invalid("the GLB has no JSON chunk; export it again"))?, binary))
}

fn check_version(root: &Json, repairs: &Repairs) -> Result<()> {
    // glTF 1.0 keeps its objects in maps by name, and need not state its version.
    if ["meshes", "nodes", "scenes"].iter().any(|key| root.value[key].as_object().is_some_and(|map| !map.is_empty()))
        && !root.value["asset"]["version"].as_str().is_some_and(|version| version.starts_with('2'))
    {
        return Err(Error::unsupported(CONVERT));
    }
    let parse = |json: &Json| {
        let text = if json.value.is_number() { json.value.to_string() } else { json.text()?.to_owned() };
        let mut parts = text.split('.').map(str::parse::<u32>);
        match (parts.next(), parts.next().unwrap_or(Ok(0))) {
            (Some(Ok(major)), Ok(minor)) => Ok((major, minor)),
            _ => Err(json.invalid(format!("\"{text}\" is not a version; it should be \"2.0\""))),
        }
    };
    let asset = root.object("asset")?;
    let (version, least) = (asset.get("version"), asset.get("minVersion"));
    if version.value.is_number() {
        repairs.note(&version.path, "the version is a number, not a string");
    }
    let unknown = |json: &Json, (major, minor)| {
        Err(Error::unsupported(format!("this file needs glTF {major}.{minor}, and trace reads 2.0")).at(&json.path))
    };
    match (parse(&version)?, least.optional(parse)?) {
        ((0 | 1, _), _) => Err(Error::unsupported(CONVERT).at(&version.path)),
        (_, Some(needed)) if needed > (2, 0) => unknown(&least, needed),
        (needed @ (3.., _), None) => unknown(&version, needed),
        _ => Ok(()),
    }
}
