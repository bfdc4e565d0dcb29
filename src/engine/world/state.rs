//! Everything that paths read: the scene, made ready for rays.

use std::borrow::Cow;
use std::sync::Arc;
use std::time::Duration;

use super::overlaps::Overlaps;
use crate::base::simd::Engine;
use crate::engine::accel::{Bvh, Query, flag};
use crate::engine::light::Lights;
use crate::engine::medium::media::Media;
use crate::engine::sensor::{Sensor, ThinLens, View};
use crate::engine::shape::{Meshes, Transforms};
use crate::scene::pose::{Geometry, Scene};
use crate::settings::{Backfaces, Settings, Transport};

pub(crate) struct World<'a> {
    pub scene: &'a Scene,
    pub(crate) geometry: Cow<'a, Geometry>,
    pub(super) transforms: Transforms,
    pub bvh: Arc<Bvh>,
    pub lights: Lights,
    pub view: View,
    pub sensor: Sensor,
    pub(super) lens: Option<ThinLens>,
    pub settings: Settings,
    pub engine: Engine,
    pub has_volumes: bool,
    pub overlaps: Overlaps,
    /// The volumes that the camera is inside.
    pub camera_media: Media,
    /// How much of the time to make all this went to decoding images.
    pub decoding_time: Duration,
}

/// Each kind of ray sees a little different scene.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum RayKind {
    Camera,
    Scattered,
    Shadow,
    /// From the camera to a light path's vertex.
    CameraShadow,
}

impl World<'_> {
    /// What it holds that its scene has not counted, but for the sky.
    pub(crate) fn bytes(&self) -> usize {
        let lines = match &self.geometry {
            Cow::Borrowed(_) => 0,
            Cow::Owned(_) => bytes_with_lines(&self.scene.geometry),
        };
        lines + self.bvh.excess + self.lights.bytes()
    }

    pub(crate) fn mount(&mut self, lens: Option<ThinLens>) {
        self.lens = lens;
        self.sensor = Sensor::new(&self.view, self.scene.origin, self.settings.filter, lens);
    }

    #[inline]
    pub(crate) fn meshes(&self) -> Meshes<'_> {
        Meshes { geometry: &self.geometry, materials: &self.scene.properties.materials, transforms: &self.transforms }
    }

    pub(crate) fn query(&self, kind: RayKind) -> Query {
        let from_camera = matches!(kind, RayKind::Camera | RayKind::CameraShadow);
        let is_shadow = matches!(kind, RayKind::Shadow | RayKind::CameraShadow);
        let cull = match self.settings.backfaces {
            Backfaces::All => true,
            // Behind glass, a rasteriser shows what the camera would see there.
            Backfaces::Camera => from_camera || self.settings.transport == Transport::Raster,
            Backfaces::None => false,
        };
        Query {
            hides_lines: !from_camera,
            filtered: if is_shadow { flag::ALPHA | flag::GLASS } else { flag::ALPHA },
            cull,
            ranks_from_behind: false,
            coherent: kind == RayKind::Camera,
        }
    }
}

/// A copy of a geometry in which its points and lines have become triangles, with their part of the BVH.
pub(super) fn bytes_with_lines(geometry: &Geometry) -> usize {
    geometry.bytes() + geometry.lines.len() * 640
}
