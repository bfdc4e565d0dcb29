//! The Portable Float Map: `PF` or `Pf`, a size and a scale, then rows of 32-bit floats from the bottom up.

use crate::base::error::{Error, Result};
use crate::base::io::{Budget, check_image_size};
use crate::image::linear::image::Image;

pub(crate) fn is_one(bytes: &[u8]) -> bool {
    matches!(bytes, [b'P', b'F' | b'f', space, ..] if space.is_ascii_whitespace())
}

fn damaged(what: &str) -> Error {
    Error::invalid(format!("the PFM image {what}; write it again"))
}

pub(crate) fn decode(bytes: &[u8], budget: &Budget) -> Result<Image> {
    let channels = if bytes.starts_with(b"PF") { 3 } else { 1 };
    let mut rest = &bytes[2..];
    let width: u32 = field(&mut rest).ok_or_else(|| damaged("has no width in its header"))?;
    let height: u32 = field(&mut rest).ok_or_else(|| damaged("has no height in its header"))?;
    let scale = field(&mut rest).filter(|scale: &f32| scale.is_normal());
    let scale = scale.ok_or_else(|| damaged("has no scale in its header"))?;
    check_image_size(width.into(), height.into())?;
    let row_bytes = 4 * channels * width as usize;
    let length = row_bytes * height as usize;
    // One byte of white space ends the header, but some writers put more.
    let spaces = rest.iter().take_while(|byte| byte.is_ascii_whitespace()).count();
    let start = match rest.len().checked_sub(length) {
        None | Some(0) => return Err(damaged("is cut short")),
        Some(spare) if spare <= spaces => spare,
        Some(_) => 1 + usize::from(rest.starts_with(b"\r\n")),
    };
    budget.charge(width as usize * height as usize, 16, "the image")?;

    let value =
        |bytes: [u8; 4]| scale.abs() * if scale < 0.0 { f32::from_le_bytes(bytes) } else { f32::from_be_bytes(bytes) };
    let pixel = |values: &[[u8; 4]]| [value(values[0]), value(values[1 % channels]), value(values[2 % channels]), 1.0];
    let mut pixels = Vec::with_capacity(width as usize * height as usize);
    for row in rest[start..][..length].rchunks(row_bytes) {
        pixels.extend(row.as_chunks().0.chunks(channels).map(pixel));
    }
    let mut image = Image::new(width, height, pixels)?;
    if scale.abs() != 1.0 {
        image
            .source
            .remarks
            .conversion(format!("its values are multiplied by the scale in its header, {}", scale.abs()));
    }
    Ok(image)
}

/// The next word of the header, after any comments.
fn field<T: std::str::FromStr>(bytes: &mut &[u8]) -> Option<T> {
    *bytes = bytes.trim_ascii_start();
    while bytes.starts_with(b"#") {
        *bytes = bytes[bytes.iter().position(|&byte| byte == b'\n')?..].trim_ascii_start();
    }
    let word = bytes.split_off(..bytes.iter().position(u8::is_ascii_whitespace)?)?;
    std::str::from_utf8(word).ok()?.parse().ok()
}
