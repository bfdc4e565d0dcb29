//! The scene's sources of light, gathered into the things that a person would call lamps.

use std::f32::consts::{FRAC_1_PI, PI};
use std::ops::Range;

use glam::Vec3;

use crate::base::simd::Row;
use crate::engine::light::selection::Lights;
use crate::engine::shape::Meshes;

/// What is known of a source without a ray. It is one row.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct SourceRow {
    /// That a path starts on it.
    pub chance: f32,
    /// One over its area. Infinite for a punctual light.
    pub inverse_area: f32,
    /// About the density of its own rays, per steradian.
    pub own_density: f32,
    /// 1 or 0.
    pub is_distant: f32,
    pub range: f32,
    unused: [f32; 3],
}

const _: () = assert!(size_of::<SourceRow>() == size_of::<Row>());

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Kind {
    Emitter,
    Punctual,
    Sky,
}

/// What a lamp is known by from one moment to the next.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct LampName {
    kind: Kind,
    /// An emitter's node, or a punctual light's place among its kind.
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
    rows: Vec<SourceRow>,
    powers: Vec<f64>,
}

impl Lamps {
    /// `radius` is that of the part of the scene that a distant light's power is counted over.
    pub(crate) fn new(lights: &Lights, meshes: &Meshes, radius: f32) -> Lamps {
        let mut lamps = Lamps { all: Vec::new(), lamp_of: Vec::new(), rows: Vec::new(), powers: Vec::new() };
        let mut last_node = None;
        for emitter in lights.emitters.describe(meshes) {
            if last_node.replace(emitter.node) != Some(emitter.node) {
                lamps.begin(Kind::Emitter, emitter.node, emitter.position);
            }
            let row = SourceRow { inverse_area: 1.0 / emitter.area, own_density: FRAC_1_PI, ..SourceRow::default() };
            lamps.add(SourceRow { range: f32::INFINITY, ..row }, emitter.power);
        }
        for (number, light) in (0..).zip(lights.punctual()) {
            let own_density = 1.0 / (2.0 * PI * light.versine());
            let extent = if light.is_distant() { PI * radius * radius } else { 1.0 / own_density };
            let is_distant = f32::from(light.is_distant());
            let range = if light.is_distant() { f32::INFINITY } else { light.range };
            lamps.begin(Kind::Punctual, number, Some(light.position).filter(|_| !light.is_distant()));
            let row = SourceRow { inverse_area: f32::INFINITY, own_density, is_distant, range, ..SourceRow::default() };
            lamps.add(row, f64::from(light.brightness()) * f64::from(extent));
        }
        lamps.begin(Kind::Sky, 0, None);
        let row = SourceRow { is_distant: 1.0, range: f32::INFINITY, ..SourceRow::default() };
        lamps.add(row, f64::from(u8::from(!lights.sky.is_black())));
        lamps
    }

    fn begin(&mut self, kind: Kind, number: u32, position: Option<Vec3>) {
        self.all.push(Lamp {
            name: LampName { kind, number },
            sources: self.rows.len()..self.rows.len(),
            power: 0.0,
            position,
        });
    }

    /// Adds a source to the last lamp.
    fn add(&mut self, row: SourceRow, power: f64) {
        let power = if power.is_finite() { power } else { 0.0 };
        let lamp = self.all.len() - 1;
        self.all[lamp].sources.end += 1;
        self.all[lamp].power += power;
        self.lamp_of.push(lamp as u32);
        self.rows.push(row);
        self.powers.push(power);
    }

    pub(crate) fn is_distant(&self, source: u32) -> bool {
        self.rows[source as usize].is_distant > 0.0
    }

    /// The chance of each lamp when nothing is known of what it lights. The kinds share evenly, and within each kind
    /// half goes by power. All are zero if there is no light.
    pub(crate) fn prior(&self) -> Vec<f64> {
        let totals = [Kind::Emitter, Kind::Punctual, Kind::Sky].map(|kind| {
            let lit = self.all.iter().filter(|lamp| lamp.name.kind == kind && lamp.power > 0.0);
            [lit.clone().count() as f64, lit.map(|lamp| lamp.power).sum()]
        });
        let kinds = totals.iter().filter(|[count, _]| *count > 0.0).count() as f64;
        let chance = |lamp: &Lamp| {
            let [count, power] = totals[lamp.name.kind as usize];
            if lamp.power > 0.0 { (0.5 / count + 0.5 * lamp.power / power) / kinds } else { 0.0 }
        };
        self.all.iter().map(chance).collect()
    }

    /// The sources, with each lamp's chance shared out among its own by power.
    pub(super) fn rows(&self, chances: &[f64]) -> Vec<SourceRow> {
        let mut rows = self.rows.clone();
        for (lamp, chance) in self.all.iter().zip(chances).filter(|(lamp, _)| lamp.power > 0.0) {
            for source in lamp.sources.clone() {
                rows[source].chance = (chance * self.powers[source] / lamp.power) as f32;
            }
        }
        rows
    }
}
