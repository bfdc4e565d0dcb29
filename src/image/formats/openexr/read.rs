//! An EXR file as an [`Image`]: one layer is its picture, and the others are its channels.

use std::collections::BTreeMap;

use exr::meta::attribute::IntegerBounds;
use exr::meta::header::Header;
use glam::Vec3;

use super::attributes::{self, Colors, RECORD, custom_text, text};
use super::blocks::File;
use super::picture::{Picture, part_name, qualified};
use crate::base::error::{Error, Result};
use crate::base::io::{Budget, check_image_size, guarded};
use crate::base::sorting;
use crate::image::linear::image::{Channel, Image};
use crate::image::linear::layers::{role, split};
use crate::image::linear::source::{Purpose, Remarks, Source};

pub(crate) const MAGIC: &[u8] = b"\x76\x2f\x31\x01";

/// A layer with one of these in its name holds no colours, whatever its channels are called.
const DATA_WORDS: [&str; 10] =
    ["normal", "position", "depth", "vector", "velocity", "motion", "crypto", "variance", "roughness", "metallic"];

fn failure(cause: exr::error::Error) -> Error {
    match cause {
        exr::error::Error::NotSupported(what) => {
            Error::unsupported(format!("this EXR image is not supported ({what}); write it with ZIP compression"))
        }
        _ => Error::invalid(format!("the EXR image cannot be decoded ({cause}); write it again, with ZIP compression")),
    }
}

pub(crate) fn decode(bytes: &[u8], purpose: Purpose, budget: &Budget) -> Result<Image> {
    guarded(|| {
        let mut file = File::open(bytes).map_err(failure)?;
        let headers = file.headers().to_vec();
        let picture = Picture::choose(&headers)?;
        let header = &headers[picture.part];
        let mut source = Source::default();
        let window = attributes::window(header, purpose, &mut source.remarks);
        let colors = Colors::of(header, &headers[0], &mut source.remarks);
        attributes::read_others(header, purpose, &mut source);

        let mut channels = read_channels(&mut file, picture.part, window, budget)?;
        let pixels = picture.take_pixels(&mut channels, colors.weights)?;
        let record = custom_text(header, RECORD).and_then(|record| serde_json::from_str(&record).ok());
        // The layers of our own renders are no news.
        if record.is_none() {
            picture.announce(&headers, &channels, &mut source.remarks);
        }
        let part = part_name(header);
        source.picture_names = vec![qualified(&part, &picture.layer), picture.layer.clone(), part];
        let image = Image::new(window.size.width() as u32, window.size.height() as u32, pixels)?;
        let mut image = Image { header: record.unwrap_or_default(), source, ..image };
        convert_picture(&mut image, &colors, purpose);
        if purpose == Purpose::Environment {
            if image.pixels.iter().any(|pixel| pixel[3] != 1.0) {
                image.source.remarks.note("its alpha is ignored");
            }
            return Ok(image);
        }
        clear_outside(&mut image, header.data_window(), window);
        convert_layers(&mut channels, &colors);
        for part in (0..headers.len()).filter(|&part| part != picture.part && !headers[part].deep) {
            let name = part_name(&headers[part]);
            match read_other_part(&mut file, part, window, budget) {
                Ok(others) => channels.extend(others),
                Err(error) => image.source.remarks.fault(format!("its part '{name}' is left out: {error}")),
            }
        }
        sorting::sort_by(&mut channels, |a, b| a.name.cmp(&b.name));
        Ok(Image { channels, ..image })
    })
}

fn read_channels(file: &mut File, part: usize, window: IntegerBounds, budget: &Budget) -> Result<Vec<Channel>> {
    let header: Header = file.headers()[part].clone();
    let data = header.data_window();
    let moved = (window != data).then_some(window);
    for size in [Some(data), moved].into_iter().flatten().map(|bounds| bounds.size) {
        check_image_size(size.width() as u64, size.height() as u64)?;
        let what = format!("an image of {}x{}", size.width(), size.height());
        budget.charge(size.area(), 4 * header.channels.list.len().max(4), &what)?;
        // For a while the colours are there twice: channel by channel, and pixel by pixel.
        budget.branch().charge(size.area(), 20, &what)?;
    }
    let planes = file.read_part(part).map_err(failure)?;
    let channels = header.channels.list.iter().zip(planes);
    Ok(channels
        .map(|(channel, plane)| Channel { name: text(&channel.name), values: reframe(plane, data, window) })
        .collect())
}

/// Its channels are named after it.
fn read_other_part(file: &mut File, part: usize, window: IntegerBounds, budget: &Budget) -> Result<Vec<Channel>> {
    let mut channels = read_channels(file, part, window, budget)?;
    let header = &file.headers()[part];
    for channel in &mut channels {
        channel.name = qualified(&part_name(header), &channel.name);
    }
    convert_layers(&mut channels, &Colors::of(header, &file.headers()[0], &mut Remarks::default()));
    Ok(channels)
}

/// For each pixel of the window, its index in the data, if it has one.
fn indices(data: IntegerBounds, window: IntegerBounds) -> impl Iterator<Item = Option<usize>> {
    let shift = |at: usize, from: i32, to: i32, length: usize| {
        usize::try_from(at as i64 + i64::from(from) - i64::from(to)).ok().filter(|&at| at < length)
    };
    (0..window.size.area()).map(move |i| {
        let x = shift(i % window.size.width(), window.position.x(), data.position.x(), data.size.width())?;
        let y = shift(i / window.size.width(), window.position.y(), data.position.y(), data.size.height())?;
        Some(y * data.size.width() + x)
    })
}

fn reframe(plane: Vec<f32>, data: IntegerBounds, window: IntegerBounds) -> Vec<f32> {
    if data == window { plane } else { indices(data, window).map(|index| index.map_or(0.0, |i| plane[i])).collect() }
}

/// A picture without alpha is opaque only where it has data.
fn clear_outside(image: &mut Image, data: IntegerBounds, window: IntegerBounds) {
    if data != window {
        let outside = image.pixels.iter_mut().zip(indices(data, window)).filter(|(_, index)| index.is_none());
        outside.for_each(|(pixel, _)| *pixel = [0.0; 4]);
    }
}

fn convert_picture(image: &mut Image, colors: &Colors, purpose: Purpose) {
    if colors.is_identity() {
        return;
    }
    // What overflowed did so in the file's own primaries and units.
    if purpose == Purpose::Environment {
        image.repair_radiance();
    }
    image.pixels.iter_mut().for_each(|pixel| colors.convert(Vec3::from_slice(pixel)).write_to_slice(pixel));
    if purpose == Purpose::Environment {
        image.clip_to_gamut();
    }
}

fn convert_layers(channels: &mut [Channel], colors: &Colors) {
    if colors.is_identity() {
        return;
    }
    let mut layers: BTreeMap<String, [Option<&mut Vec<f32>>; 3]> = BTreeMap::new();
    for Channel { name, values } in channels {
        let layer = split(name).0.to_ascii_lowercase();
        let index = ["R", "G", "B"].iter().position(|letter| *letter == role(name));
        if let Some(c) = index.filter(|_| !DATA_WORDS.iter().any(|word| layer.contains(word))) {
            layers.entry(layer).or_default()[c] = Some(values);
        }
    }
    for layer in layers.into_values() {
        let [Some(r), Some(g), Some(b)] = layer else { continue };
        for i in 0..r.len() {
            [r[i], g[i], b[i]] = colors.convert(Vec3::new(r[i], g[i], b[i])).to_array();
        }
    }
}
