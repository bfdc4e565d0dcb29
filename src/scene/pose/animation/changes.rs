//! What the animations may change within a span of time. It errs toward "may".

use std::collections::BTreeSet;

use super::choices::Choices;
use crate::scene::asset::{Document, Interpolation, Owner, Target, Track};

/// What happens to a material.
#[derive(Clone, Copy, Default)]
pub(crate) struct MaterialChange {
    /// Some of its numbers change, which a mesh need not know.
    pub any: bool,
    /// An extension may come or go, and with it the tangents, coordinates or repairs that its meshes need.
    pub lobes: bool,
    /// It may come to have a volume.
    pub volume: bool,
    /// It may come to emit.
    pub emission: bool,
}

pub(crate) struct Changes {
    /// Whether anything at all changes: cameras and lights too.
    pub any: bool,
    /// For each node: whether it moves, appears or vanishes, by itself or with a node above it.
    pub moves: Vec<bool>,
    /// For each node: whether its morph weights change.
    pub morphs: Vec<bool>,
    pub materials: Vec<MaterialChange>,
    /// Those with a property that changes.
    owners: BTreeSet<Owner>,
}

impl Changes {
    /// From the time of the `choices`, for so many `seconds`.
    pub fn new(document: &Document, choices: &Choices, seconds: f64) -> Changes {
        let mut changes = Changes {
            any: false,
            moves: vec![false; document.nodes.len()],
            morphs: vec![false; document.nodes.len()],
            materials: vec![MaterialChange::default(); document.properties.materials.len()],
            owners: BTreeSet::new(),
        };
        let Some(start) = choices.time_after(0.0) else { return changes };
        let wraps = choices.period.is_some_and(|period| start + seconds > period);
        let span = if wraps { [f64::NEG_INFINITY, f64::INFINITY] } else { [start, start + seconds] };
        for track in choices.tracks(document).filter(|track| varies(track, span)) {
            changes.note(&track.target);
        }
        for &node in &document.order {
            changes.moves[node] |= document.nodes[node].parent.is_some_and(|parent| changes.moves[parent]);
        }
        changes
    }

    fn note(&mut self, target: &Target) {
        self.any = true;
        match *target {
            Target::Translation(node) | Target::Rotation(node) | Target::Scale(node) | Target::Visible(node) => {
                self.moves[node] = true
            }
            Target::Weights(node) | Target::Weight(node, _) => self.morphs[node] = true,
            Target::Property(ref pointer) => self.note_property(pointer),
        }
    }

    fn note_property(&mut self, pointer: &str) {
        let (owner, property) = Owner::of(pointer);
        self.owners.insert(owner);
        let Owner::Material(index) = owner else { return };
        let change = &mut self.materials[index];
        change.any = true;
        change.lobes |= property.starts_with("/extensions/") && !property.ends_with("/emissiveStrength");
        change.volume |= property.contains("_volume/") || property.contains("_transmission/");
        // The drafts' materials say "emission".
        change.emission |= property.contains("/emissive") || property.contains("/emission");
    }

    pub fn touch_materials(&self) -> bool {
        self.materials.iter().any(|change| change.any)
    }

    /// Whether each moment needs the track's value.
    pub fn depend_on(&self, track: &Track) -> bool {
        match &track.target {
            Target::Property(pointer) => self.owners.contains(&Owner::of(pointer).0),
            _ => true,
        }
    }
}

fn varies(track: &Track, [start, end]: [f64; 2]) -> bool {
    let times = &track.times.values;
    // The last key at or before the start, and the first at or after the end.
    let first = times.partition_point(|&key| f64::from(key) <= start).saturating_sub(1);
    let last = times.partition_point(|&key| f64::from(key) < end).min(times.len() - 1);
    let value = |key: usize| &track.values.values[key * track.width..][..track.width];
    match track.interpolation {
        Interpolation::Step | Interpolation::Linear => (first..last).any(|key| value(key) != value(key + 1)),
        Interpolation::CubicSpline | Interpolation::CatmullRom => first < last,
    }
}
