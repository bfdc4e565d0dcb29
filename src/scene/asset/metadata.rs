//! What a file says of itself: `asset`, and the XMP packets of KHR_xmp_json_ld and the older KHR_xmp.

use serde_json::Value;

use super::extensions::Declared;

#[derive(Debug, Default)]
pub(crate) struct Metadata {
    pub version: String,
    pub generator: Option<String>,
    pub copyright: Option<String>,
    /// Each property of each packet, as its name and its text.
    pub xmp: Vec<(String, String)>,
    pub extensions_used: Vec<String>,
    pub extensions_required: Vec<String>,
    pub images: usize,
}

impl Metadata {
    /// None of this changes a pixel, so whatever is malformed is left out.
    pub(super) fn read(document: &Value, extensions: Declared) -> Self {
        let asset = |key| Some(flatten(&document["asset"][key])).filter(|text| !text.is_empty());
        let packets =
            ["KHR_xmp_json_ld", "KHR_xmp"].iter().filter_map(|name| document["extensions"][name]["packets"].as_array());
        let properties =
            packets.flatten().filter_map(Value::as_object).flatten().filter(|(key, _)| !key.starts_with('@'));
        Metadata {
            version: asset("version").unwrap_or_default(),
            generator: asset("generator"),
            copyright: asset("copyright"),
            xmp: properties.map(|(key, value)| (key.clone(), flatten(value))).collect(),
            extensions_used: extensions.used,
            extensions_required: extensions.required,
            images: document["images"].as_array().map_or(0, Vec::len),
        }
    }
}

/// The text within JSON-LD's lists, sets and language alternatives.
fn flatten(value: &Value) -> String {
    let parts: Vec<String> = match value {
        Value::Null => Vec::new(),
        Value::String(text) => vec![text.clone()],
        Value::Array(items) => items.iter().map(flatten).collect(),
        Value::Object(members) => {
            let content = members.iter().filter(|(key, _)| !["@type", "@language", "@context"].contains(&key.as_str()));
            content.map(|(_, value)| flatten(value)).collect()
        }
        other => vec![other.to_string()],
    };
    parts.join(", ")
}
