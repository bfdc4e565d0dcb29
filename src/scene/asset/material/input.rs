//! A material's inputs: factors, and the textures that multiply them.

use std::sync::Arc;

use glam::Affine2;

use crate::scene::asset::image::ImageFile;
use crate::scene::asset::texture::Sampler;

/// One use of a texture by a material.
#[derive(Clone, Debug)]
pub(crate) struct Map {
    pub image: Arc<ImageFile>,
    pub sampler: Sampler,
    /// A position in [`uv_slots`].
    pub uv_slot: usize,
    /// KHR_texture_transform.
    pub transform: Option<Affine2>,
}

/// A factor, times a texture if there is one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Input<T> {
    pub factor: T,
    pub map: Option<Map>,
}

impl<T> Input<T> {
    pub(crate) fn constant(factor: T) -> Self {
        Input { factor, map: None }
    }
}

/// The `TEXCOORD` sets that a vertex carries: set 0 always, and then any others that the maps read.
pub(super) fn uv_slots(uv_sets: &[usize]) -> impl Iterator<Item = usize> {
    std::iter::once(0).chain(uv_sets.iter().copied().filter(|&set| set != 0))
}
