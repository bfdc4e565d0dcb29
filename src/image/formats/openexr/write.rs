//! Writes an image as one part of 32-bit scan lines.

use std::io::Cursor;

use exr::prelude::{
    AnyChannel, AnyChannels, AttributeValue, Blocks, Compression, Encoding, FlatSamples, Layer, LayerAttributes,
    LineOrder, Text, WritableImage,
};

use super::attributes::RECORD;
use crate::base::error::{Error, Result};
use crate::image::linear::image::Image;

pub(crate) fn encode(image: &Image) -> Result<Vec<u8>> {
    let text = |text: &str| Text::from_slice_unchecked(text.as_bytes());
    let color = ["R", "G", "B", "A"]
        .iter()
        .enumerate()
        .map(|(c, &name)| AnyChannel::new(name, FlatSamples::F32(image.pixels.iter().map(|pixel| pixel[c]).collect())));
    let extra = image.channels.iter().map(|c| AnyChannel::new(text(&c.name), FlatSamples::F32(c.values.clone())));
    let software_name = image.attribute("version").map(|version| text(&format!("trace {version}")));
    let mut attributes = LayerAttributes { software_name, ..LayerAttributes::default() };
    if attributes.software_name.is_some() || image.is_denoised() {
        // One attribute holds it all: the crate writes several in a random order, and files should repeat byte for byte.
        let record = serde_json::to_string(&image.header).map_err(Error::invalid)?;
        attributes.other.insert(text(RECORD), AttributeValue::Text(text(&record)));
    }
    let encoding =
        Encoding { compression: Compression::ZIP16, blocks: Blocks::ScanLines, line_order: LineOrder::Increasing };
    let size = (image.width as usize, image.height as usize);
    let layer = Layer::new(size, attributes, encoding, AnyChannels::sort(color.chain(extra).collect()));
    let mut bytes = Cursor::new(Vec::new());
    exr::image::Image::from_layer(layer).write().to_buffered(&mut bytes).map_err(Error::invalid)?;
    Ok(bytes.into_inner())
}
