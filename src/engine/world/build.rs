//! Makes a world of a scene: decodes its images, and builds its BVH and its lights.

use std::borrow::Cow;
use std::collections::HashSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::enclosure::camera_media;
use super::overlaps::Overlaps;
use super::state::{World, bytes_with_lines};
use crate::base::error::Result;
use crate::base::simd::Engine;
use crate::engine::accel::{Bvh, flag};
use crate::engine::light::{Lights, Sky, Sources};
use crate::engine::material::prepare_tables;
use crate::engine::medium::media::Media;
use crate::engine::sensor::{Sensor, ThinLens, View};
use crate::engine::shape::{Meshes, Transforms};
use crate::scene::asset::ImageFile;
use crate::scene::asset::material::{AlphaMode, Material};
use crate::scene::pose::{Geometry, Look, Scene, Style};
use crate::settings::{Settings, Transport};

/// What renders of one scene can share, whatever their cameras and environments. It starts empty.
#[derive(Default)]
pub(crate) struct Prepared {
    bvh: Option<Arc<Bvh>>,
    lights: Option<(Sources, Lights)>,
}

/// What a still scene builds once, and a moving one keeps up to date.
pub(super) struct Parts<'a> {
    pub geometry: Cow<'a, Geometry>,
    pub transforms: Transforms,
    pub bvh: Arc<Bvh>,
    pub overlaps: Overlaps,
    pub lights: Lights,
    pub view: View,
    pub lens: Option<ThinLens>,
}

impl<'a> World<'a> {
    /// Its camera is a pinhole, until a lens is mounted.
    pub(crate) fn new(
        scene: &'a Scene,
        settings: &Settings,
        view: &View,
        sky: Sky,
        engine: Engine,
        prepared: &mut Prepared,
    ) -> Result<World<'a>> {
        let mut geometry = Cow::Borrowed(&scene.geometry);
        if !geometry.lines.is_empty() {
            scene.budget.branch().charge(bytes_with_lines(&geometry), 1, "the points and lines")?;
            Sensor::new(view, scene.origin, settings.filter, None).draw_lines(geometry.to_mut());
            // Their triangles face the camera.
            *prepared = Prepared::default();
        }
        let transforms = Transforms::new(&geometry);
        let meshes = Meshes { geometry: &geometry, materials: &scene.properties.materials, transforms: &transforms };

        // Each of these has long stretches on one thread, so they run side by side.
        let decode = || decode_images(scene, &meshes, settings.transport);
        let tabulate = || meshes.used_materials().for_each(|material| prepare_tables(material, settings.brdf));
        let known = prepared.bvh.take();
        let is_new = known.is_none();
        let build = || known.map_or_else(|| Bvh::within(&geometry, &scene.budget.branch()).map(Arc::new), Ok);
        let ((decoding_time, ()), bvh) = rayon::join(|| rayon::join(decode, tabulate), build);
        let decoding_time = decoding_time.map_err(|error| error.at(&scene.asset.0.name))?;
        let mut bvh = bvh.map_err(|error| error.at(&scene.asset.0.name))?;
        let flags = flags_of_looks(&meshes);
        if let Some(bvh) = Arc::get_mut(&mut bvh).filter(|_| is_new) {
            bvh.set_flags(&geometry, &flags);
        }
        prepared.bvh = Some(bvh.clone());

        let sources = sources_of(settings.transport);
        let lights = match prepared.lights.take() {
            Some((known, lights)) if known == sources => lights,
            _ => Lights::new(scene, &meshes, sources)?,
        };
        prepared.lights = Some((sources, lights.clone()));
        let overlaps = Overlaps::new(&meshes, &bvh, &flags, &lights);
        let parts =
            Parts { geometry, transforms, bvh, overlaps, lights: lights.under(sky), view: view.clone(), lens: None };
        Ok(World { decoding_time, ..World::assemble(scene, settings, engine, parts) })
    }

    pub(super) fn assemble(scene: &'a Scene, settings: &Settings, engine: Engine, parts: Parts<'a>) -> World<'a> {
        let Parts { geometry, transforms, bvh, overlaps, lights, view, lens } = parts;
        let mut world = World {
            scene,
            geometry,
            transforms,
            bvh,
            lights,
            sensor: Sensor::new(&view, scene.origin, settings.filter, lens),
            view,
            lens,
            settings: settings.clone(),
            engine,
            has_volumes: false,
            overlaps,
            camera_media: Media::default(),
            decoding_time: Duration::ZERO,
        };
        world.has_volumes = world.meshes().has_volumes();
        world.camera_media = camera_media(&world);
        world
    }
}

pub(super) fn sources_of(transport: Transport) -> Sources {
    if transport == Transport::Raster { Sources::PunctualAndSky } else { Sources::All }
}

pub(super) fn decode_images(scene: &Scene, meshes: &Meshes, transport: Transport) -> Result<Duration> {
    let start = Instant::now();
    let mut seen = HashSet::new();
    let mut images: Vec<&ImageFile> = Vec::new();
    for material in meshes.used_materials() {
        let occlusion = material.occlusion.map.as_ref().filter(|_| transport == Transport::Raster);
        let own = material.images.iter().chain(occlusion.map(|map| &map.image)).map(|image| &**image);
        images.extend(own.filter(|&image| image.bitmap().is_none() && seen.insert(std::ptr::from_ref(image))));
    }
    ImageFile::decode_all(images, &scene.asset.0.budget, &scene.budget)?;
    Ok(start.elapsed())
}

/// What rays must know of each of the geometry's looks. Its images must be decoded.
pub(super) fn flags_of_looks(meshes: &Meshes) -> Vec<u32> {
    meshes.geometry.looks.iter().map(|look| flags(look, &meshes.materials[look.material])).collect()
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
    let is_glass = material.transmission.is_some() && !is_line;
    let flags = [
        (!material.double_sided && material.volume.is_none() && !is_line, flag::SINGLE_SIDED),
        (has_holes, flag::ALPHA),
        (is_glass, flag::GLASS),
        (is_glass && material.volume.is_some(), flag::SOLID),
        (is_line, flag::LINE),
        (material.emits(), flag::EMISSIVE),
    ];
    flags.iter().filter(|flag| flag.0).fold(0, |all, flag| all | flag.1)
}
