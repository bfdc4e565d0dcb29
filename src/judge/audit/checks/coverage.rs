//! Whether a surface is there: alpha, and culling.

use serde_json::{Value, json};

use super::paint::{Palette, paint};

use crate::judge::audit::finding::{Finding, Findings, Point, Verdict};
use crate::judge::audit::probes::{Cell, Facing, SheetId, Sheets, Swatch, marker, merged, textured};
use crate::judge::audit::reading::{Evidence, Skip};

/// A swatch that should cover so much of its cell.
struct Covering {
    label: String,
    cell: Cell,
    right: f64,
    /// What it means to find the opposite.
    mistake: &'static str,
}

fn covering(what: &str, cell: Cell, right: f64, mistake: &'static str) -> Covering {
    Covering { label: format!("the coverage of {what}"), cell, right, mistake }
}

/// The ends of the scale that coverings are read on.
struct Scale {
    empty: Cell,
    full: Cell,
}

pub(super) struct Coverage {
    lit: Scale,
    masks: Vec<Covering>,
    blends: Vec<Covering>,
    /// Black that is half there, before white; and the same white by itself.
    veiled: Cell,
    unveiled: Cell,
    black: Cell,
    glowing: Scale,
    faces: Vec<Covering>,
}

fn with_alpha(grey: f64, alpha: f64, rest: Value) -> Value {
    let mut material = merged(paint(grey), rest);
    material["pbrMetallicRoughness"]["baseColorFactor"][3] = alpha.into();
    material
}

impl Coverage {
    pub fn plan(sheets: &mut Sheets, palette: Palette) -> Coverage {
        let sheet = sheets.get(SheetId::Surfaces);
        let mut masks = Vec::new();
        let cases = [(0.3, Some(0.2)), (0.6, Some(0.7)), (0.25, Some(0.25)), (0.45, None), (0.55, None)];
        for (alpha, cutoff) in cases {
            let mut material = with_alpha(1.0, alpha, json!({ "alphaMode": "MASK" }));
            cutoff.into_iter().for_each(|cutoff: f64| material["alphaCutoff"] = cutoff.into());
            let mistake = match cutoff {
                Some(cutoff) if cutoff == alpha => "an alpha that equals the cutoff is discarded",
                Some(_) => "alphaCutoff is ignored",
                None => "MASK is ignored, or its default cutoff is not 0.5",
            };
            let cutoff = cutoff.unwrap_or(0.5);
            let what = format!("an alpha of {alpha} at a cutoff of {cutoff}");
            masks.push(covering(&what, sheet.show(material), f64::from(alpha >= cutoff), mistake));
        }
        let clear = sheet.uniform_texture([255, 255, 255, 20]);
        let cell =
            sheet.show(textured(with_alpha(1.0, 1.0, json!({ "alphaMode": "MASK" })), "baseColorTexture", clear));
        masks.push(covering("a clear texel", cell, 0.0, "the texture's alpha is ignored"));

        let blend = || json!({ "alphaMode": "BLEND" });
        let mut blends = Vec::new();
        for alpha in [0.25, 0.5, 0.75] {
            let cell = sheet.show(with_alpha(1.0, alpha, blend()));
            blends.push(covering(&format!("a blended alpha of {alpha}"), cell, alpha, ""));
        }
        let cell = sheet.show(with_alpha(1.0, 0.3, json!({})));
        blends.push(covering("an OPAQUE alpha of 0.3", cell, 1.0, "alpha is not ignored in OPAQUE mode"));
        let [veiled, unveiled] = [(); 2].map(|()| sheet.add(Swatch { distance: 1.05, ..Swatch::new(paint(1.0)) }));
        sheet.draw(&veiled, Swatch::new(with_alpha(0.0, 0.5, blend())));
        let lit = Scale { empty: sheet.next_cell(), full: palette.white };

        let sheet = sheets.get(SheetId::Glow);
        let faces = [
            ("the back of a single-sided face", Facing::Back, false, 0.0, "back faces are not culled"),
            ("the back of a double-sided face", Facing::Back, true, 1.0, "doubleSided is ignored"),
            (
                "a face under a negative scale",
                Facing::MirroredNode,
                false,
                1.0,
                "the winding is not reversed under a mirroring transform",
            ),
        ];
        let faces = faces.map(|(name, facing, is_double_sided, right, mistake)| {
            let material = merged(marker(0.2), json!({ "doubleSided": is_double_sided }));
            covering(name, sheet.add(Swatch { facing, ..Swatch::new(material) }), right, mistake)
        });
        let glowing = Scale { empty: sheet.next_cell(), full: sheet.show(marker(0.2)) };
        Coverage { lit, masks, blends, veiled, unveiled, black: palette.black, glowing, faces: faces.into() }
    }

    pub fn judge(&self, evidence: &Evidence, findings: &mut Findings) {
        let masks = self.lit.points(evidence, &self.masks);
        findings.judge("alpha.cutoff", masks, "MASK keeps what has an alpha of alphaCutoff or more");
        findings.record("alpha.blend", self.blend(evidence));
        let faces = self.glowing.points(evidence, &self.faces);
        findings.judge("culling", faces, "back faces are culled, unless they are double-sided");
    }

    fn blend(&self, evidence: &Evidence) -> Verdict {
        const ENCODED: &str = "colours are blended after they are encoded, not as light";
        let through = evidence
            .read_beside(&self.veiled, &self.unveiled)?
            .between(evidence.read(&self.black)?, evidence.read(&self.unveiled)?);
        // Over black, both of these mistakes give about the square of alpha. What shows through tells them apart.
        let too_thin = if through.value < 0.4 { ENCODED } else { "alpha is applied twice" };
        let mut points = self.lit.points(evidence, &self.blends)?;
        for point in points.iter_mut().filter(|point| point.expected < 1.0) {
            let alpha = point.expected;

            *point = point.clone().mistake(1.0, "BLEND is drawn opaque").mistake(alpha * alpha, too_thin);
        }

        let point = Point::new("the share of the background that shows through an alpha of 0.5", through, 0.5, 0.04);
        points.push(
            point
                .mistake(0.0, "BLEND is drawn opaque")
                .mistake(0.23, ENCODED)
                .mistake(1.0, "colours are added, not blended"),
        );
        Finding::of(points, "BLEND lays the surface over what is behind it, as light")
    }
}

impl Scale {
    fn points(&self, evidence: &Evidence, coverings: &[Covering]) -> Result<Vec<Point>, Skip> {
        let empty = evidence.read(&self.empty)?;
        let full = evidence.read(&self.full)?;
        let point = |own: &Covering| {
            let found = evidence.read_beside(&own.cell, &self.full)?.between(empty, full);
            let point = Point::new(&own.label, found, own.right, 0.04);
            Ok(if own.mistake.is_empty() {
                point
            } else {
                point.mistake(if (found.value - own.right).abs() > 0.5 { found.value } else { -1.0 }, own.mistake)
            })
        };
        coverings.iter().map(point).collect()
    }
}
