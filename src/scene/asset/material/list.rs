//! A scene's materials, by their indices.

use std::collections::BTreeMap;
use std::ops::{Index, IndexMut};
use std::sync::Arc;

use super::parameters::Material;

/// Copies of the list share its materials. So a copy costs only what has been changed or added, as at each moment of a
/// shutter.
#[derive(Clone, Debug)]
pub(crate) struct Materials {
    shared: Arc<[Arc<Material>]>,
    /// These take the place of shared ones, or follow them.
    own: BTreeMap<usize, Arc<Material>>,
}

impl Materials {
    pub(crate) fn new(materials: Vec<Arc<Material>>) -> Materials {
        Materials { shared: materials.into(), own: BTreeMap::new() }
    }

    pub(crate) fn len(&self) -> usize {
        self.own.last_key_value().map_or(0, |(last, _)| last + 1).max(self.shared.len())
    }

    pub(crate) fn set(&mut self, index: usize, material: Material) {
        self.own.insert(index, Arc::new(material));
    }

    pub(crate) fn push(&mut self, material: Material) {
        self.set(self.len(), material);
    }

    /// Makes the changes so far a part of what later copies share.
    pub(crate) fn share_changes(&mut self) {
        if !self.own.is_empty() {
            *self = Materials::new((0..self.len()).map(|index| self.entry(index).clone()).collect());
        }
    }

    #[inline(always)]
    fn entry(&self, index: usize) -> &Arc<Material> {
        self.own.get(&index).unwrap_or_else(|| &self.shared[index])
    }
}

impl Index<usize> for Materials {
    type Output = Material;

    #[inline(always)]
    fn index(&self, index: usize) -> &Material {
        self.entry(index)
    }
}

impl IndexMut<usize> for Materials {
    fn index_mut(&mut self, index: usize) -> &mut Material {
        Arc::make_mut(self.own.entry(index).or_insert_with(|| self.shared[index].clone()))
    }
}
