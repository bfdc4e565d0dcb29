//! What every material extension must answer.
//!
//! Light paths and specular chains take shortcuts that hold only for some lobes. They know no lobe by name, and ask
//! these questions instead. None has a default, so an extension does not compile until it has answered all of them.

use crate::base::simd::{Mask, Simd, Vec3};
use crate::engine::material::textures::maps::Maps;
use crate::scene::asset::material::{Input, Map, Material};

/// What an extension does to the lobes, wherever it has an effect.
#[derive(Clone, Copy)]
pub(in crate::engine::material) struct LobeFlags {
    /// Whether it lets light through the surface.
    pub transmits: bool,
    /// Whether the BSDF stays the same when its two directions are swapped. If in doubt, say no: that costs only time.
    pub is_reciprocal: bool,
    /// Whether it is a layer that can be a perfect mirror.
    pub can_be_mirror: bool,
}

/// What can be said of an extension from a material's parameters, with no hit.
pub(in crate::engine::material) struct Nature<'a> {
    /// That of a layer which is a mirror where it is smooth, in the green of its texture.
    pub mirror_roughness: Option<&'a Input<f32>>,
    /// Whether the base reflects because of it, even with no specular weight.
    pub makes_base_reflect: bool,
    pub normal_map: Option<&'a Map>,
    /// Whether it makes the material's emission depend on the place or the direction.
    pub dims_emission: bool,
}

/// An extension's inputs at a hit, with its textures applied.
pub(in crate::engine::material) trait Extension<S: Simd>: Copy {
    /// As the file states them.
    type Parameters;

    const FLAGS: LobeFlags;

    fn nature<'a>(parameters: &'a Self::Parameters, material: &Material) -> Nature<'a>;

    /// Inputs that change nothing. `normal` is the surface's, with no map.
    fn absent(normal: Vec3<S>) -> Self;

    /// Fills in the lanes of `maps`.
    fn read(&mut self, parameters: &Self::Parameters, material: &Material, maps: &Maps<S>, normal: Vec3<S>);

    fn remove(&mut self, lanes: Mask<S>);

    /// The lanes where it has an effect.
    fn lanes(&self) -> Mask<S>;

    /// Its own shading normal, if it has one.
    fn normal(&mut self) -> Option<&mut Vec3<S>>;
}
