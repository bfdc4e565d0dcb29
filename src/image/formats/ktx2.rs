//! A KTX2 file as an [`Image`], with all that its descriptor and keys say. Textures do not come this way.

use glam::DVec3;

use crate::base::correction;
use crate::base::error::Result;
use crate::base::io::{Budget, check_image_size, guarded};
use crate::image::bitmap::Bitmap;
use crate::image::bitmap::ktx2::{Colors, Header, Level};
use crate::image::color::encoding::{ADOBE_GAMMA, Curve, Encoding};
use crate::image::color::primaries::{Matrix, Primaries};
use crate::image::linear::image::{Image, Storage};
use crate::image::linear::source::{Purpose, Remarks, Source};

pub(crate) fn decode(bytes: &[u8], purpose: Purpose, budget: &Budget) -> Result<Image> {
    let header = Header::read(bytes)?;
    check_image_size(header.width.into(), header.height.into())?;
    if header.is_plain() {
        let level = guarded(|| Level::read(&header, budget))?;
        // The faces lie one after another, as in a 1x6 strip.
        let faces = if purpose == Purpose::Environment && header.faces == 6 { 6 } else { 1 };
        return picture(&header, faces, &|index| level.texel(index), purpose, budget);
    }
    let bitmap = Bitmap::decode(bytes, budget)?;
    picture(&header, 1, &|index| bitmap.codes(index).map(|code| f64::from(code) / 255.0), purpose, budget)
}

/// Of so many of the first `images`, each below the last.
fn picture(
    header: &Header,
    images: u32,
    texel: &dyn Fn(usize) -> [f64; 4],
    purpose: Purpose,
    budget: &Budget,
) -> Result<Image> {
    let [width, height] = [header.width, header.height * images];
    let count = width as usize * height as usize;
    let mut source = Source::default();
    let remarks = &mut source.remarks;
    if header.images > images as usize {
        remarks.fault("of its several frames, faces or layers, only the first is read; save it as one image");
    }
    let encoding = encoding(header, remarks);
    let is_premultiplied = header.colors().is_premultiplied;
    let stored_at = orientation(header, [width, height], remarks);
    let decoded = |encoding: &Encoding| {
        budget.charge(count, 16, "the image")?;
        let pixel = |index| {
            let [r, g, b, alpha] = texel(stored_at(index));
            let color = DVec3::new(r, g, b).map(|value| encoding.curves[0].decode(value));
            let color = encoding.finish(color.as_vec3());
            match purpose {
                Purpose::Picture if is_premultiplied => color.extend(alpha as f32),
                Purpose::Picture => (color * alpha as f32).extend(alpha as f32),
                Purpose::Environment => color.extend(1.0),
            }
        };
        Ok((0..count).map(|index| pixel(index).to_array()).collect::<Vec<_>>())
    };
    let is_linear = header.has_high_range() || encoding.high_range().is_some();
    if purpose == Purpose::Picture && !is_linear && encoding != Encoding::SRGB {
        source.untagged = Some(decoded(&Encoding::SRGB)?);
    }
    if purpose == Purpose::Environment && (0..count).any(|index| texel(index)[3] < 1.0) {
        source.remarks.note("its alpha is ignored");
    }
    let storage = if is_linear { Storage::Float } else { Storage::Lossless };
    let mut image = Image { storage, source, ..Image::new(width, height, decoded(&encoding)?)? };
    if purpose == Purpose::Environment && encoding.matrix != Matrix::IDENTITY {
        image.clip_to_gamut();
    }
    Ok(image)
}

/// The codes are those of the Khronos Data Format Specification.
fn encoding(header: &Header, remarks: &mut Remarks) -> Encoding {
    let Colors { primaries, transfer, .. } = header.colors();
    let mut ignore = |what: String| remarks.fault(format!("its {what} is not supported, and is ignored"));
    let usual = if header.has_high_range() { Curve::LINEAR } else { Curve::Srgb };
    let curve = match transfer {
        0 => usual.clone(),
        1 => Curve::LINEAR,
        2 => Curve::Srgb,
        3 | 7 => Curve::BT1886,
        8 | 9 => Curve::Hlg,
        10 | 11 => Curve::Pq,
        18 => Curve::Power(ADOBE_GAMMA),
        other => {
            ignore(format!("transfer function {other}"));
            usual.clone()
        }
    };
    let primaries = match primaries {
        0 | 1 => Primaries::REC709,
        4 => Primaries::REC2020,
        5 => Primaries::XYZ,
        6 => Primaries::AP0,
        7 => Primaries::AP1,
        10 => Primaries::DISPLAY_P3,
        11 => Primaries::ADOBE_RGB,
        other => {
            ignore(format!("set of primaries {other}"));
            Primaries::REC709
        }
    };
    if primaries != Primaries::REC709 || ![Curve::LINEAR, Curve::Srgb].contains(&curve) {
        remarks.corrected(correction::KTX2_ENVIRONMENT);
    }
    let encoding = Encoding::new(curve, primaries.to_rec709(None).unwrap_or(Matrix::IDENTITY));
    if encoding != Encoding::new(usual, Matrix::IDENTITY) {
        remarks.conversion(encoding.conversion_by("data format descriptor"));
    }
    encoding
}

/// For each pixel of the upright picture, the index of its texel.
fn orientation(header: &Header, size: [u32; 2], remarks: &mut Remarks) -> impl Fn(usize) -> usize + use<> {
    let [width, height] = size.map(|side| side as usize);
    // A cube's faces always run right and down.
    let directions = header.value("KTXorientation").filter(|_| header.faces == 1).unwrap_or_default();
    let runs_left = directions.first() == Some(&b'l');
    let runs_up = directions.get(1) == Some(&b'u');
    if runs_left || runs_up {
        remarks.conversion("it is turned upright by its KTXorientation");
        remarks.corrected(correction::KTX2_ENVIRONMENT);
    }
    move |index| {
        let [x, y] = [index % width, index / width];
        let x = if runs_left { width - 1 - x } else { x };
        let y = if runs_up { height - 1 - y } else { y };
        y * width + x
    }
}
