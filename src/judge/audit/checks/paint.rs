//! Reads the base colour that a swatch was given, whatever the BRDF and the light are.

use serde_json::Value;

use crate::judge::audit::probes::{Cell, SheetId, Sheets, dielectric};
use crate::judge::audit::reading::{Estimate, Evidence, Skip};

pub(super) fn paint(grey: f64) -> Value {
    dielectric(grey, 1.0)
}

/// Black and white paint, on the sheet where every place is lit alike.
#[derive(Clone, Copy)]
pub(super) struct Palette {
    pub black: Cell,
    pub white: Cell,
}

impl Palette {
    pub fn plan(sheets: &mut Sheets) -> Palette {
        let sheet = sheets.get(SheetId::Surfaces);
        Palette { black: sheet.show(paint(0.0)), white: sheet.show(paint(1.0)) }
    }

    pub fn albedo(&self, evidence: &Evidence, cell: &Cell) -> Result<Estimate, Skip> {
        Ok(evidence.read(cell)?.between(evidence.read(&self.black)?, evidence.read(&self.white)?))
    }
}
