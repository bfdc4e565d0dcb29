//! Places in a probe's picture, and the directions that go with them.
//!
//! The camera is at the origin, and looks down -Z. Places are in pixels from the picture's centre, with Y up.

use glam::{DMat3, DVec2, DVec3};

use crate::judge::listed::listed;

pub(in crate::judge::audit) const WIDTH: u32 = 192;
pub(in crate::judge::audit) const HEIGHT: u32 = 144;

/// In pixels. The vertical field of view is 20°, so the view hardly changes across a swatch.
pub(in crate::judge::audit) const FOCAL_LENGTH: f64 = 408.0;

listed! {
    pub(in crate::judge::audit) enum SheetId {
        /// Discs, through each kind of camera.
        Perspective,
        Orthographic,
        /// In the dark: what shines by itself.
        Glow,
        /// Under a sun behind the camera, to its side, and almost opposite it.
        Head,
        Side,
        Graze,
        /// Metals and extensions, under a sun behind the camera.
        Layers,
        /// Under a lamp at the camera, so that every place is lit and seen alike.
        Surfaces,
        Normals,
        Range,
        Cone,
        /// Under environments: a uniform one, one that tells directions apart, a bright equator and bright poles.
        Furnace,
        Compass,
        Band,
        Caps,
        /// In the dark, before glowing backdrops.
        Glass,
        Prism,
        Poses,
        Variants,
    }
}

impl SheetId {
    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

/// A square of a sheet that holds one swatch.
#[derive(Clone, Copy, Debug)]
pub(in crate::judge::audit) struct Cell {
    pub sheet: SheetId,
    pub centre: DVec2,
    /// Half the side of its swatch, and of the part of that which is read.
    pub half_size: f64,
    pub half_window: f64,
}

impl Cell {
    /// The direction from its swatch to the camera.
    pub fn view(&self) -> DVec3 {
        -self.centre.extend(-FOCAL_LENGTH).normalize()
    }

    /// Its own axes: right, up, and the view.
    pub fn frame(&self) -> DMat3 {
        let view = self.view();
        let right = DVec3::Y.cross(view).normalize();
        DMat3::from_cols(right, view.cross(right), view)
    }

    pub fn to_local(self, direction: DVec3) -> DVec3 {
        self.frame().transpose() * direction
    }
}
