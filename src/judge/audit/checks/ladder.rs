//! A row of greys of known radiance, and the output curve that their codes show.

use serde_json::Value;

use crate::judge::audit::finding::Point;
use crate::judge::audit::probes::{Cell, Role, Sheet};
use crate::judge::audit::reading::{Estimate, Evidence, Skip};
use crate::judge::curves::{Curve, Inverse, Mapper, Step, Transfer};
use crate::judge::digits::figure;
use crate::judge::search::{least, minimise};

pub(super) const GREYS: [f64; 23] = [
    0.0, 0.002, 0.004, 0.008, 0.014, 0.022, 0.033, 0.047, 0.065, 0.09, 0.12, 0.16, 0.2, 0.25, 0.31, 0.38, 0.45, 0.53,
    0.61, 0.7, 0.8, 0.9, 1.0,
];

/// The index of a grey that stays in range if it is several times too bright or too dark.
pub(super) const MIDDLE: usize = 10;

/// A renderer that truncates to 8 bits, and does not round, is off by a whole step.
const CODE_TOLERANCE: f64 = 1.3 / 255.0;

pub(super) struct Ladder {
    pub cells: Vec<Cell>,
}

/// What a ladder says of the output.
pub(super) struct Shape {
    codes: Vec<Estimate>,
    /// `None` if it is no curve that we know.
    pub curve: Option<Curve>,
}

impl Ladder {
    pub fn new(sheet: &mut Sheet, material: fn([f64; 3]) -> Value) -> Ladder {
        Ladder { cells: GREYS.iter().map(|&grey| sheet.show(material([grey; 3]))).collect() }
    }

    /// `None` if the ladder does not show.
    pub fn shape(&self, evidence: &Evidence, role: Role) -> Result<Option<Shape>, Skip> {
        let codes = self.cells.iter().map(|cell| Ok(evidence.codes(cell, role)?.grey()));
        let mut shape = Shape { codes: codes.collect::<Result<_, Skip>>()?, curve: None };
        if shape.codes[GREYS.len() - 1].value - shape.codes[0].value < 0.1 {
            return Ok(None);
        }
        shape.curve = shape.simplest_curve();
        Ok(Some(shape))
    }
}

/// How many things are wrong with a curve.
fn faults(curve: &Curve) -> f64 {
    f64::from(curve.mapper != Mapper::None)
        + f64::from(curve.transfer != Transfer::Srgb)
        + f64::from(curve.gain != 1.0) / 2.0
}

impl Shape {
    /// The most that any code is off a curve, beyond its noise.
    fn misfit(&self, curve: &Curve) -> f64 {
        let off = |(&grey, code): (&f64, &Estimate)| (curve.encode_grey(grey) - code.value).abs() - code.error;
        GREYS.iter().zip(&self.codes).map(off).fold(0.0, f64::max)
    }

    pub fn follows(&self, curve: &Curve) -> bool {
        self.misfit(curve) <= CODE_TOLERANCE
    }

    pub fn is_same_as(&self, other: &Shape) -> bool {
        self.codes.iter().zip(&other.codes).all(|(&a, &b)| (a - b).value.abs() <= CODE_TOLERANCE + (a - b).error)
    }

    fn with_best_gain(&self, curve: Curve) -> Curve {
        let with_gain = |stops: f64| Curve { gain: stops.exp2() as f32, ..curve };
        if self.follows(&curve) {
            curve
        } else {
            with_gain(minimise([-5.0, 5.0], 40, &|stops| self.misfit(&with_gain(stops))))
        }
    }

    fn simplest_curve(&self) -> Option<Curve> {
        let mut candidates = Vec::new();
        for mapper in Mapper::ALL {
            candidates
                .extend(Transfer::USUAL.map(|transfer| self.with_best_gain(Curve { gain: 1.0, mapper, transfer })));
        }
        let power = |gamma: f64| Curve { transfer: Transfer::Power(gamma as f32), ..Curve::PLAIN };
        let any_power = power(minimise([0.3, 4.0], 40, &|gamma| self.misfit(&power(gamma))));
        candidates.push(any_power);
        candidates.retain(|curve| self.follows(curve));
        least(candidates, |curve| faults(curve) + self.misfit(curve) + if *curve == any_power { 0.1 } else { 0.0 })
    }

    pub fn faults(&self) -> f64 {
        self.curve.as_ref().map_or(3.0, faults)
    }

    /// It gives the ladder's own greys back.
    pub fn inverse(&self) -> Inverse {
        match self.curve {
            Some(curve) => Inverse::of(curve, 2.0 / f64::from(curve.gain.min(1.0))),
            None => Inverse::through(
                GREYS.iter().zip(&self.codes).map(|(&light, code)| Step { light, code: code.value }).collect(),
            ),
        }
    }

    /// The codes, from 0 to 255, against those of the `right` curve.
    pub fn points(&self, right: &Curve) -> Vec<Point> {
        let point = |(&grey, &code): (&f64, &Estimate)| {
            let label = format!("the code for a radiance of {}", figure(grey));
            Point::new(label, code * 255.0, 255.0 * right.encode_grey(grey), 255.0 * CODE_TOLERANCE).at(grey)
        };
        GREYS.iter().zip(&self.codes).map(point).collect()
    }
}
