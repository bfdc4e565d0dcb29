//! The output curve: the exposure, the tone mapper and the transfer function. All later checks see through it.
//!
//! Emission and unlit materials both give greys of known radiance, but either may itself be wrong. So the curve is taken
//! from the one that makes light add up, and its scale is the one that leaves the fewest terms to blame.

use std::f64::consts::PI;

use super::ladder::{GREYS, Ladder, MIDDLE, Shape};
use crate::image::output::Format;
use crate::judge::audit::finding::{Finding, Findings, Point, Verdict, in_the_way, too_bright};
use crate::judge::audit::probes::{Cell, Role, SheetId, Sheets, Swatch, dielectric, emissive, marker, unlit};
use crate::judge::audit::reading::{Estimate, Evidence, Response, Skip};
use crate::judge::curves::{Curve, Mapper, Transfer};
use crate::judge::digits::figure;
use crate::judge::search::least;

const COLORS: [[f64; 3]; 3] = [[0.4, 0.15, 0.08], [0.1, 0.3, 0.15], [0.12, 0.08, 0.35]];
const CHANNELS: [&str; 3] = ["red", "green", "blue"];

pub(super) struct Output {
    pub emitted: Ladder,
    pub unlit: Ladder,
    colors: [Cell; 3],
    /// Under the sun, from bright to dim.
    sunlit: [Cell; 3],
    in_furnace: Cell,
}

impl Output {
    pub fn plan(sheets: &mut Sheets) -> Output {
        let glow = sheets.get(SheetId::Glow);
        let both_ways = |color: [f64; 3]| {
            let mut material = marker(0.0);
            material["emissiveFactor"] = color.to_vec().into();
            material["pbrMetallicRoughness"] = unlit(color)["pbrMetallicRoughness"].take();
            material
        };
        Output {
            emitted: Ladder::new(glow, emissive),
            unlit: Ladder::new(glow, unlit),
            colors: COLORS.map(|color| glow.show(both_ways(color))),
            sunlit: [0.0, 50.0, 70.0]
                .map(|tilt| sheets.get(SheetId::Head).add(Swatch::leaning(dielectric(1.0, 1.0), tilt))),
            in_furnace: sheets.get(SheetId::Furnace).show(dielectric(1.0, 0.5)),
        }
    }

    /// Judges the output, and gives the evidence the means to undo it.
    pub fn judge(&self, evidence: &mut Evidence, findings: &mut Findings, format: Format) {
        let shape = match self.best_shape(evidence) {
            Ok(shape) => shape,
            Err(skip) => {
                // With no ladder, the output is taken on trust if light adds up.
                evidence.response = Ok(Response::plain());
                if !self.light_adds_up(evidence) {
                    evidence.response = Err(skip.clone());
                }
                let ids = ["output.transfer", "output.tonemap", "output.exposure", "output.color"];
                return ids.into_iter().for_each(|id| findings.record(id, Err(skip.clone())));
            }
        };
        let gain = shape.curve.map_or(1.0, |curve| curve.gain.into());
        evidence.response = Ok(Response { inverse: shape.inverse(), scale: gain });
        let exposure = self.exposure(evidence, &shape);
        evidence.response = Ok(Response { inverse: shape.inverse(), scale: gain / exposure });

        findings.record("output.transfer", transfer(&shape, format));
        findings.record("output.tonemap", self.tonemap(evidence, &shape, exposure, format));
        findings.record("output.exposure", judge_exposure(&shape, exposure));
        let color = self.color(evidence);
        evidence.knows_colors =
            color.as_ref().is_ok_and(|finding| finding.points.iter().all(|point| !point.is_wrong()));
        let is_mapped = !evidence.knows_colors && findings.failed("output.tonemap");
        findings.record("output.color", if is_mapped { Err(in_the_way("output.tonemap")) } else { color });
    }

    fn best_shape(&self, evidence: &mut Evidence) -> Result<Shape, Skip> {
        let mut shapes = Vec::new();
        for ladder in [&self.emitted, &self.unlit] {
            let Some(shape) = ladder.shape(evidence, Role::Usual)? else { continue };
            evidence.response = Ok(Response { inverse: shape.inverse(), scale: 1.0 });
            let cost = shape.faults() + if self.light_adds_up(evidence) { 0.0 } else { 10.0 };
            shapes.push((shape, cost));
        }
        let dark = || Skip("`emission` is in the way: neither emissive nor unlit materials show".to_owned());
        least(shapes, |(_, cost)| *cost).map(|(shape, _)| shape).ok_or_else(dark)
    }

    /// Whether four times the light reads as four times the radiance, whatever the BRDF is.
    fn light_adds_up(&self, evidence: &Evidence) -> bool {
        let agree = |a: Estimate, b: Estimate| (a - b).value.abs() <= (a - b).error + 0.04 * a.value;
        self.sunlit.iter().all(|cell| {
            let readings = evidence.at_each_level(cell);
            readings.windows(2).all(|pair| agree(pair[0].grey(), pair[1].grey()))
        })
    }

    /// The factor that is the output's own, and not that of one source of light.
    fn exposure(&self, evidence: &Evidence, shape: &Shape) -> f64 {
        let sources = [
            (&self.unlit.cells[MIDDLE], GREYS[MIDDLE]),
            (&self.emitted.cells[MIDDLE], GREYS[MIDDLE]),
            (&self.sunlit[0], 0.975 / PI),
            (&self.in_furnace, 1.0),
        ];
        let scale = |(cell, right): (&Cell, f64)| {
            Some(evidence.read(cell).ok().filter(|found| found.is_bright())?.value / right)
        };
        let scales: Vec<f64> = sources.into_iter().filter_map(scale).collect();
        let is_mapped = shape.curve.is_none_or(|curve| curve.mapper != Mapper::None);
        let own_gain = shape.curve.map_or(1.0, |curve| curve.gain.into());
        let blamed = |&exposure: &f64| {
            let sources = scales.iter().filter(|&scale| (scale / exposure - 1.0).abs() > 0.06).count();
            sources + usize::from(exposure != 1.0 && !is_mapped)
        };
        least([1.0, own_gain].into_iter().chain(scales.iter().copied()), |exposure| blamed(exposure) as f64)
            .unwrap_or(1.0)
    }

    fn tonemap(&self, evidence: &Evidence, shape: &Shape, exposure: f64, format: Format) -> Verdict {
        let Some(curve) = shape.curve else {
            let message = "a tone mapper that is not known bends the output, though none was asked for";
            return Ok(Finding::fail(message).with_points(shape.points(&Curve::PLAIN)));
        };
        if curve.mapper != Mapper::None {
            let name = curve.mapper.name();
            let mut message = format!("the output goes through {name}, though no tone mapper was asked for");
            if (exposure - 1.0).abs() > 0.03 {
                message += &format!("; its input is scaled by {}", figure(exposure));
            }
            if let Some(tonemap) = curve.mapper.tonemap() {
                message += &format!("; if it cannot be turned off, use `trace compare --tonemap {tonemap}`");
            }
            return Ok(Finding::fail(message).with_points(shape.points(&Curve {
                mapper: Mapper::None,
                gain: 1.0,
                ..curve
            })));
        }
        // The ladder that gave the curve is drawn again, with Khronos PBR Neutral asked for.
        let neutral = Curve { mapper: Mapper::Neutral, ..curve };
        for ladder in [&self.emitted, &self.unlit] {
            let is_source = ladder.shape(evidence, Role::Usual)?.is_some_and(|own| own.is_same_as(shape));
            let Some(asked) = ladder.shape(evidence, Role::ToneMapped)?.filter(|_| is_source) else { continue };
            if asked.is_same_as(shape) {
                let rest = if format.is_tone_mapped() { ", nor when Khronos PBR Neutral is" } else { "" };
                return Ok(Finding::pass(format!("there is no tone mapper when none is asked for{rest}")));
            }
            // An exposure may come before the tone mapper or after it.
            if asked.follows(&neutral) || curve.gain != 1.0 || curve.transfer != Transfer::Srgb {
                break;
            }
            let name = asked.curve.map_or("a curve that is not known", |found| found.mapper.name());
            let message = format!("asked for Khronos PBR Neutral, the renderer gives {name}");
            return Ok(Finding::fail(message).with_points(asked.points(&neutral)));
        }
        Ok(Finding::pass("the tone mapper is the one asked for"))
    }

    fn color(&self, evidence: &Evidence) -> Verdict {
        let mut points = Vec::new();
        for (index, (cell, color)) in self.colors.iter().zip(COLORS).enumerate() {
            let found = evidence.read_color(cell)?;
            let order = if found[index].value >= found[(index + 1) % 3].value.max(found[(index + 2) % 3].value) {
                1.0
            } else {
                0.0
            };
            // How bright each source is has its own check. Here the channels must keep their ranks.
            let label = format!("whether {} leads in a swatch where it should", CHANNELS[index]);
            points.push(Point::new(label, Estimate::exact(order), 1.0, 0.5).mistake(0.0, "the channels are swapped"));
            for c in 0..3 {
                let grey = self.grey_like(evidence, color[c])?;
                let label = format!("{} in the {} swatch, over a grey of that radiance,", CHANNELS[c], CHANNELS[index]);
                points.push(Point::relative(label, found[c] / grey, 1.0, 0.08));
            }
        }
        Finding::of(points, "each channel comes out as a grey of its radiance does")
    }

    /// What the ladder that the colours are drawn as would read at a grey.
    fn grey_like(&self, evidence: &Evidence, grey: f64) -> Result<Estimate, Skip> {
        let is_unlit = evidence.read(&self.unlit.cells[MIDDLE])?.is_bright();
        let ladder = if is_unlit { &self.unlit } else { &self.emitted };
        let above = GREYS.partition_point(|&step| step < grey);
        let share = (grey - GREYS[above - 1]) / (GREYS[above] - GREYS[above - 1]);
        Ok(evidence.read(&ladder.cells[above - 1])? * (1.0 - share) + evidence.read(&ladder.cells[above])? * share)
    }
}

fn transfer(shape: &Shape, format: Format) -> Verdict {
    let curve = shape.curve.ok_or_else(|| in_the_way("output.tonemap"))?;
    let message = curve.transfer.describe(!format.is_tone_mapped());
    let finding = if curve.transfer == Transfer::Srgb { Finding::pass(message) } else { Finding::fail(message) };
    Ok(Finding {
        value: curve.transfer.exponent(),
        ..finding.with_points(shape.points(&Curve { transfer: Transfer::Srgb, ..curve }))
    })
}

fn judge_exposure(shape: &Shape, exposure: f64) -> Verdict {
    // Tone mappers differ in what they take for white, so a wrong scale counts as theirs.
    shape
        .curve
        .filter(|curve| curve.mapper == Mapper::None || (exposure - 1.0).abs() <= 0.03)
        .ok_or_else(|| in_the_way("output.tonemap"))?;
    let point = Point::new("the output's gain", Estimate::exact(exposure), 1.0, 0.03);
    let mistake = format!("the whole picture is {}, as by a wrong exposure", too_bright(exposure));
    Ok(Finding::of(vec![point], "the exposure is the one asked for")?.blaming(mistake).with_value(exposure))
}
