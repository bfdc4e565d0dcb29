//! The environment's light: its scale, the white furnace, and occlusion maps.

use glam::DVec2;
use serde_json::json;

use super::blur::Blur;
use super::compass::Compass;
use crate::image::srgb;
use crate::judge::audit::checks::brdf::{Albedo, Measured};
use crate::judge::audit::checks::paint::{Palette, paint};
use crate::judge::audit::finding::{CheckStatus, Finding, Findings, Point, Verdict, in_the_way, too_bright};
use crate::judge::audit::probes::{Cell, Sheet, SheetId, Sheets, Swatch, dielectric, merged, metal};
use crate::judge::audit::reading::{Estimate, Evidence, Skip};
use crate::judge::search::least;

/// Roughness, and degrees from the view.
const FURNACE: [[f64; 2]; 8] =
    [[0.0, 0.0], [0.33, 0.0], [0.45, 0.0], [0.6, 0.0], [0.8, 0.0], [1.0, 0.0], [0.6, 55.0], [0.8, 55.0]];
const ENERGY_TOLERANCE: f64 = 0.05;
const STRENGTHS: [f64; 3] = [1.0, 0.6, 0.25];

pub(crate) struct Environment {
    compass: Compass,
    blur: Blur,
    metals: [Cell; FURNACE.len()],
    white: Cell,
    /// With a black occlusion map at each of [`STRENGTHS`], with a grey one, and with one that is white in red alone.
    occluded: [Cell; STRENGTHS.len()],
    half_occluded: Cell,
    red_occlusion: Cell,
    palette: Palette,
    occluded_under_lamp: Cell,
}

fn occluded(sheet: &mut Sheet, material: serde_json::Value, [r, g, b]: [u8; 3], strength: f64) -> Cell {
    let texture = merged(sheet.uniform_texture([r, g, b, 255]), json!({ "strength": strength }));
    sheet.show(merged(material, json!({ "occlusionTexture": texture })))
}

impl Environment {
    pub fn plan(sheets: &mut Sheets, palette: Palette) -> Environment {
        let compass = Compass::plan(sheets);
        let blur = Blur::plan(sheets);
        let occluded_under_lamp = occluded(sheets.get(SheetId::Surfaces), paint(1.0), [0; 3], 0.8);
        let sheet = sheets.get(SheetId::Furnace);
        let white = || dielectric(1.0, 0.6);
        Environment {
            compass,
            blur,
            metals: FURNACE.map(|[roughness, degrees]| sheet.add(Swatch::leaning(metal(1.0, roughness), degrees))),
            white: sheet.show(white()),
            occluded: STRENGTHS.map(|strength| occluded(sheet, white(), [0; 3], strength)),
            half_occluded: occluded(sheet, white(), [128; 3], 1.0),
            red_occlusion: occluded(sheet, white(), [255, 0, 0], 1.0),
            palette,
            occluded_under_lamp,
        }
    }

    /// Gives the factor by which the environment is too bright.
    pub fn judge(&self, evidence: &Evidence, findings: &mut Findings, measured: &Measured) -> Result<f64, Skip> {
        let scale = self.scale(evidence, findings, measured);
        if scale.as_ref().is_ok_and(|&scale| scale < 1e-3) {
            let ids = ["env.intensity", "env.rotation", "env.roughness", "env.energy"];
            ids.into_iter().for_each(|id| findings.record(id, Ok(Finding::unsupported("the environment"))));
            let skip = Skip("it needs an environment, which the renderer ignores".to_owned());
            findings.record("occlusion", Err(skip.clone()));
            return Err(skip);
        }
        let intensity = |scale: f64| {
            let point = Point::new("the environment's scale", Estimate::exact(scale), 1.0, 0.04);
            let finding = Finding::of(vec![point], "the environment's texels are radiance, in nits")?;
            Ok(finding.blaming(format!("the environment is {}", too_bright(scale))).with_value(scale))
        };
        let with_metals = || if measured.has_sound_metals() { scale.clone() } else { Err(in_the_way("metal")) };
        findings.record("env.intensity", scale.clone().and_then(intensity));
        findings.record("env.rotation", with_metals().and_then(|_| self.compass.judge(evidence)));
        findings.record("env.roughness", with_metals().and_then(|_| self.blur.judge(evidence, measured)));
        findings.record("env.energy", with_metals().and_then(|scale| self.energy(evidence, findings, measured, scale)));
        findings.record("occlusion", findings.none_failed("light.ambient").and_then(|()| self.occlusion(evidence)));
        scale
    }

    /// A mirror and a white dielectric should both vanish in a furnace. Where they differ, the one nearer to that tells.
    fn scale(&self, evidence: &Evidence, findings: &Findings, measured: &Measured) -> Result<f64, Skip> {
        findings.none_failed("light.ambient")?;
        let white = evidence.read(&self.white)?.value;
        let mirror = evidence.read(&self.metals[0])?.value;
        Ok(match () {
            _ if !measured.has_sound_metals() => white,
            _ if findings.failed("diffuse") || (white / mirror - 1.0).abs() < 0.1 => mirror,
            _ => least([mirror, white], |scale| scale.ln().abs()).unwrap_or(0.0),
        })
    }

    fn energy(&self, evidence: &Evidence, findings: &Findings, measured: &Measured, scale: f64) -> Verdict {
        let found = self
            .metals
            .iter()
            .map(|cell| Ok(evidence.read(cell)? * (1.0 / scale)))
            .collect::<Result<Vec<_>, Skip>>()?;
        let label = |[roughness, degrees]: [f64; 2]| {
            format!("in a white furnace, a white metal of roughness {roughness} at {degrees}°")
        };
        let single = |roughness: f64, degrees: f64| Albedo::at(degrees.to_radians().cos(), roughness * roughness).white;
        let apparent = if findings.failed("env.roughness") { self.blur.apparent(evidence)? } else { Vec::new() };

        let mut compensated = Vec::new();
        let mut uncompensated = Vec::new();
        for (case @ [roughness, degrees], found) in FURNACE.into_iter().zip(found) {
            compensated.push(Point::new(label(case), found, 1.0, ENERGY_TOLERANCE));
            let mut point = Point::new(label(case), found, single(roughness, degrees), ENERGY_TOLERANCE);
            // A wrong roughness loses the energy of that roughness.
            point = point.or(single(measured.effective_roughness(roughness), degrees));
            if let Some(DVec2 { x: asked, y: acting }) =
                least(apparent.iter().copied(), |own| (own.x - roughness).abs())
            {
                let slack = 0.08 + (asked - roughness).abs();
                point =
                    point.or(single((acting - slack).max(0.0), degrees)).or(single((acting + slack).min(1.0), degrees));
            }
            uncompensated.push(point);
        }
        let off = |points: &[Point]| points.iter().filter(|point| point.is_wrong()).count();
        let (mut points, model) = match off(&compensated) <= off(&uncompensated) {
            true => (compensated, "rough metals keep their energy, as in `trace SCENE --brdf physical`"),
            false => (uncompensated, "rough metals lose what masking takes, as in `trace SCENE --brdf spec`"),
        };
        let has_wrong_metals = off(&points) > 0;
        if findings.has("diffuse", CheckStatus::Pass) {
            points.push(Point::new(
                "in a white furnace, a white dielectric",
                evidence.read(&self.white)? * (1.0 / scale),
                1.0,
                0.07,
            ));
        }
        let mistake = match has_wrong_metals {
            true => "the multiple-scattering formula or the table of the lobe's albedo is wrong",
            false => "the diffuse light of the environment is scaled wrongly",
        };
        Ok(Finding::of(points, model)?.blaming(mistake))
    }

    fn occlusion(&self, evidence: &Evidence) -> Verdict {
        let mut points = Vec::new();
        for (cell, strength) in self.occluded.iter().zip(STRENGTHS) {
            let label = format!("the environment's light under a black occlusion map of strength {strength}");
            let point = Point::new(label, evidence.ratio(cell, &self.white)?, 1.0 - strength, 0.05);
            points.push(
                point
                    .mistake(1.0, "occlusion maps are ignored")
                    .mistake(0.0, "the strength of the occlusion is ignored"),
            );
        }
        if evidence.has_lamps() {
            let found = self.palette.albedo(evidence, &self.occluded_under_lamp)?;
            points.push(
                Point::new("a lamp's light under an occlusion map", found, 1.0, 0.05)
                    .mistake(0.2, "occlusion darkens direct light too"),
            );
        }
        Finding::of(points, "occlusion darkens the environment's light alone, by its strength")
    }

    /// For `texture.srgb`, if occlusion maps show that mistake.
    pub fn decoding(&self, evidence: &Evidence) -> Option<Point> {
        let found = evidence.ratio(&self.half_occluded, &self.white).ok()?;
        let point = Point::new("the occlusion of a texel of 128", found, 0.5, 0.05);
        let is_decoded = (found.value - srgb::decode(0.5)).abs() < 0.02;
        is_decoded.then(|| point.mistake(srgb::decode(0.5), "data textures are decoded from sRGB"))
    }

    /// For `texture.channels`.
    pub fn channel(&self, evidence: &Evidence) -> Option<Point> {
        let point = Point::new(
            "the occlusion of a texel whose red alone is 1",
            evidence.ratio(&self.red_occlusion, &self.white).ok()?,
            1.0,
            0.3,
        );
        Some(point.mistake(0.0, "occlusion is not read from the red channel"))
    }
}
