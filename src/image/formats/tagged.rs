//! A PNG, JPEG or WebP file as an [`Image`], with all that its tags say. Textures do not come this way.

use glam::Vec3;

use super::{gain_map, photo_sphere};
use crate::base::correction;
use crate::base::error::{Error, Result};
use crate::base::io::Budget;
use crate::image::bitmap::{Bitmap, Texels, jpeg};
use crate::image::color::encoding::{ADOBE_GAMMA, Curve, Encoding};
use crate::image::color::icc;
use crate::image::color::primaries::{Matrix, Primaries};
use crate::image::linear::image::{Image, Storage};
use crate::image::linear::source::{Purpose, Remarks, Source};
use crate::image::metadata::exif::{ColorSpace, Exif};
use crate::image::metadata::tags::Tags;

pub(crate) fn decode(bytes: &[u8], purpose: Purpose, budget: &Budget) -> Result<Image> {
    let tags = Tags::read(bytes);
    if tags.has_more_frames && purpose == Purpose::Picture {
        let format = if bytes.starts_with(b"RIFF") { "WebP" } else { "PNG" };
        return Err(Error::unsupported(format!(
            "this {format} is animated; write its frames apart, with #### in the name"
        )));
    }
    let bitmap = Bitmap::decode(bytes, budget)?;
    let mut source = Source::default();
    if tags.has_more_frames {
        source.remarks.fault("of its several frames, only the first is read; save it as one image");
    }
    if purpose == Purpose::Environment && bitmap.least_alpha < 1.0 {
        source.remarks.note("its alpha is ignored");
    }
    let encoding = choose_encoding(&tags, &mut source.remarks);
    let storage = match encoding.high_range() {
        Some(_) => Storage::Float,
        None if bytes.starts_with(jpeg::MAGIC) => Storage::Jpeg,
        None => Storage::Lossless,
    };
    let mut image = Image { storage, source, ..linear(&bitmap, &encoding, purpose, budget)? };
    gain_map::apply(&mut image, bytes, &tags, encoding.matrix, budget)?;
    let mut pixel_aspect = tags.pixel_aspect.unwrap_or(1.0);
    if let Some(orientation) = Exif::new(tags.exif).orientation() {
        turn_upright(&mut image, orientation, budget)?;
        pixel_aspect = if is_transposed(orientation) { 1.0 / pixel_aspect } else { pixel_aspect };
    }
    image.source.set_pixel_aspect(pixel_aspect);
    if purpose == Purpose::Picture && image.is_tone_mapped() && encoding != Encoding::SRGB {
        let mut untagged = linear(&bitmap, &Encoding::SRGB, purpose, budget)?;
        if let Some(orientation) = Exif::new(tags.exif).orientation() {
            turn_upright(&mut untagged, orientation, budget)?;
        }
        image.source.untagged = Some(untagged.pixels);
    }
    if purpose == Purpose::Environment {
        photo_sphere::apply(&mut image, &tags.xmp, budget)?;
        if encoding.matrix != Matrix::IDENTITY {
            image.clip_to_gamut();
        }
    }
    Ok(image)
}

/// Alpha is premultiplied into a picture, and left out of an environment.
pub(crate) fn linear(bitmap: &Bitmap, encoding: &Encoding, purpose: Purpose, budget: &Budget) -> Result<Image> {
    let count = bitmap.width as usize * bitmap.height as usize;
    budget.charge(count, 16, "the image")?;
    let with_alpha = |[r, g, b, a]: [f32; 4]| match purpose {
        Purpose::Picture => [r * a, g * a, b * a, a],
        Purpose::Environment => [r, g, b, 1.0],
    };
    if *encoding == Encoding::SRGB {
        let mut pixels = Vec::with_capacity(count);
        for index in 0..count {
            pixels.push(with_alpha(bitmap.color(index)));
        }
        return Image::new(bitmap.width, bitmap.height, pixels);
    }
    let bits = if matches!(bitmap.texels, Texels::Eight(_)) { 8 } else { 16 };
    let tables = encoding.tables(bits);
    let pixel = |i| {
        let codes = bitmap.codes(i);
        let color = encoding.finish(Vec3::from([0, 1, 2].map(|c| tables[c][usize::from(codes[c])])));
        with_alpha(color.extend(f32::from(codes[3]) / ((1 << bits) - 1) as f32).into())
    };
    Image::new(bitmap.width, bitmap.height, (0..count).map(pixel).collect())
}

fn choose_encoding(tags: &Tags, remarks: &mut Remarks) -> Encoding {
    let Some((encoding, origin)) = stated_encoding(tags, remarks) else { return Encoding::SRGB };
    if encoding != Encoding::SRGB {
        remarks.conversion(encoding.conversion_by(origin));
    }
    encoding
}

/// The first usable statement in PNG's order of precedence, and after those EXIF's, with its name.
fn stated_encoding(tags: &Tags, remarks: &mut Remarks) -> Option<(Encoding, &'static str)> {
    for chunk in &tags.void_chunks {
        ignore(chunk, remarks);
        remarks.corrected(correction::PNG_ENVIRONMENT);
    }
    if let Some(code_points) = tags.code_points {
        match Encoding::from_code_points(code_points) {
            Some(encoding) => {
                if matches!(encoding.curves[0], Curve::BT1886 | Curve::Parametric(_)) {
                    remarks.corrected(correction::PNG_ENVIRONMENT);
                }
                return Some((encoding, "cICP chunk"));
            }
            None => ignore(&format!("cICP chunk {:?} is not known", &code_points[..code_points.len().min(4)]), remarks),
        }
    }
    match tags.profile.as_deref().map(icc::read) {
        Some(Ok(encoding)) => return Some((encoding, "ICC profile")),
        Some(Err(why)) => ignore(&format!("ICC profile {why}"), remarks),
        None => {}
    }
    if tags.is_srgb {
        return None;
    }
    if tags.gamma.is_some() || tags.primaries.is_some() {
        let origin = match (tags.gamma, tags.primaries) {
            (_, None) => "gamma (gAMA)",
            (None, _) => "chromaticities (cHRM)",
            _ => "gamma and chromaticities (gAMA, cHRM)",
        };
        return Some((gamma_and_chromaticities(tags, remarks), origin));
    }
    if tags.is_cmyk {
        remarks.note("its CMYK inks are taken as the complements of sRGB");
        return None;
    }
    match Exif::new(tags.exif).color_space()? {
        ColorSpace::AdobeRgb => {
            let encoding = Encoding::new(Curve::Power(ADOBE_GAMMA), Primaries::ADOBE_RGB.to_rec709(None)?);
            return Some((encoding, "EXIF colour space, Adobe RGB"));
        }
        ColorSpace::Uncalibrated => remarks.note("its EXIF colour space is uncalibrated; it is taken as sRGB"),
        ColorSpace::Srgb => {}
    }
    None
}

fn gamma_and_chromaticities(tags: &Tags, remarks: &mut Remarks) -> Encoding {
    let matrix = tags.primaries.unwrap_or(Primaries::REC709).to_rec709(None).unwrap_or_else(|| {
        ignore("cHRM chunk is no colour space", remarks);
        Matrix::IDENTITY
    });
    let curve = match tags.gamma {
        None => Curve::Srgb,
        // Writers of sRGB state 1 / 2.2, as the specification tells them to.
        Some(0.45..0.46) if matrix == Matrix::IDENTITY => Curve::Srgb,
        // With other primaries, such as Adobe RGB's, it is the power itself.
        Some(gamma @ 0.45..0.46) => {
            remarks.corrected(correction::PNG_ENVIRONMENT);
            Curve::Power(1.0 / gamma)
        }
        Some(gamma @ 0.01..100.0) => Curve::Power(1.0 / gamma),
        Some(gamma) => {
            ignore(&format!("gAMA chunk of {gamma} is out of range"), remarks);
            Curve::Srgb
        }
    };
    Encoding::new(curve, matrix)
}

fn ignore(what: &str, remarks: &mut Remarks) {
    remarks.fault(format!("its {what}, and is ignored; convert the image to sRGB"));
}

/// Whether an EXIF orientation stores columns as rows.
fn is_transposed(orientation: usize) -> bool {
    orientation >= 5
}

fn turn_upright(image: &mut Image, orientation: usize, budget: &Budget) -> Result<()> {
    budget.branch().charge(image.pixels.len(), 16, "turning the image")?;
    let [stored_width, stored_height] = [image.width as usize, image.height as usize];
    if is_transposed(orientation) {
        std::mem::swap(&mut image.width, &mut image.height);
    }
    let width = image.width as usize;
    let pixel = |i: usize| {
        let [x, y] = if is_transposed(orientation) { [i / width, i % width] } else { [i % width, i / width] };
        let x = if matches!(orientation, 2 | 3 | 7 | 8) { stored_width - 1 - x } else { x };
        let y = if matches!(orientation, 3 | 4 | 6 | 7) { stored_height - 1 - y } else { y };
        image.pixels[y * stored_width + x]
    };
    image.pixels = (0..image.pixels.len()).map(pixel).collect();
    image.source.remarks.conversion(format!("it is turned upright by its EXIF orientation, {orientation}"));
    Ok(())
}
