//! IES LM-63 photometric files, as EXT_lights_ies uses them: candela over two angles.

use glam::Vec3;

use crate::base::error::{Error, Result};
use crate::base::io::{decode_text, identify};
use crate::scene::asset::factors::HUGE;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Photometry {
    /// Vertical angles are latitudes about the X axis.
    A,
    /// Horizontal angles are latitudes about the Y axis.
    B,
    /// Vertical angles run from -Z, and horizontal ones around it from +X.
    C,
}

#[derive(Debug)]
pub(crate) struct Profile {
    pub name: Option<String>,
    photometry: Photometry,
    /// Degrees, rising.
    vertical: Vec<f32>,
    horizontal: Vec<f32>,
    /// One run over the vertical angles for each horizontal angle.
    candela: Vec<f32>,
}

impl Profile {
    pub(crate) fn parse(bytes: &[u8], name: Option<String>) -> Result<Profile> {
        let damaged = |what: &str| Error::invalid(format!("the IES profile {what}"));
        let text = decode_text(bytes).0;
        let mut lines = text.split(['\r', '\n']).map(str::trim).skip_while(|line| !line.starts_with("TILT"));
        let tilt = lines.next().ok_or_else(|| identify(bytes).map_or(damaged("has no TILT line"), Error::invalid))?;
        let mut words = lines.flat_map(|line| line.split([' ', '\t', ',', '\x1a'])).filter(|word| !word.is_empty());
        let mut numbers = |count: usize| {
            let number = |word: &str| word.parse().ok().filter(|value: &f32| value.is_finite());
            let values: Vec<f32> = words.by_ref().take(count).map_while(number).collect();
            if values.len() == count {
                Ok(values)
            } else {
                Err(damaged("is cut short, or has a word where a number belongs"))
            }
        };
        if tilt.ends_with("INCLUDE") {
            let pairs = numbers(2)?[1] as usize;
            numbers(pairs.saturating_mul(2))?;
        }
        let head = numbers(13)?;
        let multiplier = head[2];
        let ballast_factor = head[10];
        let photometry = match head[5] {
            1.0 => Photometry::C,
            2.0 => Photometry::B,
            3.0 => Photometry::A,
            _ => return Err(damaged("has a photometric type other than 1, 2 or 3")),
        };
        let vertical = numbers(head[3] as usize)?;
        let mut horizontal = numbers(head[4] as usize)?;
        if [&vertical, &horizontal].iter().any(|angles| angles.is_empty() || !angles.is_sorted()) {
            return Err(damaged("needs at least one angle each way, in rising order"));
        }
        let scale = multiplier * if ballast_factor > 0.0 { ballast_factor } else { 1.0 };
        let mut candela = numbers(vertical.len() * horizontal.len())?;
        #[expect(clippy::manual_clamp, reason = "`clamp` would keep a NaN")]
        candela.iter_mut().for_each(|value| *value = (*value * scale).max(0.0).min(HUGE));
        // A full circle may stop a step short of 360 degrees.
        if photometry == Photometry::C
            && horizontal[0] == 0.0
            && (180.1..360.0).contains(&horizontal[horizontal.len() - 1])
        {
            horizontal.push(360.0);
            candela.extend_from_within(..vertical.len());
        }
        Ok(Profile { name, photometry, vertical, horizontal, candela })
    }

    /// The mean of the measurements, as a guide to how much the light matters.
    pub(crate) fn typical(&self) -> f32 {
        self.candela.iter().map(|value| value / self.candela.len() as f32).sum()
    }

    /// The intensity along a unit vector in the light's own space, interpolated between the measured angles.
    pub(crate) fn intensity(&self, Vec3 { x, y, z }: Vec3) -> f32 {
        let degrees = |y, x| libm::atan2f(y, x).to_degrees();
        let (vertical, horizontal) = match self.photometry {
            Photometry::A => (degrees(x, libm::hypotf(y, z)), degrees(-y, -z)),
            Photometry::B => (degrees(x, -z), degrees(-y, libm::hypotf(x, z))),
            Photometry::C => (degrees(libm::hypotf(x, y), -z), degrees(y, x)),
        };
        // The range of the angles says which symmetry the light has.
        let first = self.horizontal[0];
        let last = self.horizontal[self.horizontal.len() - 1];
        let (vertical, horizontal) = match (self.photometry, first, last) {
            (Photometry::C, ..) if first == last => (vertical, first),
            (Photometry::C, 0.0, 90.0) => (vertical, 90.0 - (90.0 - horizontal.abs()).abs()),
            (Photometry::C, 0.0, 180.0) => (vertical, horizontal.abs()),
            (Photometry::C, 90.0, 270.0) => (vertical, degrees(y, -x.abs()).rem_euclid(360.0)),
            (Photometry::C, ..) => (vertical, horizontal.rem_euclid(360.0)),
            _ => {
                let vertical = if self.vertical[0] == 0.0 { vertical.abs() } else { vertical };
                (vertical, if first == 0.0 { horizontal.abs() } else { horizontal })
            }
        };
        let (Some(rows), Some(columns)) =
            (neighbours(&self.horizontal, horizontal), neighbours(&self.vertical, vertical))
        else {
            return 0.0;
        };
        let value = |row: usize, column: usize| self.candela[row * self.vertical.len() + column];
        rows.iter().flat_map(|&(row, a)| columns.map(|(column, b)| a * b * value(row, column))).sum()
    }
}

/// The two measured angles around `angle`, with their weights. `None` outside the measured range.
fn neighbours(angles: &[f32], angle: f32) -> Option<[(usize, f32); 2]> {
    let last = angles.len() - 1;
    if !(angles[0] - 1e-3..=angles[last] + 1e-3).contains(&angle) {
        return None;
    }
    let above = angles.partition_point(|&other| other <= angle).min(last);
    let below = above.saturating_sub(1);
    let span = angles[above] - angles[below];
    let t = if span > 0.0 { ((angle - angles[below]) / span).clamp(0.0, 1.0) } else { 0.0 };
    Some([(below, 1.0 - t), (above, t)])
}
