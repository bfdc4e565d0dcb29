//! Punctual lights: their scale, how they fall off, their range and their cone. Each is read from white swatches that
//! differ in nothing else, so the BRDF cancels.

use glam::DVec2;

use crate::judge::audit::checks::brdf::Measured;
use crate::judge::audit::finding::{CheckStatus, Finding, Findings, Point, Verdict, in_the_way, too_bright};
use crate::judge::audit::probes::{
    CONE, CONE_AXIS, Cell, FOCAL_LENGTH, LAMP_RANGE, SheetId, Sheets, Swatch, dielectric,
};
use crate::judge::audit::reading::{Estimate, Evidence, Skip};
use crate::judge::search::least;

const DISTANCES: [f64; 8] = [1.0, 0.5, 0.7, 1.4, 1.8, 2.2, 2.7, 3.3];
const IDS: [&str; 4] = ["light.falloff", "light.range", "light.cone", "light.intensity"];
const SCALE_TOLERANCE: f64 = 0.04;

pub(crate) struct Lights {
    /// At each of [`DISTANCES`], from a lamp without a range and with one.
    unbounded: [Cell; DISTANCES.len()],
    bounded: [Cell; DISTANCES.len()],
    /// From inside the spot light's inner cone to outside its outer one.
    across_cone: Vec<Cell>,
    sunlit: Cell,
    /// On the sheet that has the most levels of light.
    at_many_levels: Cell,
    /// Where no light comes: in a dark scene, and with the sun behind it.
    unreached: [Cell; 2],
}

impl Lights {
    pub fn plan(sheets: &mut Sheets) -> Lights {
        let white = || dielectric(1.0, 1.0);
        let [unbounded, bounded] = [SheetId::Normals, SheetId::Range]
            .map(|sheet| DISTANCES.map(|distance| sheets.get(sheet).add(Swatch { distance, ..Swatch::new(white()) })));
        let sheet = sheets.get(SheetId::Cone);
        let across_cone: Vec<Cell> =
            (0..12).map(|step| sheet.cell_at(DVec2::new(66.0 - 12.0 * f64::from(step), 0.0))).collect();
        across_cone.iter().for_each(|cell| _ = sheet.draw(cell, Swatch::new(white())));
        let sunlit = sheets.get(SheetId::Layers).show(white());
        let unreached = [SheetId::Glow, SheetId::Graze].map(|sheet| sheets.get(sheet).show(white()));
        let at_many_levels = sheets.get(SheetId::Head).show(white());
        Lights { unbounded, bounded, across_cone, sunlit, at_many_levels, unreached }
    }

    /// Finds whether there are punctual lights at all, and whether there is light besides them.
    pub fn find_lamps(&self, evidence: &mut Evidence, findings: &mut Findings) {
        let is_dark = |cell| evidence.read(cell).is_ok_and(|found| found.value < 2.0 * found.error);
        let lacks_lamps = is_dark(&self.sunlit) && is_dark(&self.unbounded[0]);
        findings.record("light.ambient", self.ambient(evidence));
        if lacks_lamps {
            evidence.lamps = Err(Skip("it needs KHR_lights_punctual, which the renderer ignores".to_owned()));
            IDS.into_iter().for_each(|id| findings.record(id, Ok(Finding::unsupported("KHR_lights_punctual"))));
        } else if let Some(finding) = self.nonlinearity(evidence).filter(|_| !findings.failed("light.ambient")) {
            evidence.lamps = Err(in_the_way("light.intensity"));
            findings.record("light.intensity", Ok(finding));
        }
    }

    /// A failure, if twice the intensity is not twice the light. Pictures at different levels then do not agree.
    fn nonlinearity(&self, evidence: &Evidence) -> Option<Finding> {
        let mut readings = evidence.at_each_level(&self.at_many_levels);
        readings.retain(|reading| reading.grey().is_bright());
        let usual = least(&readings, |reading| reading.level.ln().abs())?;
        let mut points = Vec::new();
        for reading in &readings {
            let label = format!("the light for each lux at {} lux, over that at {},", reading.level, usual.level);
            points.push(Point::new(label, reading.grey() / usual.grey(), 1.0, 0.12).at(reading.level.log10()));
        }
        let finding = Finding::of(points, "").ok().filter(|finding| finding.status == CheckStatus::Fail)?;
        Some(
            finding.blaming("light is not in proportion to its intensity, which may be clamped or decoded as a colour"),
        )
    }

    fn ambient(&self, evidence: &Evidence) -> Verdict {
        // A viewer may light a scene that has no lights, and a wrapped diffuse lobe may reach round. Neither is this.
        let in_dark = evidence.read(&self.unreached[0])?;
        let behind = evidence.read_glow(&self.unreached[1])?;
        let found = if in_dark.value < behind.value { in_dark } else { behind };
        let point = Point::new("the radiance of a white surface that no light reaches", found, 0.0, 0.002);
        Ok(Finding::of(vec![point], "there is no light but the scene's")?.blaming("an ambient light is added"))
    }

    pub fn judge(&self, evidence: &Evidence, findings: &mut Findings, measured: &Measured) {
        if let Err(skip) = evidence.require_lamps().and_then(|()| findings.none_failed("light.ambient")) {
            return IDS.into_iter().for_each(|id| findings.record(id, Err(skip.clone())));
        }
        findings.record("light.falloff", self.falloff(evidence));
        findings.record("light.range", self.range(evidence, findings));
        findings.record("light.cone", self.cone(evidence));
        findings.record("light.intensity", self.intensity(evidence, findings, measured));
    }

    fn intensity(&self, evidence: &Evidence, findings: &Findings, measured: &Measured) -> Verdict {
        let sun = measured.light_scale.clone()?;
        let mut scales = vec![("directional", Estimate::exact(sun))];
        if !findings.failed("light.falloff") {
            scales.extend(evidence.ratio(&self.unbounded[0], &self.sunlit).map(|ratio| ("point", ratio * sun)));
            if findings.has("light.cone", CheckStatus::Pass) {
                scales.extend(evidence.ratio(&self.across_cone[0], &self.sunlit).map(|ratio| ("spot", ratio * sun)));
            }
        }
        let point = |&(kind, scale): &(&str, Estimate)| {
            Point::new(format!("the scale of {kind} lights"), scale, 1.0, SCALE_TOLERANCE)
        };
        let points: Vec<Point> = scales.iter().map(point).collect();
        let wrong = points.iter().position(Point::is_wrong).unwrap_or(0);
        let (kind, factor) = scales[wrong];
        let is_shared = scales.iter().all(|(_, scale)| (scale.value / sun - 1.0).abs() < 0.1 + scale.error / sun);
        let which = if is_shared { "lights".to_owned() } else { format!("{kind} lights") };
        let finding = Finding::of(points, "lights are in lux and candela")?;
        Ok(finding.blaming(format!("{which} are {}", too_bright(factor.value))).with_value(factor.value))
    }

    fn falloff(&self, evidence: &Evidence) -> Verdict {
        let at_one = evidence.read(&self.unbounded[0])?;
        let mut points = Vec::new();
        for (cell, distance) in self.unbounded.iter().zip(DISTANCES).skip(1) {
            let Ok(found) = evidence.read(cell) else { continue };
            let label = format!("the light at {distance} m, over that at 1 m,");
            let point = Point::relative(label, found / at_one, distance.powi(-2), 0.04)
                .mistake(1.0, "light does not fall off with distance")
                .mistake(1.0 / distance, "light falls off as 1 / d, not as its square")
                .mistake(2.0 / (1.0 + distance * distance), "light falls off as 1 / (1 + d²)")
                .mistake(distance.powi(-4), "the squared distance is squared again");
            points.push(point.at(distance));
        }
        Finding::of(points, "light falls off as the inverse square")
    }

    fn range(&self, evidence: &Evidence, findings: &Findings) -> Verdict {
        let finding = self.window(evidence, &|step| evidence.read(&self.unbounded[step]))?;
        if finding.status == CheckStatus::Fail && findings.failed("light.falloff") {
            // The falloff may be wrong only for lights that have no range.
            let by_law =
                self.window(evidence, &|step| Ok(evidence.read(&self.bounded[0])? * DISTANCES[step].powi(-2)))?;
            if by_law.status == CheckStatus::Pass {
                return Ok(by_law);
            }
        }
        Ok(finding)
    }

    /// The extension only recommends a window. Any that is no darker than the square of that one passes.
    fn window(&self, evidence: &Evidence, without_range: &dyn Fn(usize) -> Result<Estimate, Skip>) -> Verdict {
        let mut points = Vec::new();
        let mut is_recommended = true;
        for (step, distance) in DISTANCES.into_iter().enumerate() {
            let (Ok(bounded), Ok(unbounded)) = (evidence.read(&self.bounded[step]), without_range(step)) else {
                continue;
            };
            let found = bounded / unbounded;
            let window = (1.0 - (distance / LAMP_RANGE).powi(4)).max(0.0);
            let label = format!("the share of light left at {distance} m by a range of {LAMP_RANGE}");
            let point = Point::new(label, found, window, 0.04).at(distance);
            is_recommended &= !point.is_wrong();
            points.push(match distance < LAMP_RANGE {
                true => point
                    .or(window * window)
                    .or(1.0)
                    .mistake(1.0 - distance / LAMP_RANGE, "light fades in a straight line to its range"),
                false => point.mistake(1.0, "range is ignored"),
            });
        }
        let window = if is_recommended {
            "the recommended window"
        } else {
            "another window than the recommended one, which is allowed"
        };
        Finding::of(points, &format!("light ends at its range, by {window}"))
    }

    fn cone(&self, evidence: &Evidence) -> Verdict {
        let against = |full: Estimate| -> Result<Vec<Point>, Skip> {
            self.across_cone.iter().map(|cell| Ok(cone_point(cell, evidence.read(cell)? / full))).collect()
        };
        // If the shape is right, a wrong level is the spot light's scale.
        let by_itself = against(evidence.read(&self.across_cone[0])?)?;
        let is_right = by_itself.iter().all(|point| point.is_telling() && !point.is_wrong());
        let points = if is_right { by_itself } else { against(evidence.read(&self.unbounded[0])?)? };
        Finding::of(points, "a spot light fades as the square of a ramp in the cosine")
    }
}

fn cone_point(cell: &Cell, found: Estimate) -> Point {
    let degrees = CONE_AXIS - (cell.centre.x / FOCAL_LENGTH).atan().to_degrees();
    let cosine = |degrees: f64| degrees.to_radians().cos();
    let ramp =
        |inner: f64, outer: f64| ((cosine(degrees) - cosine(outer)) / (cosine(inner) - cosine(outer))).clamp(0.0, 1.0);
    let [inner, outer] = CONE;
    let t = ramp(inner, outer);
    Point::new(
        format!("the share of light at {degrees:.0}° from the axis of a cone from {inner}° to {outer}°"),
        found,
        t * t,
        0.04,
    )
    .at(degrees)
    .mistake(t, "the ramp between the cones is not squared")
    .mistake(t * t * (3.0 - 2.0 * t), "the ramp between the cones is a smoothstep")
    .mistake(ramp(0.0, outer).powi(2), "innerConeAngle is ignored")
    .mistake(f64::from(degrees < outer), "the cone has a hard edge")
    .mistake(ramp(inner / 2.0, outer / 2.0).powi(2), "the cone's angles are halved")
    .mistake(ramp(inner * 2.0, outer * 2.0).powi(2), "the cone is ignored, or its angles are doubled")
}
