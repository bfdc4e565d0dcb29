//! Everything that paths read: the scene, made ready for rays.

use std::borrow::Cow;
use std::time::{Duration, Instant};

use super::camera::Projector;
use super::lines::with_lines;
use super::media::Media;
use super::view::View;
use crate::accel::{Bvh, Query, flag};
use crate::asset::ImageFile;
use crate::asset::material::{AlphaMode, Material};
use crate::error::Result;
use crate::lights::{Lights, Sky};
use crate::pose::{Geometry, Look, Scene, Style};
use crate::settings::{Backfaces, Settings, Transport};
use crate::shading::{Materials, Transforms, prepare_tables};

pub(super) struct World<'a> {
    scene: &'a Scene,
    geometry: Cow<'a, Geometry>,
    transforms: Transforms,
    pub bvh: Bvh,
    pub lights: Lights,
    pub camera: Projector,
    pub settings: Settings,
    pub has_volumes: bool,
    /// The volumes that the camera is inside.
    pub camera_media: Media,
    /// How much of the time to make all this went to decoding images.
    pub decoding_time: Duration,
}

impl<'a> World<'a> {
    pub fn new(scene: &'a Scene, settings: &Settings, view: &View, sky: Sky) -> Result<World<'a>> {
        let camera = Projector::new(view, scene.origin, settings.filter);
        let mut geometry = Cow::Borrowed(&scene.geometry);
        if !geometry.lines.is_empty() {
            scene.budget.branch().charge(geometry.lines.len(), 640, "the points and lines")?;
            geometry = Cow::Owned(with_lines(&geometry, &camera));
        }
        let materials = &scene.properties.materials;
        let used = || geometry.looks.iter().map(|look| &materials[look.material]);
        let raster = settings.transport == Transport::Raster;

        // Each of these has long stretches on one thread, so they run side by side.
        let ((decoding_time, ()), mut bvh) = rayon::join(
            || rayon::join(|| decode_images(scene, used(), raster), || prepare_tables(used(), settings.brdf)),
            || Bvh::new(&geometry),
        );
        let decoding_time = decoding_time.map_err(|error| error.at(&scene.asset.0.name))?;
        bvh.set_flags(
            &geometry,
            &geometry.looks.iter().map(|look| flags(look, &materials[look.material])).collect::<Vec<_>>(),
        );

        let (transforms, has_volumes) = (Transforms::new(&geometry), used().any(|material| material.volume.is_some()));
        let lights = Lights::new(scene, &Materials::new(&geometry, materials, &transforms), sky, !raster)?;
        let (settings, camera_media) = (settings.clone(), Media::default());
        Ok(World {
            scene,
            geometry,
            transforms,
            bvh,
            lights,
            camera,
            settings,
            has_volumes,
            camera_media,
            decoding_time,
        })
    }

    pub fn materials(&self) -> Materials<'_> {
        Materials::new(&self.geometry, &self.scene.properties.materials, &self.transforms)
    }

    pub fn is_raster(&self) -> bool {
        self.settings.transport == Transport::Raster
    }

    /// For the rays of paths, at their first step or a later one.
    pub fn path_query(&self, from_camera: bool) -> Query {
        // Behind glass, a rasteriser shows what the camera would see there.
        let as_camera = from_camera || self.is_raster();
        let cull =
            self.settings.backfaces == Backfaces::All || (as_camera && self.settings.backfaces == Backfaces::Camera);
        Query { hidden: if from_camera { 0 } else { flag::LINE }, filtered: flag::ALPHA, cull, coherent: from_camera }
    }

    pub fn shadow_query(&self) -> Query {
        Query {
            hidden: flag::LINE,
            filtered: flag::ALPHA | flag::GLASS,
            cull: self.settings.backfaces == Backfaces::All,
            coherent: false,
        }
    }
}

fn decode_images<'a>(
    scene: &Scene,
    materials: impl Iterator<Item = &'a Material>,
    occlusion: bool,
) -> Result<Duration> {
    let start = Instant::now();
    let images = |material: &'a Material| {
        material.images.iter().chain(material.occlusion.map.iter().filter(move |_| occlusion).map(|map| &map.image))
    };
    let mut seen = std::collections::HashSet::new();
    let images: Vec<&ImageFile> = materials
        .flat_map(images)
        .map(|image| &**image)
        .filter(|&image| seen.insert(std::ptr::from_ref(image)))
        .collect();
    ImageFile::decode_all(images, &scene.asset.0.budget, &scene.budget)?;
    Ok(start.elapsed())
}

fn flags(look: &Look, material: &Material) -> u32 {
    // Many files say BLEND or MASK of surfaces that are solid all over, and rays need not stop to ask about those.
    let texture = material.base_color.map.as_ref().and_then(|map| map.image.bitmap());
    let least_alpha =
        if look.has_alpha { 0.0 } else { material.alpha * texture.map_or(1.0, |bitmap| bitmap.least_alpha) };
    let has_holes = match material.alpha_mode {
        AlphaMode::Opaque => false,
        AlphaMode::Mask(cutoff) => least_alpha < cutoff,
        AlphaMode::Blend => least_alpha < 1.0,
    };
    let is_line = look.style != Style::Surface;
    let flags = [
        (!material.double_sided && material.volume.is_none() && !is_line, flag::SINGLE_SIDED),
        (has_holes, flag::ALPHA),
        (material.transmission.is_some(), flag::GLASS),
        (is_line, flag::LINE),
        (material.emits(), flag::EMISSIVE),
    ];
    flags.iter().filter(|flag| flag.0).fold(0, |all, flag| all | flag.1)
}
