//! ICC profiles (ICC.1:2022) that are three curves and a matrix, one curve for grey, or H.273 code points.

use glam::{DMat3, DVec3};

use super::encoding::{Curve, Encoding};
use super::primaries::Matrix;

/// The white of the profile connection space.
const D50: DVec3 = DVec3::new(0.9642, 1.0, 0.8249);

const HEADER: usize = 128;

/// What a profile says, or why it cannot be used.
pub(crate) fn read(profile: &[u8]) -> Result<Encoding, &'static str> {
    if profile.get(36..40) != Some(b"acsp") {
        return Err("is damaged");
    }
    let code_points = tag(profile, b"cicp").and_then(|tag| Encoding::from_code_points(tag.get(8..12)?));
    if let Some(encoding) = code_points.filter(|encoding| encoding.high_range().is_some()) {
        // The range is that of the video signal, which a decoder has already widened.
        return Ok(Encoding { is_narrow: false, ..encoding });
    }
    let encoding = match &profile[16..24] {
        b"RGB XYZ " => read_rgb(profile),
        b"GRAYXYZ " => curve(profile, b"kTRC").map(|curve| Encoding::new(curve, Matrix::IDENTITY)),
        _ => None,
    };
    encoding.ok_or("is not one of curves and a matrix, for RGB or grey")
}

fn read_rgb(profile: &[u8]) -> Option<Encoding> {
    let colorant = |name| {
        let tag = tag(profile, name)?;
        Some(DVec3::new(fixed(tag, 8)?, fixed(tag, 12)?, fixed(tag, 16)?))
    };
    let to_xyz = DMat3::from_cols(colorant(b"rXYZ")?, colorant(b"gXYZ")?, colorant(b"bXYZ")?);
    // Colorants should be adapted to D50, but some old profiles leave them summing to their own white.
    let white = to_xyz * DVec3::ONE;
    let white = if white.abs_diff_eq(D50, 0.01) { D50 } else { white / white.y };
    let curves = [curve(profile, b"rTRC")?, curve(profile, b"gTRC")?, curve(profile, b"bTRC")?];
    Some(Encoding { curves, matrix: Matrix::from_xyz(to_xyz, white)?, is_narrow: false })
}

fn word(bytes: &[u8], at: usize) -> Option<u32> {
    Some(u32::from_be_bytes(*bytes.get(at..)?.first_chunk()?))
}

/// An s15Fixed16Number.
fn fixed(bytes: &[u8], at: usize) -> Option<f64> {
    Some(f64::from(word(bytes, at)? as i32) / 65_536.0)
}

fn tag<'a>(profile: &'a [u8], name: &[u8; 4]) -> Option<&'a [u8]> {
    let count = word(profile, HEADER)? as usize;
    let entry = profile[HEADER + 4..].chunks_exact(12).take(count).find(|entry| entry.starts_with(name))?;
    profile.get(word(entry, 4)? as usize..)?.get(..word(entry, 8)? as usize)
}

fn curve(profile: &[u8], name: &[u8; 4]) -> Option<Curve> {
    let tag = tag(profile, name)?;
    let curve = match tag.get(..4)? {
        b"curv" => {
            let entries = tag.get(12..)?.as_chunks().0.get(..word(tag, 8)? as usize)?;
            let value = |entry: &[u8; 2]| f64::from(u16::from_be_bytes(*entry));
            match entries {
                [] => Curve::LINEAR,
                [gamma] => Curve::Power(value(gamma) / 256.0),
                _ => Curve::Table(entries.iter().map(|entry| value(entry) / 65_535.0).collect()),
            }
        }
        b"para" => {
            let count = *[1, 3, 4, 5, 7].get(word(tag, 8)? as usize >> 16)?;
            match (0..count).map(|i| fixed(tag, 12 + 4 * i)).collect::<Option<Vec<_>>>()?[..] {
                [g] => Curve::Power(g),
                [g, a, b] => Curve::Parametric([g, a, b, 0.0, -b / a, 0.0, 0.0]),
                [g, a, b, c] => Curve::Parametric([g, a, b, 0.0, -b / a, c, c]),
                [g, a, b, c, d] => Curve::Parametric([g, a, b, c, d, 0.0, 0.0]),
                ref all => Curve::Parametric(all.try_into().ok()?),
            }
        }
        _ => return None,
    };
    let is_sound = [0.0, 0.5, 1.0].into_iter().all(|x| curve.decode(x).abs() < 100.0);
    is_sound.then(|| if curve.is_near_srgb() { Curve::Srgb } else { curve })
}
