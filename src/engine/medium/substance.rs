//! What fills the space between surfaces: air, or a volume.

use glam::Vec3;

use crate::scene::asset::material::{Material, Volume};

#[derive(Clone, Copy)]
pub(crate) struct Medium<'a> {
    pub ior: f32,
    /// Whether light is bent as it comes in. A volume may have a boundary that is only translucent.
    refracts: bool,
    volume: Option<&'a Volume>,
}

impl<'a> Medium<'a> {
    pub const AIR: Medium<'static> = Medium { ior: 1.0, refracts: false, volume: None };

    /// What lies behind a material's surface.
    #[inline]
    pub fn behind(material: &'a Material) -> Medium<'a> {
        Medium { ior: material.ior, refracts: material.transmission.is_some(), volume: material.volume.as_ref() }
    }

    /// 20 over the Abbe number.
    #[inline]
    pub fn dispersion(&self) -> f32 {
        self.volume.map_or(0.0, |volume| volume.dispersion)
    }

    /// The index of refraction that light has been bent to.
    #[inline]
    pub fn refracting_ior(&self) -> f32 {
        if self.refracts { self.ior } else { 1.0 }
    }

    /// Whether light crosses from one to the other without noticing.
    #[inline]
    pub fn matches(&self, other: &Medium) -> bool {
        self.ior == other.ior && (self.ior == 1.0 || self.dispersion() == other.dispersion())
    }

    /// Beer's law: of the light on a way of this `length`, the share `exp(-depth)` is left.
    #[inline]
    pub fn optical_depth(&self, from: Vec3, to: Vec3, length: f32) -> Vec3 {
        self.volume.map_or(Vec3::ZERO, |volume| volume.mean_absorption(from, to) * length)
    }
}
