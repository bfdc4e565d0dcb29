//! All that shading reads of a scene.

use super::instances::Transforms;
use crate::base::simd::{Int, Mask, Simd};
use crate::scene::asset::material::{Material, Materials};
use crate::scene::pose::{Geometry, Look, Style};

/// A scene's triangles with their materials, whose images are decoded.
#[derive(Clone, Copy)]
pub(crate) struct Meshes<'a> {
    pub geometry: &'a Geometry,
    pub materials: &'a Materials,
    pub transforms: &'a Transforms,
}

impl<'a> Meshes<'a> {
    #[inline(always)]
    pub(crate) fn look(&self, look: u32) -> &'a Look {
        &self.geometry.looks[look as usize]
    }

    #[inline(always)]
    pub(crate) fn material(&self, look: u32) -> &'a Material {
        &self.materials[self.look(look).material]
    }

    #[inline(always)]
    pub(crate) fn look_of_triangle(&self, triangle: u32) -> u32 {
        self.geometry.triangles[triangle as usize].look
    }

    /// The index of a triangle's material.
    #[inline(always)]
    pub(crate) fn material_index(&self, triangle: u32) -> usize {
        self.look(self.look_of_triangle(triangle)).material
    }

    #[inline(always)]
    pub(crate) fn material_of(&self, triangle: u32) -> &'a Material {
        &self.materials[self.material_index(triangle)]
    }

    /// Every material that some triangle has. One may come several times.
    pub(crate) fn used_materials(&self) -> impl Iterator<Item = &'a Material> + use<'a> {
        let materials = self.materials;
        self.geometry.looks.iter().map(move |look| &materials[look.material])
    }

    pub(crate) fn has_volumes(&self) -> bool {
        self.used_materials().any(|material| material.volume.is_some())
    }

    pub(crate) fn has_glass(&self) -> bool {
        self.used_materials().any(|material| material.transmission.is_some())
    }

    /// The lanes whose triangles draw a point or a line.
    #[inline(always)]
    pub(crate) fn is_line<S: Simd>(&self, looks: Int<S>) -> Mask<S> {
        let each = looks.to_array();
        Mask::from_fn(looks.token(), |lane| self.look(each[lane]).style != Style::Surface)
    }
}
