//! The numbers of an accessor, decoded and shared.

use std::sync::Arc;

/// Decoded elements of `width` numbers each.
#[derive(Clone, Debug)]
pub(crate) struct Data {
    pub values: Arc<Vec<f32>>,
    pub width: usize,
}

impl Data {
    pub(crate) fn new(values: Vec<f32>, width: usize) -> Data {
        Data { values: Arc::new(values), width }
    }

    pub(crate) fn len(&self) -> usize {
        self.values.len() / self.width
    }

    /// The first `N` numbers of an element.
    #[inline]
    pub(crate) fn get<const N: usize>(&self, index: usize) -> [f32; N] {
        let element = &self.values[index * self.width..][..N];
        std::array::from_fn(|i| element[i])
    }

    pub(crate) fn elements(&self) -> impl Iterator<Item = &[f32]> {
        self.values.chunks_exact(self.width)
    }
}
