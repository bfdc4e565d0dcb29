//! How much the environment is blurred at each roughness.
//!
//! Metals look straight back at the horizon, where a prefiltered map is exact. A bright equator then gives the share of
//! the lobe that is in its core, and bright poles the share in its tail. No turn of the environment changes either.

use std::f64::consts::TAU;

use glam::DVec2;

use crate::judge::audit::checks::brdf::Measured;
use crate::judge::audit::finding::{Finding, Point, Verdict};
use crate::judge::audit::probes::{BAND_EDGE, CAP_EDGE, Cell, SheetId, Sheets, Swatch, metal};
use crate::judge::audit::reading::{Estimate, Evidence, Skip};
use crate::judge::digits::figure;
use crate::judge::search::minimise;

const ROUGHNESSES: [f64; 5] = [0.22, 0.33, 0.45, 0.6, 0.8];

/// A dark metal gets little from energy compensation, which has a lobe of its own.
const GREY: f64 = 0.25;

/// How far the roughness that the blur amounts to may be off.
const TOLERANCE: f64 = 0.05;

struct Level {
    roughness: f64,
    /// Under each environment.
    band: Cell,
    caps: Cell,
    furnace: Cell,
}

pub(crate) struct Blur {
    levels: Vec<Level>,
}

/// What the directions of a lobe are weighed by.
#[derive(Clone, Copy)]
enum Weight {
    Masking,
    /// As in the usual prefilter (Karis 2013).
    Cosine,
}

/// The share of GGX's lobe, seen straight on, that is within an `elevation` of the horizon.
fn share_within(elevation: f64, roughness: f64, weight: Weight) -> f64 {
    const STEPS: usize = 400;
    let alpha = roughness.clamp(0.02, 1.0).powi(2);
    let mut within = 0.0;
    let mut total = 0.0;
    for step in 0..STEPS {
        let u = (step as f64 + 0.5) / STEPS as f64;
        let (sin, cos) = (2.0 * (alpha * (u / (1.0 - u)).sqrt()).atan()).sin_cos();
        let own = match weight {
            _ if cos <= 0.0 => break,
            Weight::Masking => 2.0 * cos / (cos + (alpha * alpha + (1.0 - alpha * alpha) * cos * cos).sqrt()),
            Weight::Cosine => cos,
        };
        within += own * (elevation.sin() / sin).min(1.0).asin() * 4.0 / TAU;
        total += own;
    }
    within / total
}

fn in_core(roughness: f64, weight: Weight) -> f64 {
    share_within(BAND_EDGE, roughness, weight)
}

fn in_tail(roughness: f64, weight: Weight) -> f64 {
    1.0 - share_within(CAP_EDGE, roughness, weight)
}

fn point(part: &str, share: fn(f64, Weight) -> f64, found: Estimate, asked: f64, acting: f64) -> Point {
    let right = share(acting, Weight::Masking);
    let label = format!("at roughness {asked}, the share of the lobe in its {part}");
    let mut point = Point::new(label, found, right, 0.04 * right + 0.004);
    for weight in [Weight::Masking, Weight::Cosine] {
        point = point.or(share(acting - TOLERANCE, weight)).or(share(acting + TOLERANCE, weight));
    }
    point
}

impl Blur {
    pub fn plan(sheets: &mut Sheets) -> Blur {
        let mut level = |(index, roughness): (usize, f64)| {
            let [band, caps] = [SheetId::Band, SheetId::Caps].map(|id| {
                let sheet = sheets.get(id);
                let cell = sheet.cell_at(DVec2::new(24.0 * (index as f64 - 2.0), 0.0));
                sheet.draw(&cell, Swatch::new(metal(GREY, roughness)));
                cell
            });
            Level { roughness, band, caps, furnace: sheets.get(SheetId::Furnace).show(metal(GREY, roughness)) }
        };
        Blur { levels: ROUGHNESSES.into_iter().enumerate().map(&mut level).collect() }
    }

    /// For each level: the roughness that was asked for, and the one that its core is as wide as.
    pub fn apparent(&self, evidence: &Evidence) -> Result<Vec<DVec2>, Skip> {
        let apparent = |level: &Level| {
            let found = evidence.ratio(&level.band, &level.furnace)?.value;
            Ok(DVec2::new(
                level.roughness,
                minimise([0.05, 1.0], 19, &|roughness| (in_core(roughness, Weight::Masking) - found).abs()),
            ))
        };
        self.levels.iter().map(apparent).collect()
    }

    fn points(&self, evidence: &Evidence, acting: &dyn Fn(usize) -> f64) -> Result<[Vec<Point>; 2], Skip> {
        let mut cores = Vec::new();
        let mut tails = Vec::new();
        for (index, Level { roughness, band, caps, furnace }) in self.levels.iter().enumerate() {
            cores.push(point("core", in_core, evidence.ratio(band, furnace)?, *roughness, acting(index)));
            tails.extend(
                evidence.ratio(caps, furnace).map(|found| point("tail", in_tail, found, *roughness, acting(index))),
            );
        }
        Ok([cores, tails])
    }

    pub fn judge(&self, evidence: &Evidence, measured: &Measured) -> Verdict {
        let is_right = |points: &[Point]| !points.iter().any(Point::is_wrong);
        if measured.remaps_roughness() {
            let points = self.points(evidence, &|index| measured.effective_roughness(ROUGHNESSES[index]))?.concat();
            if is_right(&points) {
                return Finding::of(points, "the blur is GGX's, at the roughness that `specular.roughness` found");
            }
        }
        let [cores, tails] = self.points(evidence, &|index| ROUGHNESSES[index])?;
        let apparent = self.apparent(evidence)?;
        let [_, own_tails] = self.points(evidence, &|index| apparent[index].y)?;
        // Where the core is wrong, the tail is held against the roughness that the core has.
        let judged = if is_right(&cores) { &tails } else { &own_tails };
        let has_short_tail = judged.iter().any(|point| point.is_wrong() && point.found.value < 0.5 * point.expected);
        let mistake = match cores.iter().position(Point::is_wrong).map(|index| apparent[index]) {
            _ if has_short_tail => "the prefilter lacks GGX's long tail, as a Gaussian or plain mipmaps do".to_owned(),
            Some(DVec2 { x: asked, y: found }) => {
                let amount = if found > asked { "too much" } else { "too little" };
                format!(
                    "the environment is blurred {amount}, at the wrong roughness: {asked} looks like {}",
                    figure((found * 100.0).round() / 100.0)
                )
            }
            None => "the prefilter does not have GGX's shape".to_owned(),
        };
        let if_right = format!("the blur is GGX's, within {TOLERANCE} in roughness");
        Ok(Finding::of([cores, tails].concat(), &if_right)?.blaming(mistake))
    }
}
