//! OpenEXR. We write one part of 32-bit scan lines, and read whatever the `exr` crate does.

use std::io::Cursor;

use exr::meta::MetaData;
use exr::prelude::{
    AnyChannel, AnyChannels, AttributeValue, Blocks, Compression, Encoding, FlatSamples, Layer, LayerAttributes,
    LineOrder, ReadChannels, ReadLayers, Text, WritableImage,
};

use super::{Channel, Image};
use crate::error::{Error, Result};
use crate::input::{Budget, check_image_size, guarded};

pub(super) const MAGIC: &[u8] = b"\x76\x2f\x31\x01";

/// The attribute that holds, as JSON, how an image was rendered.
const RECORD: &str = "trace";

pub(crate) fn encode(image: &Image) -> Result<Vec<u8>> {
    let text = |text: &str| Text::from_slice_unchecked(text.as_bytes());
    let color = ["R", "G", "B", "A"]
        .iter()
        .enumerate()
        .map(|(c, &name)| AnyChannel::new(name, FlatSamples::F32(image.pixels.iter().map(|pixel| pixel[c]).collect())));
    let extra = image.channels.iter().map(|c| AnyChannel::new(text(&c.name), FlatSamples::F32(c.values.clone())));
    let mut attributes = LayerAttributes::default();
    // One attribute holds it all: the crate writes several in a random order, and files should repeat byte for byte.
    if let Some(version) = image.attribute("version") {
        attributes.software_name = Some(text(&format!("trace {version}")));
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

pub(super) fn decode(bytes: &[u8], budget: &Budget) -> Result<Image> {
    let damaged = |cause| {
        Error::invalid(format!("the EXR image cannot be decoded ({cause}); write it again, with ZIP compression"))
    };
    guarded(|| {
        let headers = MetaData::read_from_buffered(bytes, false).map_err(damaged)?.headers;
        for header in &headers {
            let (width, height) = (header.layer_size.width(), header.layer_size.height());
            check_image_size(width as u64, height as u64)?;
            let what = format!("an image of {width}x{height}");
            budget.charge(width * height, 4 * header.channels.list.len().max(4), &what)?;
            // For a while the colours are there twice: channel by channel, and pixel by pixel.
            budget.branch().charge(width * height, 20, &what)?;
        }
        // The crate's own thread pool would abort on a panic, where this thread can catch one.
        let reader = || exr::prelude::read().no_deep_data().largest_resolution_level().all_channels();
        let file = reader().first_valid_layer().all_attributes().non_parallel().from_buffered(Cursor::new(bytes));
        match from_layer(file.map_err(damaged)?.layer_data) {
            Err(error) if headers.len() > 1 => {
                let file = reader().all_layers().all_attributes().non_parallel().from_buffered(Cursor::new(bytes));
                file.map_err(damaged)?.layer_data.into_iter().find_map(|part| from_layer(part).ok()).ok_or(error)
            }
            first => first,
        }
    })
}

/// The layer of a channel, and the letter of the colour that it holds: `beauty.red` is `R` of `beauty`.
fn role(name: &str) -> (&str, Option<char>) {
    let (layer, own) = name.rsplit_once('.').unwrap_or(("", name));
    let words = [('R', "red"), ('G', "green"), ('B', "blue"), ('A', "alpha"), ('Y', "luminance")];
    let is_own =
        |(letter, word): &(char, &str)| [*word, &*letter.to_string()].iter().any(|name| own.eq_ignore_ascii_case(name));
    (layer, words.into_iter().find(is_own).map(|found| found.0))
}

fn from_layer(layer: Layer<AnyChannels<FlatSamples>>) -> Result<Image> {
    let text = |text: &Text| String::from_utf8_lossy(text.as_slice()).into_owned();
    let mut channels: Vec<Channel> = (layer.channel_data.list.into_iter())
        .map(|channel| Channel { name: text(&channel.name), values: channel.sample_data.values_as_f32().collect() })
        .collect();
    // Some programs put the picture in a named layer, such as Blender's "ViewLayer.Combined".
    let layers = || channels.iter().map(|channel| role(&channel.name));
    let colored = || layers().filter(|role| role.1 == Some('R')).map(|role| role.0);
    let chosen = match layers().any(|role| matches!(role, ("", Some('R' | 'Y')))) {
        true => None,
        false => colored().find(|layer| layer.ends_with("Combined")).or(colored().next()),
    };
    let chosen = chosen.unwrap_or_default().to_owned();
    let [r, g, b, a, grey] = ['R', 'G', 'B', 'A', 'Y'].map(|letter| {
        let index = channels.iter().position(|channel| role(&channel.name) == (&chosen, Some(letter)))?;
        Some(channels.remove(index).values)
    });
    let [Some(r), Some(g), Some(b)] = [&r, &g, &b].map(|channel| channel.as_ref().or(grey.as_ref())) else {
        return Err(Error::unsupported("the EXR image has neither R, G and B channels nor a Y channel"));
    };
    let pixels = (0..r.len()).map(|i| [r[i], g[i], b[i], a.as_ref().map_or(1.0, |a| a[i])]).collect();
    let header = match layer.attributes.other.get(&Text::from(RECORD)) {
        Some(AttributeValue::Text(record)) => serde_json::from_slice(record.as_slice()).unwrap_or_default(),
        _ => Default::default(),
    };
    let mut image = Image::new(layer.size.width() as u32, layer.size.height() as u32, pixels)?;
    image.source.picture_names = layer.attributes.layer_name.iter().map(text).chain([chosen]).collect();
    Ok(Image { channels, header, ..image })
}
