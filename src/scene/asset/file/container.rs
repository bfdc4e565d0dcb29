//! From the bytes of a `.gltf` or `.glb` file to JSON, and the check of its version.

use std::ops::Range;

use serde_json::Value;

use super::json::Json;
use super::loose_json::repair_json;
use crate::base::error::{Error, Result};
use crate::base::io::{Budget, decode_text, identify};
use crate::scene::asset::repairs::Repairs;

const CONVERT: &str = "this is a glTF 1.0 file, which is not supported; convert it to glTF 2.0 with `npx gltf-pipeline -i OLD -o NEW.glb`";

pub(in crate::scene::asset) struct Container {
    pub json: Value,
    /// Where a GLB's binary chunk lies in the file.
    pub binary: Option<Range<usize>>,
    /// Whether it is of a version after 2.0, which a reader of 2.0 may still open.
    pub is_later_version: bool,
}

impl Container {
    pub fn open(bytes: &[u8], budget: &Budget, repairs: &Repairs) -> Result<Container> {
        let chunks = if bytes.starts_with(b"glTF") {
            split_glb(bytes, repairs)?
        } else {
            Chunks { json: 0..bytes.len(), binary: None }
        };
        let json = parse(bytes, chunks.json, budget, repairs)?;
        let version = check_version(&Json::root(&json), repairs)?;
        Ok(Container { json, binary: chunks.binary, is_later_version: version > (2, 0) })
    }
}

struct Chunks {
    json: Range<usize>,
    binary: Option<Range<usize>>,
}

fn parse(bytes: &[u8], json: Range<usize>, budget: &Budget, repairs: &Repairs) -> Result<Value> {
    let json = &bytes[json];
    // Before any decoding, since the wrong file may be a large one. Byte-order marks and UTF-16's zeros are passed over.
    if json.iter().find(|byte| !b" \t\r\n\0\xef\xbb\xbf\xfe\xff".contains(byte)) != Some(&b'{') {
        let unknown = "this is not a glTF file: it is neither a JSON object nor a GLB container";
        return Err(Error::invalid(identify(bytes).unwrap_or(unknown)));
    }
    // It stays counted once it is freed, in place of the many small things that are read from it and lie among it.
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
    let parse_repaired = |cause: serde_json::Error| {
        if !cause.is_syntax() || budget.charge(text.len(), 2, "the JSON").is_err() {
            return Err(cause);
        }
        let (text, faults) = repair_json(text, encoding);
        let document = serde_json::from_str(&text)?;
        faults.into_iter().for_each(|fault| repairs.note("", fault));
        Ok(document)
    };
    serde_json::from_str(text).or_else(parse_repaired).map_err(|cause: serde_json::Error| match cause.to_string() {
        text if text.starts_with("recursion limit") => {
            Error::limit(format!("the JSON passes the depth limit of 128: {text}"))
        }
        text if cause.is_eof() => {
            Error::invalid(format!("the JSON is truncated ({text}); export or download it again"))
        }
        text => Error::invalid(format!("the JSON is malformed: {text}")),
    })
}

fn split_glb(bytes: &[u8], repairs: &Repairs) -> Result<Chunks> {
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
        _ => return Err(Error::unsupported(format!("GLB version {version} is not supported; trace reads version 2"))),
    }
    let mut json = None;
    let mut binary = None;
    let mut at = 12;
    // Whatever follows the two chunks that we know is padding or an extension's, and is passed over.
    while binary.is_none() || json.is_none() {
        let Some(size) = word(at) else { break };
        let Some(kind) = bytes.get(at + 4..at + 8) else { break };
        let chunk = at + 8..at + 8 + size;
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
    let json = json.ok_or_else(|| Error::invalid("the GLB has no JSON chunk; export it again"))?;
    Ok(Chunks { json, binary })
}

/// The major and the minor version.
fn check_version(root: &Json, repairs: &Repairs) -> Result<(u32, u32)> {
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
    let version = asset.get("version");
    let least = asset.get("minVersion");
    if version.value.is_number() {
        repairs.note(&version.path, "the version is a number, not a string");
    }
    let unknown = |json: &Json, (major, minor)| {
        Err(Error::unsupported(format!(
            "this file needs glTF {major}.{minor}, which is not supported; trace reads 2.0"
        ))
        .at(&json.path))
    };
    match (parse(&version)?, least.optional(parse)?) {
        ((0 | 1, _), _) => Err(Error::unsupported(CONVERT).at(&version.path)),
        (_, Some(needed)) if needed > (2, 0) => unknown(&least, needed),
        (needed @ (3.., _), None) => unknown(&version, needed),
        (version, _) => Ok(version),
    }
}
