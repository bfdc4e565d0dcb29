//! Transmission, volumes and dispersion: glass in the dark, before backdrops that glow.

use glam::DVec2;
use serde_json::{Value, json};

use super::brdf::Measured;
use crate::judge::audit::finding::{CheckStatus, Finding, Findings, Point, Verdict, in_the_way};
use crate::judge::audit::probes::{Cell, FOCAL_LENGTH, Sheet, SheetId, Sheets, Swatch, dielectric, marker, with};
use crate::judge::audit::reading::{Estimate, Evidence, Skip};

const SLAB: f64 = 0.05;

/// The prism is a slab that leans so many degrees, before a ramp of greys.
const PRISM_LEAN: f64 = 40.0;
const PRISM_THICKNESS: f64 = 0.1;
const RAMP_DISTANCE: f64 = 1.16;
const DISPERSION: f64 = 14.0;

/// At so many pixels to the right of a prism's centre.
fn ramp(pixels: f64) -> f64 {
    (0.13 + 0.007 * pixels).max(0.0)
}

pub(super) struct Glass {
    bare: Cell,
    clear: Cell,
    half: Cell,
    tinted: Cell,
    /// With an index of 1, before a small black square, into which blur would bring light.
    smooth_air: Cell,
    rough_air: Cell,
    clear_slab: Cell,
    /// Each with the attenuation distances that light crosses in it.
    absorbing: [(&'static str, Cell, f64); 3],
    prism: Cell,
    /// A path tracer follows one colour at a time, so this takes many pixels.
    dispersing: [Cell; 2],
    bare_ramp: Cell,
}

fn glass(grey: f64, roughness: f64, transmission: f64) -> Value {
    with(dielectric(grey, roughness), "transmission", json!({ "transmissionFactor": transmission }))
}

fn solid(volume: Value) -> Value {
    with(glass(1.0, 0.0, 1.0), "volume", volume)
}

fn backdrop(grey: f64, distance: f64, half_size: DVec2) -> Swatch {
    Swatch { distance, half_size: Some(half_size), ..Swatch::new(marker(grey)) }
}

fn before_ramp(sheet: &mut Sheet, material: Option<Value>) -> Cell {
    let cell = sheet.next_cell();
    for pixels in (-12..=4).map(|strip| 2.0 * f64::from(strip)) {
        let strip = Cell { centre: cell.centre + DVec2::X * pixels, ..cell };
        sheet.draw(&strip, backdrop(ramp(pixels), RAMP_DISTANCE, DVec2::new(1.02, 20.0)));
    }
    if let Some(material) = material {
        sheet.draw(
            &cell,
            Swatch {
                thickness: PRISM_THICKNESS,
                half_size: Some(DVec2::new(24.0, 18.0)),
                ..Swatch::leaning(material, PRISM_LEAN)
            },
        );
    }
    cell
}

/// The angle of the ray within the prism, from the normal.
fn refracted(ior: f64) -> f64 {
    (PRISM_LEAN.to_radians().sin() / ior).asin()
}

/// The grey of the ramp that a ray meets, once it has gone so far within the prism and is seen at that distance.
fn through_prism(ior: f64, length: f64, distance: f64) -> f64 {
    ramp(-length * (PRISM_LEAN.to_radians() - refracted(ior)).sin() / distance * FOCAL_LENGTH)
}

fn traced(ior: f64) -> f64 {
    through_prism(ior, PRISM_THICKNESS / refracted(ior).cos(), RAMP_DISTANCE)
}

/// A rasteriser goes `thicknessFactor` along the refracted ray, and looks that point up on the screen.
fn rasterised(ior: f64) -> f64 {
    through_prism(ior, PRISM_THICKNESS / refracted(1.5).cos(), 1.1)
}

/// The finding on an `extension`, if the renderer ignores the one that it `needs`.
fn lacking(findings: &Findings, needs: &str, extension: &str) -> Option<Finding> {
    let is_ignored = findings.has(&format!("material.{needs}"), CheckStatus::Unsupported);
    is_ignored.then(|| Finding::unsupported(&format!("KHR_materials_{needs}, and so KHR_materials_{extension}")))
}

impl Glass {
    pub fn plan(sheets: &mut Sheets) -> Glass {
        let sheet = sheets.get(SheetId::Prism);
        let bending = || solid(json!({ "thicknessFactor": PRISM_THICKNESS / refracted(1.5).cos() }));
        let prism = before_ramp(sheet, Some(bending()));
        let spreading = || with(bending(), "dispersion", json!({ "dispersion": DISPERSION }));
        let dispersing = [(); 2].map(|()| before_ramp(sheet, Some(spreading())));
        let bare_ramp = before_ramp(sheet, None);

        let sheet = sheets.get(SheetId::Glass);
        let air = |roughness| with(glass(1.0, roughness, 1.0), "ior", json!({ "ior": 1 }));
        let walls = [glass(1.0, 0.0, 1.0), glass(1.0, 0.0, 0.5), glass(0.5, 0.0, 1.0), air(0.0), air(0.6)];
        let [clear, half, tinted, smooth_air, rough_air] = walls.map(|material| sheet.show(material));
        for cell in [&smooth_air, &rough_air] {
            sheet.draw(cell, backdrop(0.0, 1.25, DVec2::splat(8.5)));
        }
        let everywhere = sheet.cell_at(DVec2::ZERO);
        sheet.draw(&everywhere, backdrop(0.3, 1.35, DVec2::splat(600.0)));
        let mut slab = |grey: f64, distance: f64, scale: f64| {
            let volume = json!({ "thicknessFactor": SLAB / scale, "attenuationColor": [grey, grey, grey], "attenuationDistance": distance });
            sheet.add(Swatch { thickness: SLAB, scale, ..Swatch::new(solid(volume)) })
        };
        let clear_slab = slab(1.0, SLAB, 1.0);
        let absorbing = [
            ("one attenuation distance", slab(0.5, SLAB, 1.0), 1.0),
            ("two attenuation distances", slab(0.5, SLAB / 2.0, 1.0), 2.0),
            ("one attenuation distance under a node's scale", slab(0.5, SLAB, 2.0), 1.0),
        ];
        let bare = sheet.next_cell();
        Glass { bare, clear, half, tinted, smooth_air, rough_air, clear_slab, absorbing, prism, dispersing, bare_ramp }
    }

    pub fn judge(&self, evidence: &Evidence, findings: &mut Findings, measured: &Measured) {
        if measured.effective_roughness(0.0) > 0.45 {
            let ids = ["material.transmission", "material.volume", "material.dispersion"];
            return ids.into_iter().for_each(|id| findings.record(id, Err(in_the_way("specular.roughness"))));
        }
        findings.record("material.transmission", self.transmission(evidence, findings, measured));
        let volume = lacking(findings, "transmission", "volume").map_or_else(|| self.volume(evidence, findings), Ok);
        findings.record("material.volume", volume);
        let lack = lacking(findings, "volume", "dispersion");
        findings.record("material.dispersion", lack.map_or_else(|| self.dispersion(evidence, findings), Ok));
    }

    fn transmission(&self, evidence: &Evidence, findings: &Findings, measured: &Measured) -> Verdict {
        if !evidence.read(&self.bare)?.is_bright() {
            return Err(in_the_way("emission"));
        }
        let through = evidence.ratio(&self.clear, &self.bare)?;
        if through.value < 0.02 {
            return Ok(Finding::unsupported("KHR_materials_transmission"));
        }
        const TWICE: &str = "transmission is applied twice";
        let entering = (1.0 - 0.04 * measured.f0_gain) * measured.diffuse_gain;
        let mut points = vec![
            Point::new("the light through a clear wall", through, 0.96, 0.045)
                .or(entering)
                .or(1.0 - 0.04 * measured.f0_gain),
            Point::new(
                "the light through a transmissionFactor of 0.5, over that of 1,",
                evidence.ratio(&self.half, &self.clear)?,
                0.5,
                0.03,
            )
            .mistake(0.25, TWICE)
            .mistake(1.0, "transmissionFactor is ignored"),
        ];
        if findings.passed("diffuse") || !evidence.has_lamps() {
            let point = Point::new(
                "the light through a base colour of 0.5, over white,",
                evidence.ratio(&self.tinted, &self.clear)?,
                0.5,
                0.03,
            );
            points.push(point.mistake(0.25, TWICE).mistake(1.0, "the base colour does not tint what is transmitted"));
        }
        if findings.passed("material.ior") {
            let found =
                (evidence.read(&self.rough_air)? - evidence.read(&self.smooth_air)?) / evidence.read(&self.bare)?;
            let point =
                Point::new("the light that a rough wall of index 1 brings into a black square", found, 0.0, 0.06);
            points.push(
                point.mistake(found.value.max(0.1), "transmission is blurred at an index of 1, where nothing bends"),
            );
        }
        Finding::of(points, "a thin wall passes light by its factor and its base colour")
    }

    fn volume(&self, evidence: &Evidence, findings: &Findings) -> Verdict {
        let mut points = Vec::new();
        for (name, cell, distances) in &self.absorbing {
            let point = Point::new(
                format!("the light left by {name} of 0.5"),
                evidence.ratio(cell, &self.clear_slab)?,
                0.5f64.powf(*distances),
                0.03,
            )
            .mistake(1.0, "nothing is absorbed")
            .mistake(0.25f64.powf(*distances), "light is absorbed twice, or over twice the distance")
            .mistake(
                0.5f64.powf(distances / 2.0),
                "light is absorbed over half the distance, as if the node's scale were ignored",
            )
            .mistake((-0.5 * distances).exp(), "the attenuation colour is used as a coefficient, not as what is left");
            points.push(point);
        }
        let absorbs = points.iter().any(|point| point.found.value < 0.9);
        let seen = evidence.ratio(&self.prism, &self.bare_ramp)? / evidence.ratio(&self.clear_slab, &self.bare)?;
        if !absorbs && seen.value > 0.9 {
            return Ok(Finding::unsupported("KHR_materials_volume"));
        }
        if !findings.failed("specular.f0") && findings.none_failed("specular.fresnel").is_ok() {
            let point = Point::new(
                "the grey of a ramp behind a leaning slab, over the grey straight behind,",
                seen,
                traced(1.5) / ramp(0.0),
                0.07,
            );
            points.push(point.or(rasterised(1.5) / ramp(0.0)).mistake(1.0, "light is not refracted"));
        }
        Finding::of(points, "a volume refracts, and absorbs by Beer's law")
    }

    fn red_less_blue(&self, evidence: &Evidence) -> Result<Estimate, Skip> {
        const ROWS: [f64; 3] = [-10.0, 0.0, 10.0];
        let mut sum = Estimate::exact(0.0);
        for prism in &self.dispersing {
            for row in ROWS {
                let [red, _, blue] = evidence.read_color(&Cell { centre: prism.centre + DVec2::Y * row, ..*prism })?;
                sum = sum + red - blue;
            }
        }
        let count = (ROWS.len() * self.dispersing.len()) as f64;
        Ok(Estimate { value: sum.value / count, error: sum.error / count / count.sqrt() })
    }

    fn dispersion(&self, evidence: &Evidence, findings: &Findings) -> Verdict {
        let bends_wrongly = findings
            .get("material.volume")
            .is_some_and(|own| own.points.get(self.absorbing.len()).is_some_and(Point::is_wrong));
        if bends_wrongly {
            return Err(in_the_way("material.volume"));
        }
        let found = self.red_less_blue(evidence)? / evidence.read(&self.prism)?;
        if found.value.abs() < 0.04 && found.error < 0.12 {
            return Ok(Finding::unsupported("KHR_materials_dispersion"));
        }
        findings.none_failed("specular.f0")?;
        // Cauchy's equation puts 0.3 of the spread below green. The extension's sample code puts a half there.
        let spread = 0.5 * DISPERSION / 20.0;
        let exact = (traced(1.5 - 0.3 * spread) - traced(1.5 + 0.7 * spread)) / traced(1.5);
        let approximate = (rasterised(1.5 - 0.5 * spread) - rasterised(1.5 + 0.5 * spread)) / rasterised(1.5);
        let point = Point::relative("red less blue, over grey, on a ramp behind a leaning slab,", found, exact, 0.15)
            .or(approximate);
        Finding::of(
            vec![point.mistake(-exact, "red is bent more than blue")],
            "blue is bent more than red, by the right amount",
        )
    }
}
