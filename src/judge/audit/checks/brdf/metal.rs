//! Metals, and their mix with dielectrics. Whatever the two lobes are, the mix must be linear in `metallic`.

use super::samples::{Offset, Sunlit};
use crate::judge::audit::finding::{Finding, Findings, Point, Verdict};
use crate::judge::audit::probes::{Cell, SheetId, Sheets, dielectric, metal, pbr};
use crate::judge::audit::reading::{Estimate, Evidence, Skip};
use crate::judge::search::least;

const MIXES: [f64; 5] = [0.0, 0.25, 0.5, 0.75, 1.0];
const BASE: f64 = 0.7;
const TINT: [f64; 3] = [0.6, 0.3, 0.12];
const GREY: f64 = 0.4;

const BLENDED: &str = "F0 is blended by metalness before a term that is not linear in it";

/// One swatch for each of [`MIXES`].
struct Mix {
    name: &'static str,
    cells: [Cell; MIXES.len()],
}

pub(super) struct Metal {
    /// Far from the highlight: white metals of the least and the greatest roughness, and a white dielectric.
    off_peak: [Cell; 2],
    diffuse: Cell,
    mixes: [Mix; 3],
    /// Near the highlight.
    white: Cell,
    grey: Cell,
    tinted: Cell,
}

impl Metal {
    pub fn plan(sheets: &mut Sheets) -> Metal {
        let furnace = sheets.get(SheetId::Furnace);
        let in_furnace =
            Mix { name: "in a furnace", cells: MIXES.map(|metallic| furnace.show(pbr([BASE; 3], metallic, 1.0))) };
        let sheet = sheets.get(SheetId::Layers);
        let [at_peak, beside_peak] =
            [("in the highlight", 1.0, 0.0), ("beside the highlight", 0.6, 35.0)].map(|(name, roughness, degrees)| {
                sheet.keep_together(MIXES.len());
                let swatch =
                    |metallic| Sunlit::add(sheet, pbr([BASE; 3], metallic, roughness), Offset::sideways(degrees)).cell;
                Mix { name, cells: MIXES.map(swatch) }
            });
        sheet.keep_together(3);
        let [smooth, rough, diffuse] = [metal(1.0, 0.0), metal(1.0, 1.0), dielectric(1.0, 0.3)]
            .map(|material| Sunlit::add(sheet, material, Offset::sideways(50.0)).cell);
        sheet.keep_together(3);
        let [white, grey, tinted] = [[1.0; 3], [GREY; 3], TINT]
            .map(|color| Sunlit::add(sheet, pbr(color, 1.0, 0.3), Offset::sideways(10.0)).cell);
        Metal { off_peak: [smooth, rough], diffuse, mixes: [beside_peak, at_peak, in_furnace], white, grey, tinted }
    }

    /// The share of a dielectric's diffuse lobe that a metal has. Whichever way the renderer reads roughness, one of
    /// the two metals is smooth.
    pub fn leak(&self, evidence: &Evidence) -> Result<Point, Skip> {
        let leaks =
            [evidence.ratio(&self.off_peak[0], &self.diffuse)?, evidence.ratio(&self.off_peak[1], &self.diffuse)?];
        let leak = least(leaks, |leak| leak.value).unwrap_or(leaks[0]);
        Ok(Point::new("a metal's diffuse lobe, over a dielectric's,", leak, 0.0, 0.04)
            .mistake(1.0, "metals keep their diffuse lobe"))
    }

    /// `gain` is a white metal's reflectance. The tints say nothing unless `is_base_color_linear`.
    pub fn judge(
        &self,
        evidence: &Evidence,
        findings: &Findings,
        gain: Option<f64>,
        is_base_color_linear: bool,
    ) -> Verdict {
        let leak = self.leak(evidence)?;
        if leak.is_wrong() {
            return Finding::of(vec![leak], "");
        }
        let mut points = vec![leak];
        points
            .extend(gain.map(|gain| Point::relative("a white metal's reflectance", Estimate::exact(gain), 1.0, 0.05)));
        let is_usable = |mix: &&Mix| mix.cells[0].sheet != SheetId::Furnace || !findings.failed("env.energy");
        for mix in self.mixes.iter().filter(is_usable) {
            points.extend(mix.points(evidence).unwrap_or_default());
        }
        if is_base_color_linear {
            let white = evidence.read(&self.white)?;
            let untinted = "a metal is not tinted by its base colour";
            let label = format!("the reflectance of a metal whose base colour is {GREY}");
            points.push(Point::relative(label, evidence.read(&self.grey)? / white, GREY, 0.07).mistake(1.0, untinted));
            for (c, found) in evidence.read_color(&self.tinted).into_iter().flatten().enumerate() {
                let label = format!("the reflectance of a coloured metal in {}", ["red", "green", "blue"][c]);
                points.push(Point::new(label, found / white, TINT[c], 0.1 * TINT[c] + 0.01).mistake(1.0, untinted));
            }
        }
        Finding::of(points, "a metal has no diffuse lobe, reflects its base colour, and mixes linearly")
    }
}

impl Mix {
    fn points(&self, evidence: &Evidence) -> Result<Vec<Point>, Skip> {
        let dielectric = evidence.read(&self.cells[0])?;
        let metal = evidence.read(&self.cells[MIXES.len() - 1])?;
        let mut points = Vec::new();
        for (cell, metallic) in self.cells.iter().zip(MIXES).filter(|(_, metallic)| metallic.fract() != 0.0) {
            let mixed = |share: f64| dielectric * (1.0 - share) + metal * share;
            let right = mixed(metallic);
            let over_right = |share: f64| mixed(share).value / right.value;
            let found = evidence.read(cell)? / right;
            let label = format!("{}, a metallic of {metallic} over the mix of 0 and 1", self.name);
            let point = Point::new(label, found, 1.0, 0.04)
                .mistake(over_right(metallic * metallic), "metallic is squared")
                .mistake(over_right(metallic.round()), "metallic is rounded to 0 or 1");
            // Blending darkens the mix, by how much depends on the term.
            points.push(if found.value < 1.0 { point.mistake(found.value * 0.99, BLENDED) } else { point });
        }
        Ok(points)
    }
}
