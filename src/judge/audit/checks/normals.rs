//! Normal maps, and normals that change fast.
//!
//! A swatch leans 40° from the lamp, and its map tilts it further or back. Plain swatches at every 5° show how bright
//! each angle is in this renderer, so its brightness gives the tilt in degrees.

use glam::{DVec2, DVec3};
use serde_json::json;

use crate::judge::audit::finding::{Finding, Findings, Point, Verdict, in_the_way};
use crate::judge::audit::probes::{
    Cell, Facing, Mesh, Sheet, SheetId, Sheets, Swatch, dielectric, merged, metal, tilted,
};
use crate::judge::audit::reading::{Estimate, Evidence, Skip};

const LEAN: f64 = 40.0;
const TILT: f64 = 20.0;
const STEP: f64 = 5.0;
const TOLERANCE: f64 = 2.5;
const SCALES: [f64; 2] = [0.4, 1.6];
const WOBBLE: f64 = 15.0;

/// The tilt that a flat map gives if it is decoded from sRGB.
const DECODED_FLAT: f64 = -31.8;

/// Swatches whose maps tilt along red, and along green.
struct Pair {
    red: Cell,
    green: Cell,
}

pub(super) struct Normals {
    by_angle: Vec<Cell>,
    flat: Cell,
    front: Pair,
    without_tangents: Pair,
    scaled: [Cell; SCALES.len()],
    plain_back: Cell,
    back: Pair,
    mirrored_uvs: Pair,
    mirrored_node: Pair,
    wobbling: Cell,
    steady: Cell,
}

fn leaning(axis: DVec2, facing: Facing) -> Swatch {
    let material = merged(dielectric(1.0, 0.5), json!({ "doubleSided": facing == Facing::Back }));
    Swatch { normal: tilted(LEAN, -axis), facing, has_tangents: true, ..Swatch::new(material) }
}

fn mapped(sheet: &mut Sheet, mut swatch: Swatch, normal: DVec3, scale: f64) -> Cell {
    let [r, g, b] = normal.to_array().map(|part| (127.5 + 127.5 * part).round() as u8);
    swatch.material["normalTexture"] = merged(sheet.uniform_texture([r, g, b, 255]), json!({ "scale": scale }));
    sheet.add(swatch)
}

impl Normals {
    pub fn plan(sheets: &mut Sheets) -> Normals {
        let sheet = sheets.get(SheetId::Normals);
        let mut pair = |facing: Facing, has_tangents: bool| {
            let [red, green] = [DVec2::X, DVec2::Y]
                .map(|axis| mapped(sheet, Swatch { has_tangents, ..leaning(axis, facing) }, tilted(TILT, axis), 1.0));
            Pair { red, green }
        };
        let [front, back, mirrored_uvs, mirrored_node] =
            [Facing::Front, Facing::Back, Facing::MirroredUvs, Facing::MirroredNode].map(|facing| pair(facing, true));
        let without_tangents = pair(Facing::Front, false);
        let wobbling = sheet.next_cell();
        sheet.draw_mesh(&Mesh::wobbling(&wobbling, WOBBLE), metal(1.0, 0.2));
        Normals {
            by_angle: (0..=16)
                .map(|step| sheet.add(Swatch::leaning(dielectric(1.0, 0.5), STEP * f64::from(step))))
                .collect(),
            flat: mapped(sheet, leaning(DVec2::X, Facing::Front), DVec3::Z, 1.0),
            front,
            without_tangents,
            scaled: SCALES.map(|scale| mapped(sheet, leaning(DVec2::X, Facing::Front), tilted(TILT, DVec2::X), scale)),
            plain_back: sheet.add(leaning(DVec2::X, Facing::Back)),
            back,
            mirrored_uvs,
            mirrored_node,
            wobbling,
            steady: sheet.add(Swatch::leaning(metal(1.0, 0.2), WOBBLE)),
        }
    }

    /// In degrees toward the lamp.
    fn tilt(&self, evidence: &Evidence, cell: &Cell) -> Result<Estimate, Skip> {
        evidence.require_lamps()?;
        let found = evidence.read(cell)?;
        // From the darkest up, since the brightest may be clipped.
        let mut darker = Estimate::exact(0.0);
        let mut darker_angle = 90.0;
        for (step, cell) in self.by_angle.iter().enumerate().rev() {
            let Ok(brighter) = evidence.read(cell) else { break };
            let angle = STEP * step as f64;
            if brighter.value >= found.value && brighter.value > darker.value {
                let slope = (darker_angle - angle) / (brighter.value - darker.value);
                let value = LEAN - darker_angle + (found.value - darker.value) * slope;
                return Ok(Estimate { value, error: (found.error + brighter.error) * slope });
            }
            darker = brighter;
            darker_angle = angle;
        }
        Ok(Estimate::exact(LEAN - darker_angle))
    }

    /// For `texture.srgb`, if normal maps show that mistake.
    pub fn decoding(&self, evidence: &Evidence) -> Option<Point> {
        let found = self.tilt(evidence, &self.flat).ok().filter(|found| (found.value - DECODED_FLAT).abs() < 5.0)?;
        Some(
            Point::new("the tilt of a flat normal map, in degrees,", found, 0.0, TOLERANCE)
                .mistake(DECODED_FLAT, "data textures are decoded from sRGB"),
        )
    }

    pub fn judge(&self, evidence: &Evidence, findings: &mut Findings) {
        let is_sound = match self.tilt(evidence, &self.front.red) {
            _ if self.decoding(evidence).is_some() => Err(in_the_way("texture.srgb")),
            tilt => tilt.map(|tilt| tilt.value.abs() > TOLERANCE),
        };
        let has_maps = is_sound.clone().and_then(|tilts| if tilts { Ok(()) } else { Err(in_the_way("normal.green")) });
        findings.record("normal.green", is_sound.and_then(|_| self.directions(evidence, findings)));
        findings.record("normal.scale", has_maps.clone().and_then(|()| self.scale(evidence)));
        findings.record("normal.backface", self.backface(evidence, findings, has_maps.is_ok()));
        findings.record("normal.mirrored", has_maps.and_then(|()| self.mirrored(evidence, findings)));
        findings.record("specular.antialiasing", self.antialiasing(evidence));
    }

    /// Only the signs count here. How far the normal tilts is for `normal.scale`.
    fn directions(&self, evidence: &Evidence, findings: &Findings) -> Verdict {
        let mut pairs = vec![(&self.front, "")];
        // Tangents that are worked out from the UVs go wrong with those.
        if !findings.failed("texture.coordinates") {
            pairs.push((&self.without_tangents, ", on a mesh without tangents,"));
        }
        let mut points = Vec::new();
        for (pair, which) in pairs {
            let channels = [
                (&pair.green, "green", "the normal map's green is flipped, as for DirectX"),
                (&pair.red, "red", "the normal map's red is flipped"),
            ];
            for (cell, channel, flipped) in channels {
                let found = self.tilt(evidence, cell)?;
                let label = format!("the tilt by a normal map's {channel}{which} in degrees");
                let point = Point::new(label, found, TILT, TOLERANCE).or(2.0 * TOLERANCE + found.error).or(90.0);
                points.push(
                    point
                        .mistake(if found.value < -TOLERANCE { found.value } else { -TILT }, flipped)
                        .mistake(0.0, "normal maps are ignored"),
                );
            }
        }
        Finding::of(points, "red tilts the normal along the tangent, and green up the texture")
    }

    fn scale(&self, evidence: &Evidence) -> Verdict {
        // Whether red is flipped is for `normal.green`.
        let sign = self.tilt(evidence, &self.front.red)?.value.signum();
        let scaled = |scale: f64| (scale * TILT.to_radians().tan()).atan().to_degrees();
        let mut points = vec![
            Point::new("the tilt of a flat normal map, in degrees,", self.tilt(evidence, &self.flat)?, 0.0, TOLERANCE)
                .at(0.0),
        ];
        for (cell, scale) in
            [&self.scaled[0], &self.front.red, &self.scaled[1]].into_iter().zip([SCALES[0], 1.0, SCALES[1]])
        {
            let label = format!("the tilt of a {TILT}° normal map at a scale of {scale}, in degrees,");
            let point = Point::new(label, self.tilt(evidence, cell)? * sign, scaled(scale), TOLERANCE);
            points.push(
                point
                    .at(scale)
                    .mistake(TILT, "scale is ignored")
                    .mistake(scaled(scale * scale), "scale is applied twice"),
            );
        }
        Finding::of(points, "scale multiplies X and Y before the normal is normalised")
    }

    /// Holds a pair against the one that faces the camera, times the signs that it should have.
    fn against_front(
        &self,
        evidence: &Evidence,
        pair: &Pair,
        signs: [f64; 2],
        place: &str,
        mistake: &'static str,
    ) -> Result<Vec<Point>, Skip> {
        let cells = [(&pair.red, &self.front.red, "red"), (&pair.green, &self.front.green, "green")];
        let mut points = Vec::new();
        for ((cell, front, channel), sign) in cells.into_iter().zip(signs) {
            let right = self.tilt(evidence, front)? * sign;
            let found = self.tilt(evidence, cell)?;
            let found = Estimate { error: found.error + right.error, ..found };
            let label = format!("the tilt by {channel} {place}, in degrees,");
            points.push(
                Point::new(label, found, right.value, TOLERANCE)
                    .mistake(-right.value, mistake)
                    .mistake(0.0, "the normal map is dropped there"),
            );
        }
        Ok(points)
    }

    fn backface(&self, evidence: &Evidence, findings: &Findings, has_maps: bool) -> Verdict {
        let plain = Point::new(
            "the tilt of a back face with no map, in degrees,",
            self.tilt(evidence, &self.plain_back)?,
            0.0,
            TOLERANCE,
        );
        if plain.is_wrong() {
            let is_culled = findings
                .get("culling")
                .is_some_and(|finding| finding.points.iter().any(|point| point.expected == 1.0 && point.is_wrong()));
            return if is_culled {
                Err(in_the_way("culling"))
            } else {
                Finding::of(vec![plain.mistake(LEAN - 90.0, "the normal is not reversed on back faces")], "")
            };
        }
        let mut points = vec![plain];
        if has_maps {
            points.extend(self.against_front(
                evidence,
                &self.back,
                [1.0, -1.0],
                "on a back face",
                "the normal map is not turned on back faces",
            )?);
        }
        Finding::of(points, "the whole normal is reversed on back faces")
    }

    fn mirrored(&self, evidence: &Evidence, findings: &Findings) -> Verdict {
        let mut points = self.against_front(
            evidence,
            &self.mirrored_uvs,
            [-1.0, 1.0],
            "where the UVs are mirrored",
            "the tangent's w is ignored",
        )?;
        if !findings.failed("culling") {
            let mistake = "the bitangent is not mirrored with its node";
            points.extend(self.against_front(
                evidence,
                &self.mirrored_node,
                [-1.0, 1.0],
                "under a negative scale",
                mistake,
            )?);
        }
        Finding::of(points, "normal maps are right on mirrored UVs and mirrored nodes")
    }

    fn antialiasing(&self, evidence: &Evidence) -> Verdict {
        evidence.require_lamps()?;
        let steady = evidence.read(&self.steady)?;
        let found = evidence.read(&self.wobbling)? + Estimate { value: 0.0, ..steady };
        let point = Point::relative("the highlight's tail where the normal changes fast", found, steady.value, 0.15);
        Ok(Finding::of(vec![point], "roughness does not depend on how fast the normal changes")?
            .blaming("roughness is raised against aliasing"))
    }
}
