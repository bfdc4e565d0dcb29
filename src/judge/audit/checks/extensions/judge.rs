//! Holds each extension's swatches against the references. A swatch may be off by as much as its control is, since
//! that error is the core material's, and has its own check.

use std::f64::consts::PI;
use std::sync::OnceLock;

use glam::DVec3;

use super::cases::{self, Case, Extension, Pose};
use super::reference::{Reference, Variant};
use crate::base::error::Result;
use crate::judge::audit::checks::brdf::Measured;
use crate::judge::audit::finding::{Finding, Findings, Point, Verdict, too_bright};
use crate::judge::audit::probes::{Cell, Sheet, SheetId, Sheets, Swatch, sun};
use crate::judge::audit::reading::{Estimate, Evidence, Skip};
use crate::judge::search::least;

/// A case, with its cells.
struct Placed {
    case: Case,
    cell: Cell,
    control: Option<Cell>,
}

struct Planned {
    id: &'static str,
    if_right: &'static str,
    cases: Vec<Placed>,
}

pub(in crate::judge::audit::checks) struct Extensions {
    planned: Vec<Planned>,
    references: OnceLock<Vec<Reference>>,
}

/// What the renderer drew of a case, with the scale of its light undone.
struct Drawn<'a> {
    placed: &'a Placed,
    channels: Vec<Estimate>,
    control: Option<f64>,
}

fn add(sheet: &mut Sheet, material: serde_json::Value, pose: Pose) -> Cell {
    let cell = sheet.next_cell();
    let light = if sheet.id == SheetId::Furnace { DVec3::Z } else { cell.to_local(sun(sheet.id)) };
    let normal = match pose {
        Pose::AtCamera => DVec3::Z,
        Pose::FromHalf(degrees) => {
            let turn = glam::DQuat::from_scaled_axis(degrees.perp().extend(0.0) * 1f64.to_radians());
            turn * (light + DVec3::Z).normalize()
        }
    };
    sheet.draw(&cell, Swatch { normal, has_tangents: true, ..Swatch::new(material) });
    cell
}

impl Extensions {
    pub fn plan(sheets: &mut Sheets) -> Extensions {
        let mut planned = Vec::new();
        for Extension { id, if_right, cases } in cases::all(sheets) {
            let place = |case: Case| {
                let sheet = sheets.get(case.sheet);
                let cell = add(sheet, case.material.clone(), case.pose);
                let control = case.control.clone().map(|control| add(sheet, control, case.pose));
                Placed { case, cell, control }
            };
            planned.push(Planned { id, if_right, cases: cases.into_iter().map(place).collect() });
        }
        Extensions { planned, references: OnceLock::new() }
    }

    pub fn ids(&self) -> impl Iterator<Item = &'static str> {
        self.planned.iter().map(|planned| planned.id)
    }

    /// This renders references of its own.
    pub fn judge(
        &self,
        evidence: &Evidence,
        findings: &mut Findings,
        measured: &Measured,
        environment_scale: Option<f64>,
    ) -> Result<()> {
        let references = if measured.light_scale.is_ok() {
            Reference::all(evidence, measured, &self.references)?
        } else {
            Vec::new()
        };
        for planned in &self.planned {
            let drawn = planned.read(evidence, findings, measured, environment_scale);
            findings.record(planned.id, drawn.and_then(|drawn| planned.judge(&drawn, &references, measured)));
        }
        Ok(())
    }
}

impl Planned {
    fn read<'a>(
        &'a self,
        evidence: &Evidence,
        findings: &Findings,
        measured: &Measured,
        environment_scale: Option<f64>,
    ) -> Result<Vec<Drawn<'a>>, Skip> {
        let light_scale = measured.light_scale.clone()?;
        let read = |placed: &'a Placed| -> Result<Drawn<'a>, Skip> {
            let Placed { case, cell, control } = placed;
            match case.needs {
                Some("metal") if measured.has_sound_metals() => {}
                Some(needed) => findings.none_failed(needed)?,
                None => {}
            }
            let scale = if case.sheet == SheetId::Furnace {
                environment_scale.ok_or_else(|| Skip(String::new()))?
            } else {
                light_scale
            };
            let channels = if case.is_colored { evidence.read_color(cell)?.into() } else { vec![evidence.read(cell)?] };
            let control = control.as_ref().map(|control| evidence.read(control)).transpose()?;
            Ok(Drawn {
                placed,
                channels: channels.into_iter().map(|found| found * (1.0 / scale)).collect(),
                control: control.map(|found| found.value / scale),
            })
        };
        let drawn: Vec<Drawn> = self.cases.iter().filter_map(|placed| read(placed).ok()).collect();
        if drawn.is_empty() { read(&self.cases[0]).map(|_| drawn) } else { Ok(drawn) }
    }

    fn judge(&self, drawn: &[Drawn], references: &[Reference], measured: &Measured) -> Verdict {
        let best = |has_extensions: bool| -> Vec<Point> {
            let mut candidates = Vec::new();
            for reference in references.iter().filter(|own| own.variant.has_extensions == has_extensions) {
                // Controls are plain materials, so they have whatever roughness was found.
                let for_controls = Variant { remapped: references[0].variant.remapped, ..reference.variant };
                let for_controls = references.iter().find(|own| own.variant == for_controls).unwrap_or(reference);
                for f0_gain in [1.0, measured.f0_gain] {
                    candidates.push(
                        drawn.iter().flat_map(|own| own.points(reference, for_controls, f0_gain, measured)).collect(),
                    );
                }
            }
            least(candidates, |points: &Vec<Point>| points.iter().filter(|point| point.is_wrong()).count() as f64)
                .unwrap_or_default()
        };
        let points = best(true);
        if !points.iter().any(Point::is_wrong) {
            return Finding::of(points, self.if_right);
        }
        if !best(false).iter().any(Point::is_wrong) {
            return Ok(Finding::unsupported(&self.id.replace("material.", "KHR_materials_")));
        }

        Ok(Finding::fail(self.blame(drawn, &points)).with_points(points))
    }

    /// At least one of the points is wrong.
    fn blame(&self, drawn: &[Drawn], points: &[Point]) -> String {
        let wrong: Vec<&Point> = points.iter().filter(|point| point.is_wrong()).collect();
        let case_of =
            |point: &Point| drawn.iter().map(|own| &own.placed.case).find(|case| point.label.starts_with(&case.label));
        let ratio = |point: &Point| point.found.value / point.expected;
        let shared = ratio(wrong[0]);
        let is_even = wrong.iter().all(|point| (ratio(point) / shared - 1.0).abs() < 0.15);
        let is_off_by_pi = |point: &&Point| {
            let mut rights = std::iter::once(point.expected).chain(case_of(point).and_then(|case| case.alternative));
            // In a furnace, the renderer's own approximation comes on top.
            let slack = case_of(point).map_or(0.0, |case| case.tolerance);
            rights.any(|right| ((point.found.value / right).ln().abs() - PI.ln()).abs() < slack)
        };
        let mistake = if self.id == "material.sheen" && wrong.iter().any(is_off_by_pi) {
            format!(
                "the sheen is about π times too {}, so a 1/π is misplaced",
                if shared > 1.0 { "bright" } else { "dark" }
            )
        } else if is_even && wrong.len() > 2 {
            format!("its lobe is {}", too_bright(shared))
        } else {
            case_of(wrong[0]).map_or("", |case| case.hint).to_owned()
        };
        format!("{mistake}: {}", wrong[0].describe())
    }
}

impl Drawn<'_> {
    fn points(&self, reference: &Reference, for_controls: &Reference, f0_gain: f64, measured: &Measured) -> Vec<Point> {
        let Placed { case, cell, control } = self.placed;
        let grey = |color: DVec3| color.element_sum() / 3.0;
        let color = reference.at(cell) * if case.follows_f0 { f0_gain } else { 1.0 };
        let control_gain =
            self.control.zip(control.as_ref()).map(|(found, control)| found / grey(for_controls.at(control)).max(1e-6));
        let point = |(c, &found): (usize, &Estimate)| {
            let expected = if case.is_colored { color[c] } else { grey(color) };
            let channel = if case.is_colored { [", in red,", ", in green,", ", in blue,"][c] } else { "" };
            let tolerance = case.tolerance * expected.max(grey(color)) + 0.001;
            let mut point = Point::new(format!("{}{channel}", case.label), found, expected, tolerance);
            point = point.or(expected * control_gain.unwrap_or(1.0));
            if matches!(case.pose, Pose::AtCamera) {
                point = point.or(expected * measured.diffuse_gain);
            }
            match case.alternative {
                Some(alternative) if reference.variant.has_extensions => point.or(alternative),
                _ => point,
            }
        };
        self.channels.iter().enumerate().map(point).collect()
    }
}
