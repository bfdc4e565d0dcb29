//! Which way the environment faces: mirrors look at a pattern in every direction, and the pattern is turned to fit.

use glam::{DQuat, DVec3};

use crate::judge::audit::finding::{Finding, Point, Verdict};
use crate::judge::audit::probes::{Cell, Role, SheetId, Sheets, Swatch, TURNED_BY, compass, metal};
use crate::judge::audit::reading::{Estimate, Evidence, Skip};
use crate::judge::search::{least, minimise};

/// In degrees.
const TOLERANCE: f64 = 2.0;

struct Mirror {
    cell: Cell,
    /// Where it looks.
    direction: DVec3,
}

pub(crate) struct Compass {
    mirrors: Vec<Mirror>,
}

#[derive(Clone, Copy)]
struct Orientation {
    /// As `--env-rotation`.
    degrees: f64,
    /// What the map's own axes are multiplied by.
    signs: DVec3,
    /// The root mean square of what is left unexplained, as a share of the mean.
    residual: f64,
}

/// From -180 to 180.
fn wrapped(degrees: f64) -> f64 {
    180.0 - (180.0 - degrees).rem_euclid(360.0)
}

impl Compass {
    pub fn plan(sheets: &mut Sheets) -> Compass {
        let sheet = sheets.get(SheetId::Compass);
        let mut mirrors = Vec::new();
        for elevation in [-40.0f64, 0.0, 40.0] {
            // A mirror cannot look straight past itself.
            for azimuth in (-7..=7).map(|step| 18.0 * f64::from(step)) {
                let direction = DQuat::from_rotation_y(azimuth.to_radians())
                    * DVec3::new(0.0, elevation.to_radians().sin(), elevation.to_radians().cos());
                let cell = sheet.next_cell();
                let normal = cell.to_local((direction + cell.view()).normalize());
                sheet.draw(&cell, Swatch { normal, ..Swatch::new(metal(1.0, 0.0)) });
                mirrors.push(Mirror { cell, direction });
            }
        }
        Compass { mirrors }
    }

    fn orientation(&self, evidence: &Evidence, role: Role) -> Result<Orientation, Skip> {
        let found = self
            .mirrors
            .iter()
            .map(|mirror| Ok(evidence.read_as(&mirror.cell, role)?.value))
            .collect::<Result<Vec<f64>, Skip>>()?;
        let residual = |degrees: f64, signs: DVec3| {
            let back = DQuat::from_rotation_y(-degrees.to_radians());
            unexplained(
                &self.mirrors.iter().map(|mirror| compass(back * mirror.direction * signs)).collect::<Vec<_>>(),
                &found,
            )
        };
        let fit = |signs: DVec3| {
            let degrees = minimise([-190.0, 190.0], 76, &|degrees| residual(degrees, signs));
            Orientation { degrees: wrapped(degrees), signs, residual: residual(degrees, signs) }
        };
        let all = [[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]].map(|[y, z]| fit(DVec3::new(1.0, y, z)));
        Ok(least(all, |own| own.residual).unwrap_or(all[0]))
    }

    pub fn judge(&self, evidence: &Evidence) -> Verdict {
        let own = self.orientation(evidence, Role::Usual)?;
        if own.residual > 0.08 {
            let message = "mirrors do not show the environment at any turn about +Y; is its pole on another axis?";
            return Ok(Finding::fail(message));
        }
        // A half turn is always given as +180, and no turn as +0.
        let degrees = (2.0 * if own.degrees < -178.0 { own.degrees + 360.0 } else { own.degrees }).round() / 2.0 + 0.0;
        let angle = |label, found, right| Point::new(label, Estimate { value: found, error: 0.3 }, right, TOLERANCE);
        let sign = |label, found| Point::new(label, Estimate::exact(found), 1.0, 0.5);
        let mut points = vec![
            angle("the environment's turn, in degrees,", degrees, 0.0),
            sign("the direction of the map's columns", own.signs.z),
            sign("the direction of the map's rows", own.signs.y),
        ];
        let command = format!("`trace SCENE --env-rotation {}`", degrees.round());
        let flipped = match (own.signs.z < 0.0, own.signs.y < 0.0) {
            (false, false) => None,
            (true, false) => Some("mirrored left to right"),
            (false, true) => Some("upside down"),
            (true, true) => Some("mirrored and upside down"),
        };
        let message = match flipped {
            Some(how) => {
                format!("the environment is {how}; with the map flipped so, {command} aligns the two")
            }
            None if points[0].is_wrong() => {
                format!("the environment is turned by {degrees}°; {command} aligns the two")
            }
            None => {
                let turned = self
                    .orientation(evidence, Role::Turned)
                    .map_or(TURNED_BY, |turned| wrapped(turned.degrees - own.degrees));
                if turned.abs() < TOLERANCE {
                    return Ok(Finding::pass("the environment faces the right way, and env_rotation is not applied")
                        .with_value(degrees));
                }
                let point = angle("the turn for an env_rotation of 40, in degrees,", turned, TURNED_BY);
                points.push(point.mistake(
                    -TURNED_BY,
                    "env_rotation turns the wrong way, so give its negative to `trace SCENE --env-rotation DEG`",
                ));
                return Ok(Finding::of(points, "the environment faces the right way")?.with_value(degrees));
            }
        };

        Ok(Finding::fail(message).with_points(points).with_value(degrees))
    }
}

/// What a straight line from the `pattern` to what was `found` leaves. Blur and gain change only that line.
fn unexplained(pattern: &[f64], found: &[f64]) -> f64 {
    let count = found.len() as f64;
    let pattern_mean = pattern.iter().sum::<f64>() / count;
    let found_mean = found.iter().sum::<f64>() / count;
    let centred = || pattern.iter().zip(found).map(|(x, y)| (x - pattern_mean, y - found_mean));
    let slope = centred().map(|(x, y)| x * y).sum::<f64>() / centred().map(|(x, _)| x * x).sum::<f64>();
    // A pattern with little contrast left is no match.
    let slope = slope.max(0.4 * found_mean / pattern_mean);
    (centred().map(|(x, y)| (y - slope * x).powi(2)).sum::<f64>() / count).sqrt() / found_mean.max(1e-9)
}
