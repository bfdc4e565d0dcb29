//! All the pictures, and what is known so far of how to read them.

use glam::{DAffine2, DVec3};

use super::estimate::{Estimate, Skip};
use super::picture::{Mean, Picture, Window};
use crate::judge::audit::probes::{Cell, Probe, Role, SheetId};
use crate::judge::curves::{Curve, Inverse};
use crate::judge::search::least;

/// Rounding to 8 bits moves a code by half a step, and a little is added for the renderer's own arithmetic.
const ROUNDING: f64 = 0.6 / 255.0;

/// From a renderer's codes to radiance.
pub(in crate::judge::audit) struct Response {
    pub inverse: Inverse,
    pub scale: f64,
}

impl Response {
    /// That of a renderer which does as it is asked.
    pub fn plain() -> Response {
        Response { inverse: Inverse::of(Curve::PLAIN, 1.0), scale: 1.0 }
    }

    /// `None` if the window is clipped, or out of the picture.
    pub fn read(&self, picture: &Picture, placement: &DAffine2, cell: &Cell) -> Option<[Estimate; 3]> {
        let inverse = &self.inverse;
        let codes = picture.mean(placement, cell.centre, cell.half_window, &|code| code)?;
        if codes.highest_code > inverse.highest_code() - 1.0 / 255.0 {
            return None;
        }
        let light = picture.mean(placement, cell.centre, cell.half_window, &|code| inverse.light(code))?;
        // The wider side counts: in the toe of a tone mapper, a code of 0 stands for a whole range of light.
        let reach = |code: f64, step: f64| (inverse.grey(code + step) - inverse.grey(code)).abs();
        let rounding = codes.value.map(|code| reach(code, ROUNDING).max(reach(code, -ROUNDING)));
        let error: DVec3 = rounding + light.noise;
        Some([0, 1, 2].map(|c| Estimate { value: light.value[c], error: error[c] } * self.scale))
    }
}

pub(in crate::judge::audit) struct Evidence<'a> {
    pub probes: &'a [Probe],
    /// For each probe, if it was drawn.
    pub pictures: Vec<Option<Picture>>,
    /// From where things should be in a picture to where they are.
    pub placement: Result<DAffine2, Skip>,
    pub response: Result<Response, Skip>,
    /// Whether colours can be trusted, or only greys.
    pub knows_colors: bool,
    /// An error once punctual lights are found to be of no use.
    pub lamps: Result<(), Skip>,
}

fn too_bright(cell: &Cell) -> Skip {
    Skip(format!(
        "`light.intensity` or `env.intensity` is in the way: the probe '{}' is too bright to read",
        cell.sheet.name()
    ))
}

fn out_of_view() -> Skip {
    Skip("`camera.fov` is in the way: a swatch is out of view".to_owned())
}

fn grey([r, g, b]: [Estimate; 3]) -> Estimate {
    (r + g + b) * (1.0 / 3.0)
}

/// A cell's radiance for each unit of light, at one level of light.
pub(in crate::judge::audit) struct Reading {
    pub level: f64,
    color: [Estimate; 3],
}

impl Reading {
    pub fn grey(&self) -> Estimate {
        grey(self.color)
    }
}

impl<'a> Evidence<'a> {
    pub fn new(probes: &'a [Probe], pictures: Vec<Option<Picture>>) -> Self {
        let response = Ok(Response::plain());
        Evidence { probes, pictures, placement: Ok(DAffine2::IDENTITY), response, knows_colors: true, lamps: Ok(()) }
    }

    /// The pictures of a sheet in one role. It is an error to have none.
    fn drawn(&self, sheet: SheetId, role: Role) -> Result<Vec<(&Probe, &Picture)>, Skip> {
        let all =
            self.probes.iter().zip(&self.pictures).filter(|(probe, _)| probe.sheet == sheet && probe.role == role);
        let drawn: Vec<_> = all.filter_map(|(probe, picture)| Some((probe, picture.as_ref()?))).collect();
        let missing = || Skip(format!("`renderer` is in the way: the probe '{}' was not drawn", sheet.name()));
        if drawn.is_empty() { Err(missing()) } else { Ok(drawn) }
    }

    /// The first of a sheet.
    pub fn picture(&self, sheet: SheetId, role: Role) -> Result<&Picture, Skip> {
        Ok(self.drawn(sheet, role)?[0].1)
    }

    /// A cell's codes as they stand in the first picture of its sheet.
    pub fn codes(&self, cell: &Cell, role: Role) -> Result<Mean, Skip> {
        let placement = self.placement.as_ref().map_err(Skip::clone)?;
        let mean = self.picture(cell.sheet, role)?.mean(placement, cell.centre, cell.half_window, &|code| code);
        mean.ok_or_else(out_of_view)
    }

    /// A cell's radiance for each unit of its sheet's light, in each picture where it can be read.
    fn readings(&self, cell: &Cell, role: Role) -> Result<Vec<Reading>, Skip> {
        let placement = self.placement.as_ref().map_err(Skip::clone)?;
        let drawn = self.drawn(cell.sheet, role)?;
        Window::of(placement, cell.centre, cell.half_window).ok_or_else(out_of_view)?;
        let response = self.response.as_ref().map_err(Skip::clone)?;
        let mut readings = Vec::new();
        for (probe, picture) in drawn {
            let reading = response.read(picture, placement, cell);
            readings.extend(reading.map(|color| Reading {
                level: probe.level,
                color: color.map(|channel| channel * (1.0 / probe.level)),
            }));
        }
        Ok(readings)
    }

    /// They agree if the response is right, and lights are linear in their intensity.
    pub fn at_each_level(&self, cell: &Cell) -> Vec<Reading> {
        self.readings(cell, Role::Usual).unwrap_or_default()
    }

    fn best_reading(&self, cell: &Cell, role: Role) -> Result<[Estimate; 3], Skip> {
        least(self.readings(cell, role)?, |reading| reading.grey().error)
            .map(|reading| reading.color)
            .ok_or_else(|| too_bright(cell))
    }

    /// A cell's radiance for each unit of its sheet's light, from the picture that tells it best.
    pub fn read(&self, cell: &Cell) -> Result<Estimate, Skip> {
        self.read_as(cell, self.role_for(cell))
    }

    fn role_for(&self, cell: &Cell) -> Role {
        if cell.sheet == SheetId::Surfaces && !self.has_lamps() { Role::WithoutLamp } else { Role::Usual }
    }

    /// The same, from the picture that tells a `brighter` cell best. A renderer may clip light before it blends it.
    pub fn read_beside(&self, cell: &Cell, brighter: &Cell) -> Result<Estimate, Skip> {
        let best = least(self.readings(brighter, self.role_for(cell))?, |reading| reading.grey().error);
        let level = best.ok_or_else(|| too_bright(cell))?.level;
        let own = self.readings(cell, self.role_for(cell))?.into_iter().find(|reading| reading.level == level);
        own.map_or_else(|| self.read(cell), |reading| Ok(reading.grey()))
    }

    pub fn read_as(&self, cell: &Cell, role: Role) -> Result<Estimate, Skip> {
        self.best_reading(cell, role).map(grey)
    }

    pub fn read_color(&self, cell: &Cell) -> Result<[Estimate; 3], Skip> {
        if !self.knows_colors {
            return Err(Skip("`output.tonemap` or `output.color` is in the way: colours cannot be read".to_owned()));
        }
        self.best_reading(cell, Role::Usual)
    }

    /// The radiance of a cell that its sheet's light should not reach, at the highest level where it can be read.
    pub fn read_glow(&self, cell: &Cell) -> Result<Estimate, Skip> {
        let brightest = least(self.readings(cell, Role::Usual)?, |reading| -reading.level);
        brightest.map(|reading| reading.grey() * reading.level).ok_or_else(|| too_bright(cell))
    }

    /// One cell over another.
    pub fn ratio(&self, cell: &Cell, other: &Cell) -> Result<Estimate, Skip> {
        Ok(self.read(cell)? / self.read(other)?)
    }

    pub fn has_lamps(&self) -> bool {
        self.lamps.is_ok()
    }

    pub fn require_lamps(&self) -> Result<(), Skip> {
        self.lamps.clone()
    }
}
