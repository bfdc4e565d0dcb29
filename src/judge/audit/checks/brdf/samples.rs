//! The angles and roughnesses that the lobes are sampled at.

use serde_json::Value;

use super::lobe::Cosines;
use crate::judge::audit::probes::{Cell, Sheet, SheetId, Sheets, Swatch, dielectric, metal, sun};

pub(super) const ROUGHNESSES: [f64; 7] = [0.12, 0.2, 0.3, 0.45, 0.6, 0.8, 1.0];

/// How far a normal is from the half vector, in degrees: away from the sun, and upward.
#[derive(Clone, Copy)]
pub(super) struct Offset {
    pub sideways: f64,
    pub upward: f64,
}

impl Offset {
    pub const fn sideways(sideways: f64) -> Offset {
        Offset { sideways, upward: 0.0 }
    }

    const fn upward(upward: f64) -> Offset {
        Offset { sideways: 0.0, upward }
    }

    pub fn degrees(self) -> f64 {
        self.sideways.hypot(self.upward)
    }
}

/// A swatch under a sun.
#[derive(Clone, Copy)]
pub(super) struct Sunlit {
    pub cell: Cell,
    pub cosines: Cosines,
}

impl Sunlit {
    pub fn add(sheet: &mut Sheet, material: Value, offset: Offset) -> Sunlit {
        let cell = sheet.next_cell();
        let light = sun(sheet.id);
        let half = (cell.view() + light).normalize();
        let away = -cell.frame().x_axis.reject_from(half).normalize();
        let (sin, cos) = offset.sideways.to_radians().sin_cos();
        let (rise, run) = offset.upward.to_radians().sin_cos();
        let normal = (half * cos + away * sin) * run + away.cross(half) * rise;
        sheet.draw(&cell, Swatch { normal: cell.to_local(normal), ..Swatch::new(material) });
        Sunlit { cell, cosines: Cosines::new(normal, cell.view(), light) }
    }
}

/// A black dielectric, and beside it a white material that is turned and lit alike.
pub(super) struct Sample {
    /// An index into [`ROUGHNESSES`].
    pub level: usize,
    pub offset: Offset,
    pub white: Sunlit,
    pub black: Sunlit,
}

impl Sample {
    pub fn roughness(&self) -> f64 {
        ROUGHNESSES[self.level]
    }

    pub fn is_head_on(&self) -> bool {
        self.white.cell.sheet == SheetId::Head
    }

    /// Such as `at roughness 0.3, with V·H at 50° and the normal 22° from H`.
    pub fn describe(&self) -> String {
        let incidence = self.white.cosines.v_h.min(1.0).acos().to_degrees();
        let side = match self.offset {
            Offset { upward: 0.0, sideways } if sideways < 0.0 => " toward the light",
            Offset { upward: 0.0, .. } => "",
            _ => " upward",
        };
        format!(
            "at roughness {}, {incidence:.0}° from V to H and {:.0}° from H to N{side},",
            self.roughness(),
            self.offset.degrees()
        )
    }
}

struct Planner<'a> {
    sheets: &'a mut Sheets,
    white: fn(f64, f64) -> Value,
    samples: Vec<Sample>,
}

impl Planner<'_> {
    fn add(&mut self, sheet: SheetId, levels: std::ops::Range<usize>, offsets: &[Offset]) {
        let sheet = self.sheets.get(sheet);
        for level in levels {
            for &offset in offsets {
                if sheet.id != SheetId::Head {
                    sheet.keep_together(2);
                }
                let white = Sunlit::add(sheet, (self.white)(1.0, ROUGHNESSES[level]), offset);
                let black = Sunlit::add(sheet, dielectric(0.0, ROUGHNESSES[level]), offset);
                self.samples.push(Sample { level, offset, white, black });
            }
        }
    }
}

/// Their white material is a metal.
pub(super) fn specular(sheets: &mut Sheets) -> Vec<Sample> {
    let mut planner = Planner { sheets, white: metal, samples: Vec::new() };
    // A sharp lobe is read in its tail, since its peak is narrower than a swatch and brighter than any picture.
    let slopes: [&[f64]; 7] = [
        &[3.0, 4.5, 7.0, 10.0],
        &[1.5, 2.2, 3.2, 5.0, 8.0],
        &[0.0, 0.6, 1.2, 2.0, 3.5, 6.0],
        &[0.0, 0.5, 1.0, 1.7, 3.0, 8.0],
        &[0.0, 0.5, 1.0, 1.7, 3.2, 7.0],
        &[0.0, 0.4, 0.9, 1.8, 4.5],
        &[0.0, 0.5, 1.2, 3.0],
    ];
    for (level, slopes) in slopes.into_iter().enumerate() {
        let offset = |slope: &f64| Offset::sideways((slope * ROUGHNESSES[level].powi(2)).atan().to_degrees());
        planner.add(SheetId::Head, level..level + 1, &slopes.iter().map(offset).collect::<Vec<_>>());
    }
    let peak = Offset::sideways(0.0);
    planner.add(SheetId::Side, 2..7, &[peak, Offset::sideways(22.0), Offset::sideways(-22.0), Offset::upward(45.0)]);
    planner.add(SheetId::Graze, 3..7, &[peak, Offset::sideways(7.0), Offset::upward(35.0)]);
    planner.samples
}

/// Their white material is a dielectric.
pub(super) fn diffuse(sheets: &mut Sheets) -> Vec<Sample> {
    let mut planner = Planner { sheets, white: dielectric, samples: Vec::new() };
    // Only a smooth surface shows much of what its reflection takes from the view.
    planner.add(SheetId::Head, 1..2, &[58.0, 70.0].map(Offset::sideways));
    planner.add(SheetId::Side, 1..2, &[-20.0, 20.0].map(Offset::sideways));
    for level in [4, 6] {
        planner.add(SheetId::Head, level..level + 1, &[15.0, 40.0, 58.0, 70.0].map(Offset::sideways));
        planner.add(SheetId::Side, level..level + 1, &[-20.0, 0.0, 20.0].map(Offset::sideways));
        planner.add(SheetId::Graze, level..level + 1, &[0.0, -6.0].map(Offset::sideways));
    }
    planner.samples
}
