//! What shines by itself: emission, its strength, and unlit materials.

use serde_json::json;

use super::ladder::{GREYS, Ladder, MIDDLE};
use super::output::Output;
use crate::image::srgb;
use crate::judge::audit::finding::{Finding, Findings, Point, Verdict, in_the_way, too_bright};
use crate::judge::audit::probes::{Cell, Role, SheetId, Sheets, dielectric, emissive, merged, metal, unlit, with};
use crate::judge::audit::reading::{Estimate, Evidence};
use crate::judge::curves::Curve;
use crate::judge::digits::figure;

const GREY: f64 = GREYS[MIDDLE];
const STRENGTHS: [f64; 2] = [0.5, 3.0];

pub(super) struct Glow {
    /// Emission of the same factor: on a white base, on a metal, and with a white and a black texture.
    on_white: Cell,
    on_metal: Cell,
    white_texture: Cell,
    black_texture: Cell,
    strengths: [Cell; 2],
    /// An unlit material under a lamp.
    unlit_in_light: Cell,
}

/// A point for each grey of a ladder that can be read, but for the darkest.
fn radiances(evidence: &Evidence, ladder: &Ladder, source: &str, if_decoded: &'static str) -> Vec<Point> {
    let point = |(cell, grey): (&Cell, f64)| {
        let label = format!("the radiance of {source} of {}", figure(grey));
        let point = Point::relative(label, evidence.read(cell).ok()?, grey, 0.04);
        Some(point.at(grey).mistake(srgb::decode(grey), if_decoded))
    };
    ladder.cells.iter().zip(GREYS).skip(4).filter_map(point).collect()
}

impl Glow {
    pub fn plan(sheets: &mut Sheets) -> Glow {
        let unlit_in_light = sheets.get(SheetId::Surfaces).show(unlit([GREY; 3]));
        let sheet = sheets.get(SheetId::Glow);
        let shining = |base| merged(base, json!({ "emissiveFactor": [GREY, GREY, GREY] }));
        let [white_texture, black_texture] = [255, 0].map(|code| {
            let texture = sheet.uniform_texture([code, code, code, 255]);
            sheet.show(merged(emissive([GREY; 3]), json!({ "emissiveTexture": texture })))
        });
        let strong = |strength| with(emissive([GREY; 3]), "emissive_strength", json!({ "emissiveStrength": strength }));
        Glow {
            on_white: sheet.show(shining(dielectric(1.0, 1.0))),
            on_metal: sheet.show(shining(metal(0.5, 0.5))),
            white_texture,
            black_texture,
            strengths: STRENGTHS.map(|strength| sheet.show(strong(strength))),
            unlit_in_light,
        }
    }

    pub fn judge(&self, evidence: &Evidence, findings: &mut Findings, output: &Output) {
        findings.record("emission", self.emission(evidence, output));
        findings.record("material.emissive_strength", self.strength(evidence, output));
        findings.record("material.unlit", self.unlit(evidence, output));
    }

    fn emission(&self, evidence: &Evidence, output: &Output) -> Verdict {
        let plain = evidence.read(&output.emitted.cells[MIDDLE])?;
        let on_white = evidence.read(&self.on_white)?;
        let mut points = radiances(evidence, &output.emitted, "an emissiveFactor", "emissiveFactor is decoded as sRGB");
        let others = [
            ("the emission of a white material", &self.on_white, GREY),
            ("the emission of a metal", &self.on_metal, GREY),
            ("emission with a white texture", &self.white_texture, GREY),
        ];
        for (label, cell, right) in others {
            points.extend(evidence.read(cell).map(|found| Point::relative(label, found, right, 0.04)));
        }
        let masked = Point::new("emission with a black texture", evidence.read(&self.black_texture)?, 0.0, 0.005);
        points.push(masked.mistake(GREY, "emissiveTexture is ignored"));

        let finding = Finding::of(points, "emission is the factor times the texture, in nits")?;
        let scale = plain.value / GREY;
        let is_scaled = evidence.read(&output.emitted.cells[7])?.value / GREYS[7] / scale - 1.0;
        Ok(match (plain.is_bright(), on_white.is_bright()) {
            (false, false) => finding.blaming("emission is ignored"),
            (false, true) => finding.blaming("emission is multiplied by the base colour"),
            _ if (scale - 1.0).abs() > 0.05 && is_scaled.abs() < 0.1 => {
                finding.blaming(format!("emission is {}", too_bright(scale)))
            }
            _ => finding,
        })
    }

    fn strength(&self, evidence: &Evidence, output: &Output) -> Verdict {
        let plain = evidence.read(&output.emitted.cells[MIDDLE])?;
        if !plain.is_bright() {
            return Err(in_the_way("emission"));
        }
        let mut points = Vec::new();
        for (cell, strength) in self.strengths.iter().zip(STRENGTHS) {
            let Ok(found) = evidence.read(cell) else { continue };
            let point = Point::relative(
                format!("the gain of an emissiveStrength of {strength}"),
                found / plain,
                strength,
                0.04,
            );
            points.push(point.at(strength).mistake(strength * strength, "the strength is applied twice"));
        }
        let is_ignored = |point: &Point| (point.found.value - 1.0).abs() <= 0.04 + point.found.error;
        if !points.is_empty() && points.iter().all(is_ignored) {
            return Ok(Finding::unsupported("KHR_materials_emissive_strength"));
        }
        Finding::of(points, "emissiveStrength multiplies the emission")
    }

    fn unlit(&self, evidence: &Evidence, output: &Output) -> Verdict {
        let Some(shape) = output.unlit.shape(evidence, Role::Usual)? else {
            return Ok(Finding::unsupported("KHR_materials_unlit"));
        };
        let in_dark = evidence.read(&output.unlit.cells[MIDDLE]);
        let mut points = Vec::new();
        if let (Ok(in_dark), Ok(in_light)) = (&in_dark, evidence.read_glow(&self.unlit_in_light)) {
            let added: Estimate = in_light - *in_dark;
            points.push(Point::new("what a lamp adds to an unlit material", added, 0.0, 0.004));
        }
        let is_mapped = evidence.response.is_ok()
            && output.emitted.shape(evidence, Role::Usual)?.is_some_and(|own| !own.is_same_as(&shape));
        if is_mapped && shape.follows(&Curve::PLAIN) {
            return Finding::of(points, "an unlit material shows its base colour, straight on the screen");
        }
        points.extend(radiances(evidence, &output.unlit, "an unlit base colour", "the base colour is decoded as sRGB"));
        Finding::of(points, "an unlit material shows its base colour, whatever the light")
    }
}
