//! Buffers and buffer views: checked ranges of bytes, with meshopt compression undone.

use super::meshopt;
use crate::base::error::Result;
use crate::base::io::identify;
use crate::scene::asset::file::{Bytes, Files, Json, file_name};

pub(in crate::scene::asset) struct View {
    pub bytes: Bytes,
    pub stride: Option<usize>,
}

pub(in crate::scene::asset) struct Views(Vec<View>);

impl Views {
    pub fn read(root: &Json, binary_chunk: Option<Bytes>, files: &Files) -> Result<Views> {
        let mut binary_chunk = binary_chunk;
        let buffers = root.objects("buffers", |json| read_buffer(&json, binary_chunk.take(), files))?;
        let views = root.objects("bufferViews", |json| {
            let bytes = match meshopt::extension(&json)? {
                Some(packed) => Bytes::new(meshopt::decode(&packed, &slice(&packed, &buffers)?, files.budget)?),
                None => slice(&json, &buffers)?,
            };
            // Files from the draft days write a stride of zero for "tightly packed".
            Ok(View { bytes, stride: Some(json.get("byteStride").integer_or(0)?).filter(|&stride| stride > 0) })
        })?;
        Ok(Views(views))
    }

    pub fn get(&self, index: &Json) -> Result<&View> {
        Ok(&self.0[index.index(self.0.len(), "bufferViews")?])
    }
}

/// `None` for a buffer with no data, which stands in for compressed views.
fn read_buffer(json: &Json, binary_chunk: Option<Bytes>, files: &Files) -> Result<Option<Bytes>> {
    let length = json.get("byteLength").integer()?;
    let uri = json.get("uri");
    if meshopt::extension(json)?.is_some_and(|extension| extension.value["fallback"] == true) {
        return Ok(None);
    }
    let Some(bytes) = uri.optional(|uri| files.require(uri))?.or(binary_chunk) else { return Ok(None) };
    let name = file_name(json).unwrap_or("the buffer");
    match identify(&bytes) {
        // Binary data can look like a text format by chance, but not like a web page.
        Some(what) if bytes.len() < length || what.contains("HTML") || what.contains("LFS") => {
            Err(json.invalid(format!("{name}: {what}")))
        }
        _ => bytes.part(0, length).map(Some).ok_or_else(|| {
            let found = bytes.len();
            json.invalid(format!("{name} is truncated: it has {found} bytes of {length}; export or download it again"))
        }),
    }
}

fn slice(json: &Json, buffers: &[Option<Bytes>]) -> Result<Bytes> {
    let index = json.get("buffer").index(buffers.len(), "buffers")?;
    let no_data = || json.invalid(format!("/buffers/{index} has neither a uri nor a GLB binary chunk"));
    let buffer = buffers[index].as_ref().ok_or_else(no_data)?;
    let start = json.get("byteOffset").integer_or(0)?;
    let length = json.get("byteLength").integer()?;
    buffer.part(start, length).ok_or_else(|| {
        json.invalid(format!(
            "{length} bytes from {start} on reach past the {} bytes of /buffers/{index}",
            buffer.len()
        ))
    })
}

/// The bytes of an object with a `bufferView` or a `uri`. `None` if it has neither, or the file is missing.
pub(in crate::scene::asset) fn embedded_or_linked(json: &Json, views: &Views, files: &Files) -> Result<Option<Bytes>> {
    if let Some(view) = json.get("bufferView").present() {
        let bytes = &views.get(&view)?.bytes;
        files.budget.charge(bytes.len(), 1, "the embedded file").map_err(|error| error.at(&json.path))?;
        // A copy, so that the rest of the buffer can be freed.
        return Ok(Some(Bytes::new(bytes.to_vec())));
    }
    Ok(json.get("uri").optional(|uri| files.find(uri))?.flatten())
}
