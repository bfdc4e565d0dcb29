//! The scene's sources of light, gathered into the things that a person would call lamps.

use std::mem::{Discriminant, discriminant};
use std::ops::Range;

use glam::Vec3;

use super::all::Light;
use super::kind::{OneSourceFacts, SourceDescription};
use super::selection::Lights;
use crate::engine::shape::Meshes;

/// What a lamp is known by from one moment to the next.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct LampName {
    kind: Discriminant<Light>,
    /// Its light's place among those of its kind, and its own number in that light.
    light: usize,
    number: u32,
}

/// The emissive triangles of one node, a punctual light, or the environment.
pub(crate) struct Lamp {
    pub(super) name: LampName,
    sources: Range<usize>,
    /// Comparable within its kind.
    power: f64,
    /// A point that is in the media that its light starts in. `None` is air.
    pub position: Option<Vec3>,
}

pub(crate) struct Lamps {
    pub all: Vec<Lamp>,
    /// For each source, its lamp.
    pub lamp_of: Vec<u32>,
    facts: Vec<OneSourceFacts>,
    powers: Vec<f64>,
}

impl Lamps {
    /// `radius` is that of the part of the scene that a distant light's power is counted over.
    pub(crate) fn new(lights: &Lights, meshes: &Meshes, radius: f32) -> Lamps {
        let mut lamps = Lamps { all: Vec::new(), lamp_of: Vec::new(), facts: Vec::new(), powers: Vec::new() };
        for of_one_kind in lights.all.chunk_by(|a, b| discriminant(a) == discriminant(b)) {
            for (place, light) in of_one_kind.iter().enumerate() {
                for source in light.describe(meshes, radius) {
                    lamps.add(LampName { kind: discriminant(light), light: place, number: source.lamp }, source);
                }
            }
        }
        lamps
    }

    fn add(&mut self, name: LampName, source: SourceDescription) {
        if self.all.last().is_none_or(|last| last.name != name) {
            let sources = self.facts.len()..self.facts.len();
            self.all.push(Lamp { name, sources, power: 0.0, position: source.position });
        }
        let power = if source.power.is_finite() { source.power } else { 0.0 };
        let lamp = self.all.len() - 1;
        self.all[lamp].sources.end += 1;
        self.all[lamp].power += power;
        self.lamp_of.push(lamp as u32);
        self.facts.push(source.facts);
        self.powers.push(power);
    }

    pub(crate) fn is_distant(&self, source: u32) -> bool {
        self.facts[source as usize].is_distant
    }

    /// The chance of each lamp when nothing is known of what it lights. The kinds share evenly, and within each kind
    /// half goes by power. All are zero if there is no light.
    pub(crate) fn prior(&self) -> Vec<f64> {
        let by_kind = || self.all.chunk_by(|a, b| a.name.kind == b.name.kind);
        let kinds = by_kind().filter(|lamps| lamps.iter().any(|lamp| lamp.power > 0.0)).count() as f64;
        let mut chances = Vec::new();
        for lamps in by_kind() {
            let powers = || lamps.iter().map(|lamp| lamp.power);
            let count = powers().filter(|&power| power > 0.0).count() as f64;
            let total: f64 = powers().sum();
            chances.extend(powers().map(|own| if own > 0.0 { (0.5 / count + 0.5 * own / total) / kinds } else { 0.0 }));
        }
        chances
    }

    /// The sources, with each lamp's chance shared out among its own by power.
    pub(super) fn sources(&self, chances: &[f64]) -> Vec<OneSourceFacts> {
        let mut sources = self.facts.clone();
        for (lamp, chance) in self.all.iter().zip(chances).filter(|(lamp, _)| lamp.power > 0.0) {
            for source in lamp.sources.clone() {
                sources[source].chance = (chance * self.powers[source] / lamp.power) as f32;
            }
        }
        sources
    }
}
