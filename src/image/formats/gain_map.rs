//! Ultra HDR: a JPEG, and after it a second one that says by how many stops each pixel was really brighter.
//!
//! The second image describes itself in Adobe's `hdrgm` XMP, in a segment of ISO 21496-1, or in both.

use glam::{Mat3, Vec2, Vec3};

use crate::base::error::{ErrorKind, Result};
use crate::base::io::Budget;
use crate::image::bitmap::Bitmap;
use crate::image::bitmap::jpeg;
use crate::image::color::icc;
use crate::image::color::primaries::Matrix;
use crate::image::linear::image::{Image, Storage};
use crate::image::metadata::tags::Tags;
use crate::image::metadata::xmp::Properties;

const NAMESPACE: &str = "http://ns.adobe.com/hdr-gain-map/1.0/";
const APPLE_NAMESPACE: &str = "http://ns.apple.com/HDRGainMap/";

struct Parameters {
    /// In stops, where the map is black.
    least: Vec3,
    /// In stops, where the map is white.
    most: Vec3,
    gamma: Vec3,
    base_offset: Vec3,
    result_offset: Vec3,
    /// Whether the map leads down from a first image that already has the high range.
    is_base_brighter: bool,
    /// Whether the gains are for the primaries of the first image, rather than those of the map's own profile.
    is_in_base_space: bool,
}

/// Restores the full range of an image, if its file has a gain map. `base_matrix` has taken it to Rec. 709.
pub(super) fn apply(image: &mut Image, file: &[u8], tags: &Tags, base_matrix: Matrix, budget: &Budget) -> Result<()> {
    let is_promised = tags.iso_gain_map.is_some() || tags.xmp.contains(NAMESPACE);
    if !file.starts_with(jpeg::MAGIC) || !(is_promised || tags.is_multi_picture) {
        return Ok(());
    }
    let is_gain_map =
        |tags: &Tags| tags.iso_gain_map.is_some() || tags.xmp.contains(NAMESPACE) || tags.xmp.contains(APPLE_NAMESPACE);
    let remarks = &mut image.source.remarks;
    let mut give_up = |why: &str| {
        remarks.fault(format!("its gain map {why}, so nothing is brighter than white; convert the original to EXR"));
        Ok(())
    };
    let mut later = jpeg::later_images(file).map(|bytes| (bytes, Tags::read(bytes)));
    let Some((bytes, map_tags)) = later.find(|(_, tags)| is_gain_map(tags)) else {
        if is_promised {
            return give_up("is missing");
        }
        remarks.note("of its several pictures (MPF), the first is used");
        return Ok(());
    };
    let parameters = map_tags.iso_gain_map.and_then(Parameters::from_iso).filter(Parameters::is_sound);
    let Some(parameters) = parameters.or_else(|| Parameters::from_xmp(&map_tags.xmp).filter(Parameters::is_sound))
    else {
        return give_up("has no sound parameters of Ultra HDR or ISO 21496-1");
    };
    if parameters.is_base_brighter {
        remarks.note("its gain map leads to a lower range, and is not applied");
        return Ok(());
    }
    let map = match Bitmap::decode(bytes, &budget.branch()) {
        Err(error) if error.kind() == ErrorKind::Invalid => return give_up("is damaged"),
        map => map?,
    };
    remarks.conversion(format!("its gain map is applied in full, up to {:.1} stops", parameters.most.max_element()));
    let own_space = map_tags.profile.filter(|_| !parameters.is_in_base_space).and_then(|icc| icc::read(&icc).ok());
    brighten(image, &map, &parameters, own_space.map_or(base_matrix, |encoding| encoding.matrix).0);
    image.storage = Storage::SharedExponent;
    Ok(())
}

fn brighten(image: &mut Image, map: &Bitmap, parameters: &Parameters, to_rec709: Mat3) {
    let from_rec709 = to_rec709.inverse();
    let size = Vec2::new(image.width as f32, image.height as f32);
    for (y, row) in image.pixels.chunks_mut(image.width as usize).enumerate() {
        for (x, pixel) in row.iter_mut().enumerate() {
            let stored = bilinear(map, (Vec2::new(x as f32, y as f32) + 0.5) / size);
            let share = Vec3::from([0, 1, 2].map(|c| libm::powf(stored[c], 1.0 / parameters.gamma[c])));
            let gain = (parameters.least + (parameters.most - parameters.least) * share).map(libm::exp2f);
            let base = from_rec709 * Vec3::from_slice(pixel);
            let bright = ((base + parameters.base_offset) * gain - parameters.result_offset).max(Vec3::ZERO);
            (to_rec709 * bright).write_to_slice(pixel);
        }
    }
}

fn bilinear(map: &Bitmap, uv: Vec2) -> Vec3 {
    let size = Vec2::new(map.width as f32, map.height as f32);
    let at = (uv * size - 0.5).clamp(Vec2::ZERO, size - 1.0);
    let low = at.floor();
    let high = at.ceil();
    let texel = |x: f32, y: f32| {
        let [r, g, b, _] = map.codes(y as usize * map.width as usize + x as usize);
        Vec3::new(r.into(), g.into(), b.into()) / 255.0
    };
    let row = |y| texel(low.x, y).lerp(texel(high.x, y), at.x - low.x);
    row(low.y).lerp(row(high.y), at.y - low.y)
}

impl Parameters {
    fn from_xmp(packet: &str) -> Option<Parameters> {
        let properties = Properties::of(packet, NAMESPACE)?;
        let channels = |name: &str, default: f32| match properties.numbers(name).as_deref() {
            None => Vec3::splat(default),
            Some(&[all]) => Vec3::splat(all as f32),
            Some(&[r, g, b]) => Vec3::new(r as f32, g as f32, b as f32),
            Some(_) => Vec3::NAN,
        };
        Some(Parameters {
            least: channels("GainMapMin", 0.0),
            most: channels("GainMapMax", f32::NAN),
            gamma: channels("Gamma", 1.0),
            base_offset: channels("OffsetSDR", 1.0 / 64.0),
            result_offset: channels("OffsetHDR", 1.0 / 64.0),
            is_base_brighter: properties.text("BaseRenditionIsHDR").is_some_and(|is| is.eq_ignore_ascii_case("true")),
            is_in_base_space: true,
        })
    }

    fn from_iso(segment: &[u8]) -> Option<Parameters> {
        const THREE_CHANNELS: u8 = 0x80;
        const BASE_SPACE: u8 = 0x40;
        // These two are from the standard's drafts.
        const COMMON_DENOMINATOR: u8 = 0x08;
        const BACKWARD: u8 = 0x04;
        let &[0, 0, _, _, flags, ref fractions @ ..] = segment else { return None };
        let mut words = fractions.as_chunks().0.iter().map(|&word| u32::from_be_bytes(word));
        let common = if flags & COMMON_DENOMINATOR == 0 { None } else { words.next() };
        let mut fraction = |numerator: fn(u32) -> f64| {
            Some((numerator(words.next()?) / f64::from(common.or_else(|| words.next())?)) as f32)
        };
        let signed = |word| f64::from(word as i32);
        let base_headroom = fraction(f64::from)?;
        let result_headroom = fraction(f64::from)?;
        let mut channel =
            || Some([fraction(signed)?, fraction(signed)?, fraction(f64::from)?, fraction(signed)?, fraction(signed)?]);
        let red = channel()?;
        let [green, blue] = if flags & THREE_CHANNELS == 0 { [red; 2] } else { [channel()?, channel()?] };
        let field = |i: usize| Vec3::new(red[i], green[i], blue[i]);
        Some(Parameters {
            least: field(0),
            most: field(1),
            gamma: field(2),
            base_offset: field(3),
            result_offset: field(4),
            is_base_brighter: flags & BACKWARD != 0 || base_headroom > result_headroom,
            is_in_base_space: flags & BASE_SPACE != 0,
        })
    }

    fn is_sound(&self) -> bool {
        let all = [self.least, self.most, self.gamma, self.base_offset, self.result_offset];
        all.iter().all(|field| field.abs().cmplt(Vec3::splat(64.0)).all()) && self.gamma.min_element() > 0.0
    }
}
